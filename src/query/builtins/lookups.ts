// `labels[row.kind]` and `labels.get(row.kind)`: a small table that the application holds becomes a CASE.
import { queryTooLarge } from '../../errors/query-errors.js';
import { choose } from '../symbolic/choices.js';
import { equality } from '../symbolic/comparison.js';
import { toText } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Value } from '../symbolic/values.js';
import { LIST_METHODS } from './list-methods.js';
import { argument, callFrom, type Methods } from './method.js';

const MAX_ENTRIES = 200;

type Entries = readonly (readonly [key: unknown, value: unknown])[];

function lookUp(translation: Translation, table: Host, key: Value, entriesOf: (table: never) => Entries): Value {
  const entries = translation.derive([table], entriesOf);
  const count = translation.pin(entries, (all: Entries) => all.length);
  if (count > MAX_ENTRIES) throw queryTooLarge('entries in a table that a lambda looks a value up in', MAX_ENTRIES);
  const part = (index: number, side: 0 | 1): Host => translation.derive([entries], (all: Entries) => all[index][side]);
  let result: Value = translation.constant(undefined);
  for (let index = count - 1; index >= 0; index--)
    result = choose(translation, equality(translation, key, part(index, 0), false), part(index, 1), result);
  return result;
}

export const MAP_METHODS: Methods<Host> = {
  get: [
    1,
    (translation, map, args) =>
      lookUp(translation, map, argument(translation, args, 0), (it: Map<unknown, unknown>) => [...it]),
  ],
  has: [
    1,
    (translation, map, args) => {
      const keys = translation.derive([map], (it: Map<unknown, unknown>) => [...it.keys()]);
      return callFrom(LIST_METHODS, translation, keys, 'includes', args);
    },
  ],
};

/** A field's name is text, whatever the key is. A numeric enum has entries both ways, of which a number finds only some. */
export function lookUpInObject(translation: Translation, object: Host, key: Value): Value {
  const isNumber = key.kind === 'scalar' && key.codec.kind === 'number';
  const canMatch = ([name]: [string, unknown]): boolean =>
    !isNumber || String(Number(name)) === name || name === 'null' || name === 'undefined';
  return lookUp(translation, object, toText(translation, key), (it: object) => Object.entries(it).filter(canMatch));
}
