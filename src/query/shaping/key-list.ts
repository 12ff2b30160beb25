import type { Codec } from '../../model/values/codec.js';
import type { Row } from '../../sql/driver.js';
import type { Expression, Parameter } from '../../sql/nodes.js';
import { inList, searchCodec } from '../symbolic/comparison.js';
import type { Correlation } from '../symbolic/row-set.js';
import type { Translation } from '../symbolic/translation.js';

/** The owners' keys, which a follow-up gets only once the statement before it has run. */
export class KeyList {
  readonly parameters = new Set<Parameter>();
  readonly codecs: readonly Codec[];
  readonly contains: (correlation: Correlation) => Expression;

  constructor(translation: Translation, codecs: readonly Codec[]) {
    this.codecs = codecs.map(codec => ({
      ...searchCodec(translation, codec),
      snapshot: codec.snapshot,
      ...(codec.kind === 'Decimal' && { toNeutral: codec.toNeutral }),
    }));
    this.contains = ({ inner }) => {
      const test = inList(translation.dialect, inner, this.codecs, ([keys]) => keys as Row[]);
      if (test.kind === 'inList') test.lists.forEach(list => this.parameters.add(list));
      return test;
    };
  }
}
