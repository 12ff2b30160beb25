// Where an index cannot give a query's own order, a subquery reads the index's end, and narrows the rows to that.
import { declarationsIn, renameAliases } from '../../sql/aliases.js';
import {
  and,
  binary,
  column,
  conjunctsOf,
  equal,
  inForm,
  isNotNull,
  isNull,
  literal,
  or,
  parameter,
  TRUE,
} from '../../sql/build.js';
import type { Expression, Ordering, Select } from '../../sql/nodes.js';
import { freeAliases, hasNode, hasSubquery } from '../../sql/rewrite.js';
import { mayVary } from '../symbolic/pair-bounds.js';
import type { RowSet } from '../symbolic/row-set.js';
import { companionOf, indexesOn, placesNulls } from '../symbolic/table-columns.js';
import type { Translation } from '../symbolic/translation.js';
import type { Scalar } from '../symbolic/values.js';

/** Whether an index has these rows in the order of a column, and reading them twice is cheap and gives the same ones. */
export function canWalk(translation: Translation, rows: RowSet, sql: Expression): boolean {
  const { from, joins, where, correlation, lock, groupColumns } = rows;
  if (sql.kind !== 'column' || from?.kind !== 'table' || from.alias !== sql.table) return false;
  if (correlation || lock || groupColumns > 0 || joins.some(it => it.source.kind !== 'table' || !it.source.lookup))
    return false;
  const conditions = [where, ...joins.map(join => join.on)];
  const own = rows.aliases();
  if (hasSubquery(conditions) || hasNode(conditions, mayVary) || [...freeAliases(conditions)].some(it => !own.has(it)))
    return false;

  const fixed = conjunctsOf(where).map(it => {
    if (it.kind === 'binary' && it.operator === '=') return translation.tableColumns.get(it.left);
    return it.kind === 'test' && it.test === 'NULL' && !it.negated
      ? translation.tableColumns.get(it.operand)
      : undefined;
  });
  const property = translation.tableColumns.get(sql)!;
  return indexesOn(translation, sql).some(({ properties }) =>
    properties.slice(0, properties.indexOf(property)).every(it => fixed.includes(it)),
  );
}

/** The first of the same rows that meet a condition, as a query with aliases of its own. */
export function firstRows(translation: Translation, all: Select, limit: Expression, condition: Expression): Select {
  const select = { ...all, where: and(all.where ?? TRUE, condition), limit, offset: undefined };
  return renameAliases(select, new Map(declarationsIn(select).map(it => [it.alias, translation.alias()])));
}

/** The first values of a sort key among the same rows, as the column `c0`. */
function firstValues(
  translation: Translation,
  rows: RowSet,
  term: Ordering,
  limit: Expression,
  condition = TRUE,
): Select {
  return firstRows(
    translation,
    rows.toSelect([{ expression: term.expression, alias: 'c0' }], [term]),
    limit,
    condition,
  );
}

/** Leaves out rows that cannot have the least or greatest value of a column, where the aggregate itself would read all. */
export function narrowToExtreme(translation: Translation, rows: RowSet, name: 'min' | 'max', key: Scalar): void {
  const { storeType, mapping } = key.codec;
  const companion = companionOf(translation, key);
  const isUuid = storeType.kind === 'uuid' && !storeType.columnType && !storeType.asEfCore;
  if (!(companion || mapping.slack || isUuid) || !canWalk(translation, rows, key.sql)) return;

  const expression = companion ?? key.sql;
  const term = { expression, descending: name === 'max', nullable: placesNulls(translation, key) };
  // An adopted column may hold nulls whatever the model says.
  const query = firstValues(translation, rows, term, literal(1), isNotNull(expression));
  const end: Expression = {
    kind: 'subquery',
    query: { ...query, columns: [{ expression: query.columns[0].expression }] },
  };
  if (!mapping.slack) rows.filter(equal(expression, end));
  else if (name === 'max') rows.filter(binary(expression, '>=', inForm('lessSlack', end, storeType)));
  else rows.filter(binary(expression, '<', inForm('plusSlack', end, storeType)));
}

/** How to compute a limit or an offset in JavaScript, where that can be done. */
function readerOf(count: Expression): ((inputs: readonly unknown[]) => unknown) | undefined {
  if (count.kind === 'cast') return readerOf(count.operand);
  if (count.kind === 'literal') return () => count.value;
  return count.kind === 'parameter' ? count.read : undefined;
}

export function endOfPage({ limit, offset }: RowSet): Expression | undefined {
  if (!limit || !offset) return limit;
  const [limitIn, offsetIn] = [readerOf(limit), readerOf(offset)];
  if (!limitIn || !offsetIn) return undefined;
  return parameter(inputs => Math.min(Number(limitIn(inputs)) + Number(offsetIn(inputs)), Number.MAX_SAFE_INTEGER));
}

/**
 * Leaves out rows that cannot be on a page whose keys go both ways, as `createdAt DESC, id` does. A database that does not
 * sort incrementally would otherwise read all of them.
 */
export function narrowToPage(translation: Translation, rows: RowSet): void {
  const [first, ...rest] = rows.fullOrder;
  if (translation.dialect.sortsIncrementally || rest.every(term => term.descending === first.descending)) return;
  const end = endOfPage(rows);
  // For a column with only a few values, the database would not use the index: `value-walks.ts` sees to those.
  const hasFewValues = translation.tableColumns.get(first.expression)?.codec.domain !== undefined;
  if (!end || hasFewValues || !canWalk(translation, rows, first.expression)) return;

  const [inner, alias] = [translation.alias(), translation.alias()];
  const distinctValues: Select = {
    kind: 'select',
    columns: [{ expression: column(inner, 'c0'), alias: 'c0' }],
    from: { kind: 'derived', query: firstValues(translation, rows, first, end), alias: inner },
    groupBy: [literal(1)],
  };
  const value = column(alias, 'c0');
  const isSame = equal(first.expression, value);
  rows.joins.push({
    kind: 'INNER',
    source: { kind: 'derived', query: distinctValues, alias },
    on: first.nullable ? or(isSame, and(isNull(first.expression), isNull(value))) : isSame,
  });
}
