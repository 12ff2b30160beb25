// Operations on the rows of two queries. All stack the rows, and those that compare them then group them.
import { and, column, equal, literal } from '../../sql/build.js';
import type { Expression, SelectColumn } from '../../sql/nodes.js';
import { RowSet } from '../symbolic/row-set.js';
import type { Translation } from '../symbolic/translation.js';
import { ascending, distinct, grouped } from './grouping.js';
import { reproject } from './reproject.js';

/** The rows of each side in turn, and the number of the side that each row is from. */
function stacked(translation: Translation, sides: readonly RowSet[]): { rows: RowSet; side: Expression } {
  const isOrdered = sides.some(it => it.order.length > 0);
  const positions = sides.map(it => (isOrdered ? it.number() : void it.settleLimit()));
  const alias = translation.alias();
  const lists = sides.map((): SelectColumn[] => []);
  const rows = new RowSet(translation, undefined);

  const expose = (expressions: readonly Expression[]): Expression => {
    const name = `c${lists[0].length}`;
    lists.forEach((list, index) => list.push({ expression: expressions[index], alias: name }));
    return column(alias, name);
  };
  const side = expose(sides.map((_, index) => literal(index)));
  rows.tieBreakers.push({ ...ascending(side), nullable: false });
  if (isOrdered)
    rows.order = [rows.tieBreakers[0], { ...ascending(expose(positions as Expression[])), nullable: false }];
  rows.element = reproject(
    translation,
    sides.map(it => it.element),
    rows,
    (expressions, type) => {
      const exposed = expose(expressions);
      if (!isOrdered) rows.tieBreakers.push(ascending(exposed, type));
      return exposed;
    },
  );
  const queries = sides.map((it, index) => it.toSelect(lists[index]));
  rows.from = { kind: 'derived', query: { kind: 'setOperation', operator: 'UNION ALL', queries }, alias };
  return { rows, side };
}

/** The rows of each side in turn. */
export const concat = (translation: Translation, sides: readonly RowSet[]): RowSet => stacked(translation, sides).rows;

export const union = (translation: Translation, sides: readonly RowSet[]): RowSet =>
  distinct(translation, concat(translation, sides));

/** The distinct rows of `left` that `right` has too, or that it lacks. SQL's own operators would lose their order. */
function compared(translation: Translation, [left, right]: readonly RowSet[], isInBoth: boolean): RowSet {
  Object.assign(right.settleLimit(), { order: [], tieBreakers: [] });
  const { rows, side } = stacked(translation, [left, right]);
  const { outer, groups, key } = grouped(translation, rows, () => rows.element, rows.order.length > 0);
  const sideIs = (name: 'min' | 'max', number: number): Expression =>
    equal(groups.expose({ kind: 'aggregate', name, operand: side }), literal(number));
  outer.element = key;
  return outer.filter(isInBoth ? and(sideIs('min', 0), sideIs('max', 1)) : sideIs('max', 0));
}

export const intersect = (translation: Translation, sides: readonly RowSet[]): RowSet =>
  compared(translation, sides, true);

export const except = (translation: Translation, sides: readonly RowSet[]): RowSet =>
  compared(translation, sides, false);
