// An index cannot give the order of an enum that is stored by name, and a database may not use it to page backwards
// through a flag. Such a column has few values, so the first rows of each are looked up, and only those are sorted.
import type { Codec } from '../../model/values/codec.js';
import { and, binary, column, equal, isNotNull, isNull, literal, or, TRUE } from '../../sql/build.js';
import type { Expression, Ordering, Select } from '../../sql/nodes.js';
import { hasNode, hasSubquery, replaceColumns } from '../../sql/rewrite.js';
import { mayVary } from '../symbolic/pair-bounds.js';
import { RowSet } from '../symbolic/row-set.js';
import { storedConstant } from '../symbolic/scalars.js';
import { Translation } from '../symbolic/translation.js';
import { canWalk, endOfPage, firstRows } from './index-walks.js';

const MOST_VALUES = 64;

/** Leaves out rows that cannot be on a page whose first sort key is a flag or an enum. */
export function narrowPageByValues(translation: Translation, rows: RowSet): void {
  const [first, ...rest] = rows.fullOrder;
  const end = first && endOfPage(rows);
  if (!end || hasSubquery(rest) || hasNode(rest, mayVary)) return;
  const goesOneWay = rest.every(term => term.descending === first.descending);
  const isInIndexOrder = first.expression.kind === 'column' && (goesOneWay || translation.dialect.sortsIncrementally);
  if (!isInIndexOrder) keepFirstOfEachValue(translation, rows, first, rest, end);
}

/** Leaves out rows that `min` or `max` does not need, where it is of an enum's value and the column holds its name. */
export function narrowToEachValue(translation: Translation, rows: RowSet, name: 'min' | 'max', key: Expression): void {
  if (key.kind === 'column' || rows.isLimited) return;
  const term = { expression: key, descending: name === 'max', nullable: false };
  keepFirstOfEachValue(translation, rows, term, [], literal(1), isNotNull(key));
}

function keepFirstOfEachValue(
  translation: Translation,
  rows: RowSet,
  first: Ordering,
  rest: readonly Ordering[],
  limit: Expression,
  counts = TRUE,
): void {
  const source = soleColumnIn(first.expression);
  const property = source && translation.tableColumns.get(source);
  const domain = property?.codec.domain;
  const key = property?.declaringType.primaryKey?.properties;
  if (!source || !key || !domain || domain.length > MOST_VALUES || !canWalk(translation, rows, source)) return;

  const columns = key.map((it, index) => ({ expression: column(source.table, it.columnName), alias: `c${index}` }));
  const part = (condition: Expression, order: readonly Ordering[]): Select => {
    const query = firstRows(translation, rows.toSelect(columns, order), limit, condition);
    const alias = translation.alias();
    const own = columns.map(it => ({ expression: column(alias, it.alias), alias: it.alias }));
    return { kind: 'select', columns: own, from: { kind: 'derived', query, alias } };
  };
  const values = inStoredOrder(property.codec).map(it => storedConstant(property.codec, it));
  const queries = [...values.map(value => equal(source, value)), isNull(source)].map(it => part(it, rest));
  // Another program may have stored what the model does not know, and those rows must not vanish.
  queries.push(part(and(isNoneOf(source, values), counts), [first, ...rest]));

  const alias = translation.alias();
  rows.joins.push({
    kind: 'INNER',
    source: { kind: 'derived', query: { kind: 'setOperation', operator: 'UNION', queries }, alias },
    on: and(...columns.map(it => equal(it.expression, column(alias, it.alias)))),
  });
}

/** The column that an expression is computed from, if there is nothing else to it that varies. */
function soleColumnIn(expression: Expression): (Expression & { kind: 'column' }) | undefined {
  if (hasSubquery(expression) || hasNode(expression, mayVary)) return undefined;
  const found = new Set<Expression & { kind: 'column' }>();
  replaceColumns({ expression }, it => void found.add(it));
  return found.size === 1 ? [...found][0] : undefined;
}

function inStoredOrder(codec: Codec): unknown[] {
  const stored = (value: unknown): string => codec.toNeutral(value) as string;
  return codec.domain!.toSorted((left, right) => (stored(left) < stored(right) ? -1 : 1));
}

/** As ranges, which an index serves. They leave out no other value, even under a collation with another order. */
function isNoneOf(source: Expression, values: readonly Expression[]): Expression {
  const between = values
    .slice(1)
    .map((value, index) => and(binary(source, '>', values[index]), binary(source, '<', value)));
  return or(binary(source, '<', values[0]), ...between, binary(source, '>', values.at(-1)!));
}
