// The first element of a collection, as a value.
import { FALSE, isNull, isTrue, literal } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { drawsRandomly } from '../../sql/rewrite.js';
import { flatten } from '../relational/joins.js';
import { reproject } from '../relational/reproject.js';
import { choose } from '../symbolic/choices.js';
import type { RowSet } from '../symbolic/row-set.js';
import { absenceOf } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Sequence, Value } from '../symbolic/values.js';

/** The values that a value is built of. */
function partsOf(value: Value): readonly Value[] {
  if (value.kind === 'object') return [...value.members.values()];
  if (value.kind === 'tuple') return value.items;
  if (value.kind === 'choice') return [value.whenTrue, value.whenFalse];
  return value.kind === 'computed' ? value.operands : [];
}

const fitsInColumns = (value: Value): boolean =>
  value.kind !== 'sequence' && value.kind !== 'computed' && partsOf(value).every(fitsInColumns);

/** The first element, or `missing`. Each of its columns and collections has a subquery of its own. */
export function firstOf(translation: Translation, open: () => RowSet, missing?: null): Value {
  const openFirst = (): RowSet => open().take(literal(1));
  const rows = openFirst();
  const isShuffled = drawsRandomly([rows.where, rows.fullOrder]);
  let subqueries = 0;

  function checkOneDraw(): void {
    if (isShuffled && ++subqueries > 1)
      translation.refuse(
        'the values of a random row would each come from another row',
        'Select one value, or take the row as an array of one.',
      );
  }

  function valueOf(expression: Expression): Expression {
    checkOneDraw();
    return rows.firstValue(expression);
  }

  /** `find` gives the same part of the element where the rows have been opened again. */
  function lifted(value: Value, find: (element: Value) => Value): Value {
    if (fitsInColumns(value)) return reproject(translation, [value], translation.rows.current, ([it]) => valueOf(it));
    const parts = partsOf(value).map((part, index) => lifted(part, element => partsOf(find(element))[index]));
    if (value.kind === 'tuple') return { ...value, items: parts };
    if (value.kind === 'computed') return { ...value, operands: parts };
    if (value.kind === 'choice') return choose(translation, valueOf(isTrue(value.test)), parts[0], parts[1]);
    if (value.kind === 'object')
      return { ...value, members: new Map([...value.members.keys()].map((name, index) => [name, parts[index]])) };

    checkOneDraw();
    const { isSet, key } = value as Sequence;
    const openItems = (): RowSet => {
      const owner = openFirst().settleLimit();
      owner.element = flatten(translation, owner, (find(owner.element) as Sequence).open());
      return owner;
    };
    return { kind: 'sequence', isSet, key: key && lifted(key, it => (find(it) as Sequence).key!), open: openItems };
  }

  const first = lifted(rows.element, element => element);
  const gaps = [{ means: absenceOf(missing) }];
  if (first.kind === 'scalar' && first.gaps.every(gap => gap.means === gaps[0].means)) return { ...first, gaps };
  if (first.kind === 'entity' && first.absent === FALSE && first.type.primaryKey)
    return { ...first, absent: isNull(first.columns.get(first.type.primaryKey.properties[0])!), gaps };
  return choose(translation, rows.exists(), first, translation.constant(missing));
}
