// executeUpdate and executeDelete.
import { invalidQuery } from '../../errors/query-errors.js';
import type { EntityType, Property } from '../../model/metadata.js';
import { deletedValueOf } from '../../model/storage/soft-deletes.js';
import { checkWritable, storageOf, tablesWritten } from '../../model/storage/storage.js';
import { allEqual, column, literal } from '../../sql/build.js';
import type { Delete, Expression, TableName, Update } from '../../sql/nodes.js';
import { hasSubquery, replaceColumns } from '../../sql/rewrite.js';
import { isLive } from '../relational/filters.js';
import { entityRows, type EntityRows } from '../relational/sources.js';
import type { RowSet } from '../symbolic/row-set.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Value } from '../symbolic/values.js';
import { assignmentsOf } from './assignments.js';
import { entityOf, type Operator } from './operators.js';
import { keepInScope } from './scoped-assignments.js';

const keyOf = ({ type, columns }: EntityValue): Expression[] =>
  type.primaryKey!.properties.map(property => columns.get(property)!);
const keyIn = (alias: string, type: EntityType): Expression[] =>
  type.primaryKey!.properties.map(property => column(alias, property.columnName));

/** The alias of the one table that the rows come from, where that is all there is to them. */
function soleAlias(rows: RowSet, table: TableName): string | undefined {
  const { from } = rows;
  if (from?.kind !== 'table' || from.table !== table || rows.joins.length > 0 || rows.isLimited || rows.correlation)
    return undefined;
  // A select may have picked other rows of the same table, by a subquery or a condition.
  const { columns } = rows.element as EntityValue;
  return [...columns.values()].every(it => it.kind === 'column') ? from.alias : undefined;
}

/** The condition that picks the query's rows from `table`, named `alias`. */
function rowsCondition(translation: Translation, rows: RowSet, table: TableName, alias: string): Expression {
  const entity = rows.element as EntityValue;
  const own = soleAlias(rows, table);
  const readsFirst = translation.dialect.writesReadTablesFirst && entity.type.primaryKey && hasSubquery(rows.where);
  if (own && !readsFirst)
    return replaceColumns({ where: rows.where }, it => (it.table === own ? column(alias, it.name) : undefined)).where;
  if (!entity.type.primaryKey)
    throw invalidQuery(
      `${entity.type.name} has no key, so only a plain where can pick its rows.`,
      'Leave out navigations, skip and take.',
    );
  return isAmong(translation, keyIn(alias, entity.type), rows);
}

function isAmong(translation: Translation, key: readonly Expression[], rows: RowSet): Expression {
  const first = translation.dialect.writesReadTablesFirst ? readFirst(rows).nest() : undefined;
  // A key that a subquery gives must be read first too.
  const columns = keyOf(rows.element as EntityValue).map(it => ({
    expression: first && it.kind !== 'column' ? first.expose(it) : it,
  }));
  return { kind: 'inQuery', operands: key, query: rows.toSelect(columns) };
}

/** A limit keeps the database from merging a derived table into the statement. The lock keeps its rows as they were read. */
function readFirst(rows: RowSet): RowSet {
  rows.lock = { of: rows.from!.alias, skipLocked: false, noWait: false };
  if (rows.limit) return rows;
  if (!rows.offset) Object.assign(rows, { order: [], tieBreakers: [] });
  return rows.take(literal(Number.MAX_SAFE_INTEGER));
}

function tableFor(type: EntityType, call: string, updated?: readonly Property[]): TableName {
  checkWritable(type, false);
  const tables = tablesWritten(type, updated);
  if (tables.length === 1) return tables[0];
  throw invalidQuery(
    `${call} works on one table, and this would take several of ${type.name}'s.`,
    'Call it once for each class, inside db.transaction(…).',
  );
}

export function deleteStatement(translation: Translation, rows: RowSet): Delete {
  const entity = entityOf(rows, 'executeDelete');
  const table = tableFor(entity.type, 'executeDelete');
  const alias = translation.alias();
  return { kind: 'delete', table, alias, where: rowsCondition(translation, rows, table, alias) };
}

/** The soft delete of rows that nothing depends on. */
export function markStatement(translation: Translation, rows: RowSet): Update {
  const { mark } = entityOf(rows, 'executeDelete').type.softDelete!;
  const live = rows.settleLimit();
  live.filter(isLive(live.element as EntityValue));
  const value = translation.input(() => deletedValueOf(mark, Date.now()));
  const values: Value = { kind: 'object', members: new Map([[mark.name, value]]) };
  return updateOf(translation, live, source => assignmentsOf(translation, source.element, values));
}

export function updateStatement(operator: Operator, rows: RowSet): Update {
  const { translation } = operator;
  return updateOf(translation, rows, source =>
    operator.call(0, source, [source.element], values => assignmentsOf(translation, source.element, values)),
  );
}

function updateOf(
  translation: Translation,
  rows: RowSet,
  assign: (source: EntityRows) => Map<Property, Expression>,
): Update {
  const { type } = entityOf(rows, 'executeUpdate');
  // The new values are computed over rows of their own, so that their joins stay out of the condition.
  const source = entityRows(translation, type, undefined, false);
  const assigned = assign(source);
  keepInScope(translation, source.element, assigned);
  const table = tableFor(type, 'executeUpdate', [...assigned.keys()]);
  const assignments = (valueOf: (value: Expression) => Expression): Update['assignments'] =>
    [...assigned].map(([property, value]) => ({ column: property.columnName, value: valueOf(value) }));

  const own = soleAlias(source, table);
  const { updateSeesOwnWrites, writesReadTablesFirst } = translation.dialect;
  const seesNewValues =
    (updateSeesOwnWrites && type.primaryKey && hasSubquery([...assigned.values()])) ||
    (writesReadTablesFirst && readsEarlierAssignment(assigned));
  if (own && !seesNewValues) {
    return {
      kind: 'update',
      table,
      alias: own,
      assignments: assignments(value => value),
      where: rowsCondition(translation, rows, table, own),
    };
  }

  if (!type.primaryKey)
    throw invalidQuery(`${type.name} has no key, so its new values cannot come from other tables.`, 'Give it a key.');
  const alias = translation.alias();
  if (!updateSeesOwnWrites) {
    // The row's own columns are read from the row being updated, so that `views + 1` is safe from concurrent updates.
    const local = new Map(
      [...source.element.columns]
        .filter(([it]) => storageOf(type).tables.some(t => t.table === table && t.properties.includes(it)))
        .map(([it, sql]) => [sql, column(alias, it.columnName)]),
    );
    source.filter(allEqual(keyOf(source.element), keyIn(alias, type)));
    return {
      kind: 'update',
      table,
      alias,
      assignments: assignments(value =>
        value.kind === 'parameter' || value.kind === 'literal'
          ? value
          : source.firstValue(replaceColumns({ value }, it => local.get(it)).value),
      ),
      where: rowsCondition(translation, rows, table, alias),
    };
  }

  // With FROM, all new values are computed before any is written.
  source.filter(isAmong(translation, keyOf(source.element), rows));
  const computed = (writesReadTablesFirst ? readFirst(source) : source).nest();
  const matches = allEqual(
    keyOf(source.element).map(it => computed.expose(it)),
    keyIn(alias, type),
  );
  const exposed = assignments(value => computed.expose(value));
  const from = { kind: 'derived' as const, query: computed.rows.toSelect(computed.columns), alias: computed.alias };
  return { kind: 'update', table, alias, assignments: exposed, from, where: matches };
}

function readsEarlierAssignment(assigned: ReadonlyMap<Property, Expression>): boolean {
  const earlier = new Set<string>();
  for (const [property, value] of assigned) {
    const tree = { value };
    if (replaceColumns(tree, it => (earlier.has(it.name) ? literal(null) : undefined)) !== tree) return true;
    earlier.add(property.columnName);
  }
  return false;
}
