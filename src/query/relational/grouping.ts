// The operations that put a new SELECT around their rows: distinct, groupBy and concat.
import { and, column, equal, inForm, isNull, literal, or, TRUE } from '../../sql/build.js';
import type { Expression, Ordering, SelectColumn } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import { RowSet, Subquery } from '../symbolic/row-set.js';
import type { Translation } from '../symbolic/translation.js';
import type { Sequence, Value } from '../symbolic/values.js';
import { reproject } from './reproject.js';

const ascending = (expression: Expression, type?: StoreType): Ordering => ({
  expression: type?.kind === 'decimal' ? inForm('sortable', expression, type) : expression,
  descending: false,
  nullable: true,
});

/** One row for each value of `key`. Sorted rows give their groups the order in which each first appears. */
function grouped(
  translation: Translation,
  rows: RowSet,
  keyOf: () => Value,
  keepsOrder: boolean,
): { outer: RowSet; groups: Subquery; key: Value; columns: Expression[] } {
  const position = keepsOrder ? rows.number() : undefined;
  rows.settleLimit();
  const groups = new Subquery(rows, translation.alias(), false);
  const outer = new RowSet(translation, groups);
  const columns: Expression[] = [];
  const key = reproject(translation, [keyOf()], outer, ([expression], type) => {
    const exposed = groups.expose(expression);
    columns.push(exposed);
    outer.tieBreakers.push(ascending(exposed, type));
    return exposed;
  });
  if (groups.columns.length === 0) groups.expose(literal(0));
  rows.groupColumns = groups.columns.length;
  if (position)
    outer.order = [
      {
        expression: groups.expose({ kind: 'aggregate', name: 'min', operand: position }),
        descending: false,
        nullable: false,
      },
    ];
  return { outer, groups, key, columns };
}

export function distinct(translation: Translation, rows: RowSet, keepsOrder = rows.order.length > 0): RowSet {
  const { outer, key } = grouped(translation, rows, () => rows.element, keepsOrder);
  outer.element = key;
  return outer;
}

/** `open` builds the source rows. A group that is used as a list, not just aggregated, reads them again. */
export function groupBy(translation: Translation, open: () => RowSet, keyOf: (rows: RowSet) => Value): RowSet {
  const rows = open();
  const { outer, groups, key, columns } = grouped(translation, rows, () => keyOf(rows), rows.order.length > 0);

  const members = (): RowSet => {
    const again = open().settleLimit();
    const own: Expression[] = [];
    reproject(translation, [keyOf(again)], again, ([expression]) => {
      own.push(expression);
      return expression;
    });
    return again.filter(
      and(...own.map((it, index) => or(equal(it, columns[index]), and(isNull(it), isNull(columns[index]))))),
    );
  };
  const group = {
    rows,
    alias: groups.alias,
    members: () => ({ element: rows.element, filter: TRUE }),
    expose: (it: Expression) => groups.expose(it),
  };
  outer.element = { kind: 'sequence', open: members, key, group } satisfies Sequence;
  return outer;
}

/** The rows of each side in turn. */
export function concat(translation: Translation, sides: readonly RowSet[]): RowSet {
  const isOrdered = sides.some(side => side.order.length > 0);
  const positions = sides.map(side => (isOrdered ? side.number() : void side.settleLimit()));
  const alias = translation.alias();
  const lists = sides.map((): SelectColumn[] => []);
  const rows = new RowSet(translation, undefined);

  const expose = (expressions: readonly Expression[]): Expression => {
    const name = `c${lists[0].length}`;
    lists.forEach((list, side) => list.push({ expression: expressions[side], alias: name }));
    return column(alias, name);
  };
  rows.tieBreakers.push({ ...ascending(expose(sides.map((_, side) => literal(side)))), nullable: false });
  if (isOrdered)
    rows.order = [rows.tieBreakers[0], { ...ascending(expose(positions as Expression[])), nullable: false }];
  rows.element = reproject(
    translation,
    sides.map(side => side.element),
    rows,
    (expressions, type) => {
      const exposed = expose(expressions);
      if (!isOrdered) rows.tieBreakers.push(ascending(exposed, type));
      return exposed;
    },
  );
  const queries = sides.map((side, index) => side.toSelect(lists[index]));
  rows.from = { kind: 'derived', query: { kind: 'setOperation', operator: 'UNION ALL', queries }, alias };
  return rows;
}
