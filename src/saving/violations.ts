import { constraintViolated, UNNAMED_PRIMARY_KEY, violationKindOf } from '../errors/database-errors.js';
import { ConstraintError, ForeignKeyConstraintError } from '../errors/errors.js';
import { haveSameItems } from '../model/hierarchy.js';
import type { EntityType, Model, Navigation, Property } from '../model/metadata.js';
import { restoreValue, writeValue } from '../model/values/codec.js';
import { type MappedTable, tablesOf } from '../schema/model-tables.js';
import type { ForeignKeyConstraint } from '../schema/tables.js';
import { quoteTable } from '../sql/dialect.js';
import type { Executor } from '../sql/driver.js';
import type { TableName } from '../sql/nodes.js';
import type { Change } from './change.js';

/** Adds to a constraint error what the model knows: the entity, and the name or the columns that the database left out. */
export function nameViolation(error: unknown, model: Model, written?: TableName): unknown {
  if (!(error instanceof ConstraintError) || error.entity) return error;
  const tableName =
    error.table ?? (error.constraint && error.constraint !== UNNAMED_PRIMARY_KEY ? undefined : written?.name);
  const constraintsOf = ({ table }: MappedTable): { name: string; columns?: readonly string[] }[] => [
    ...(table.primaryKey ? [table.primaryKey] : []),
    ...table.uniqueKeys,
    ...table.indexes.filter(index => index.isUnique),
    ...table.foreignKeys,
    ...table.checks,
  ];
  const mapped = tablesOf(model).find(it =>
    tableName ? it.table.name === tableName : constraintsOf(it).some(({ name }) => name === error.constraint),
  );
  if (!mapped) return error;

  const kind = violationKindOf(error);
  const known =
    constraintsOf(mapped).find(({ name, columns = [] }) =>
      error.constraint ? name === error.constraint : kind === 'unique' && haveSameItems(columns, error.columns ?? []),
    ) ?? (error.constraint === UNNAMED_PRIMARY_KEY ? mapped.table.primaryKey : undefined);
  const violation = {
    entity: mapped.type.name,
    table: mapped.table.name,
    constraint: known?.name ?? error.constraint,
    columns: error.columns ?? known?.columns,
  };
  const isPrimaryKey = known !== undefined && known === mapped.table.primaryKey;
  const fix = kind === 'unique' ? fixForDuplicate(mapped.type, isPrimaryKey) : undefined;
  return constraintViolated(kind, violation, error.cause, fix);
}

function fixForDuplicate({ joinedNavigations: [joined] }: EntityType, isPrimaryKey: boolean): string | undefined {
  if (joined) return `If the link may be there already, use ${linkCallFor(joined, 'link')}, which is safe to repeat.`;
  if (isPrimaryKey) return 'To link a row that is stored already, find or attach it before you add what refers to it.';
  return undefined;
}

/** The call that changes a link at once, as an application would write it. */
export const linkCallFor = (navigation: Navigation, call: 'link' | 'unlink'): string =>
  `db.entry(x).collection('${navigation.name}').${call}(…) on the ${navigation.declaringType.name}`;

/** As `nameViolation`. Where the database does not say which foreign key failed, it is found by asking. */
export async function describeViolation(
  error: unknown,
  model: Model,
  changes: readonly Change[],
  executor: Pick<Executor, 'run'>,
  written: TableName,
): Promise<unknown> {
  if (!(error instanceof ForeignKeyConstraintError) || error.constraint) return nameViolation(error, model, written);
  const { type } = changes[0].entry;
  const { dialect } = model;
  const propertiesFor = (columns: readonly string[]): Property[] =>
    columns.flatMap(name => type.properties.find(it => it.columnName === name) ?? []);

  async function hasRow(table: TableName, columns: readonly string[], values: readonly unknown[]): Promise<boolean> {
    const conditions = columns.map((column, index) => `${dialect.quote(column)} = ${dialect.placeholder(index)}`);
    const sql = `SELECT 1 FROM ${quoteTable(dialect, table)} WHERE ${conditions.join(' AND ')} LIMIT 1`;
    return (await executor.run({ sql, parameters: values, isReusable: false })).rowCount > 0;
  }
  async function isViolated(change: Change, table: TableName, key: ForeignKeyConstraint): Promise<boolean> {
    const isDelete = change.shape.kind === 'delete';
    if (!type.tables.some(it => it.table.name === (isDelete ? key.principal : table).name)) return false;
    const snapshots = isDelete ? change.original! : change.snapshot;
    const values = propertiesFor(isDelete ? key.principalColumns : key.columns).map(it =>
      writeValue(it.codec, restoreValue(it.codec, snapshots[it.index], null), it.label),
    );
    if (values.length < key.columns.length || values.includes(null)) return false;
    if (!isDelete) return !(await hasRow(key.principal, key.principalColumns, values));
    return key.onDelete !== 'CASCADE' && key.onDelete !== 'SET NULL' && hasRow(table, key.columns, values);
  }

  const keys = tablesOf(model).flatMap(({ table }) => table.foreignKeys.map(key => ({ table, key })));
  for (const change of changes) {
    for (const { table, key } of keys) {
      // A table that cannot be asked is no reason to hide the real error.
      if (!(await isViolated(change, table, key).catch(() => false))) continue;
      return nameViolation(
        constraintViolated('foreign-key', { table: table.name, constraint: key.name }, error.cause),
        model,
      );
    }
  }
  return constraintViolated('foreign-key', { entity: type.name, table: type.table?.name }, error.cause);
}
