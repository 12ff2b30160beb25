// The operations that put a new SELECT around their rows: distinct and groupBy.
import { and, equal, FALSE, inForm, literal, same, TRUE } from '../../sql/build.js';
import type { Expression, Ordering } from '../../sql/nodes.js';
import { drawsRandomly } from '../../sql/rewrite.js';
import type { StoreType } from '../../sql/store-type.js';
import { RowSet, Subquery } from '../symbolic/row-set.js';
import type { Translation } from '../symbolic/translation.js';
import type { Sequence, Value } from '../symbolic/values.js';
import { reproject } from './reproject.js';

export const ascending = (expression: Expression, type?: StoreType): Ordering => ({
  expression: type?.kind === 'decimal' ? inForm('sortable', expression, type) : expression,
  descending: false,
  nullable: true,
});

/** One row for each value of `key`. Sorted rows give their groups the order in which each first appears. */
export function grouped(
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
    if (drawsRandomly([again.toSelect([]), own]))
      translation.refuse(
        'the rows of a group are read again, and a random number would pick other ones',
        'Use only the key and aggregates of the group, or fetch the rows and group them afterwards.',
      );
    const required = requiredColumns(key);
    const matches = columns.map((it, index) => (required.includes(it) ? equal : same)(own[index], it));
    return again.filter(and(...matches));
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

/** The columns of a key that are never NULL, and so can be matched by a plain equality. */
function requiredColumns(key: Value): Expression[] {
  if (key.kind === 'scalar') return key.gaps.length === 0 ? [key.sql] : [];
  if (key.kind === 'object') return [...key.members.values()].flatMap(requiredColumns);
  if (key.kind === 'tuple') return key.items.flatMap(requiredColumns);
  if (key.kind !== 'entity' || key.absent !== FALSE) return [];
  return key.type.primaryKey?.properties.map(property => key.columns.get(property)!) ?? [];
}
