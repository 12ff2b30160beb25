import { constantAs, isSameConstant } from '../../schema/introspection/constants.js';
import type { LiveColumn } from '../../schema/introspection/live-schema.js';
import type { Column, Table } from '../../schema/tables.js';
import type { StoreType } from '../../sql/store-type.js';
import { constantOf } from '../../sql/tokens.js';
import { isSameSql, liveColumnName, type TableComparison } from './table-comparison.js';

const nullability = (isNullable: boolean): string => (isNullable ? 'nullable' : 'NOT NULL');

export async function compareColumns(comparison: TableComparison, table: Table): Promise<void> {
  const { live, inspector, model } = comparison;
  const remaining = new Map(live.columns.map(column => [column.name, column]));
  for (const column of table.columns) {
    const found = remaining.get(liveColumnName(inspector, live, column.name));
    if (!found) {
      comparison.differ('column', `column ${column.name}`, model.dialect.mapType(column.type).declaration, null);
      continue;
    }
    remaining.delete(found.name);
    compareType(comparison, column.type, found);
    compareNullability(comparison, table, column, found);
    await compareGeneration(comparison, column, found);
  }
  for (const column of remaining.values())
    comparison.differ('column', `column ${column.name}`, null, column.declaration);
}

function compareType(comparison: TableComparison, type: StoreType, found: LiveColumn): void {
  const { inspector, schema, model } = comparison;
  const { declaration } = model.dialect.mapType(type);
  const subject = `column ${found.name}`;
  const isSame = inspector.canonicalType(declaration, schema) === inspector.canonicalType(found.declaration, schema);
  const { maxLength } = found.fieldChoices[0];
  if (!isSame && !inspector.suits?.(type, found))
    comparison.differ('column-type', subject, declaration, found.declaration || 'no type');
  else if (maxLength !== undefined && !type.columnType && maxLength !== (type.maxLength ?? maxLength))
    comparison.differ('column-type', subject, `at most ${type.maxLength} long`, found.declaration);
}

function compareNullability(comparison: TableComparison, table: Table, column: Column, found: LiveColumn): void {
  // SQLite lets a primary key hold NULL unless it is told not to.
  if (column.isNullable === found.isNullable || comparison.live.primaryKey?.columns.includes(found.name)) return;
  if (found.isNullable && found.computed && column.computed && !comparison.model.dialect.ddl.hasRequiredComputedColumns)
    return;
  if (found.isNullable && table.uniqueKeys.some(key => key.columns.includes(column.name)))
    comparison.note(`${found.name} allows NULL, which a key in the model does not`);
  else
    comparison.differ(
      'nullability',
      `column ${found.name}`,
      nullability(column.isNullable),
      nullability(found.isNullable),
    );
}

async function compareGeneration(comparison: TableComparison, column: Column, found: LiveColumn): Promise<void> {
  const subject = `column ${found.name}`;
  const { generator } = comparison.propertiesIn(comparison.live).get(found.name) ?? {};
  const saysHow = column.defaultSql !== undefined || column.defaultValue !== undefined || column.computed;
  // valueGeneratedOnAdd() alone leaves it to the database how the value is made.
  if (!saysHow && (generator === 'database' || generator === 'databaseOnEveryWrite')) return;

  const isNumbered = column.isIdentity ? found.identity !== undefined : found.identity === 'declared';
  // A serial column may be described by its default too.
  if (isNumbered && column.defaultSql !== undefined) return;
  if (Boolean(column.isIdentity) !== isNumbered) {
    const describe = (isIdentity: boolean): string => (isIdentity ? 'an identity' : 'no identity');
    comparison.differ('identity', subject, describe(!isNumbered), describe(isNumbered));
  }
  await compareComputed(comparison, column, found);
  await compareDefault(comparison, column, found);
}

async function compareComputed(comparison: TableComparison, column: Column, found: LiveColumn): Promise<void> {
  const { hasVirtualColumns } = comparison.model.dialect.ddl;
  const isSameStorage = !hasVirtualColumns || column.computed?.isStored === found.computed?.isStored;
  if (isSameStorage && (await isSameSql(comparison, column.computed?.sql, found.computed?.sql, found))) return;
  const describe = (computed: Column['computed']): string =>
    computed ? `computed as ${computed.sql}${computed.isStored ? ' and stored' : ''}` : 'not computed';
  comparison.differ('computed', `column ${found.name}`, describe(column.computed), describe(found.computed));
}

async function compareDefault(comparison: TableComparison, column: Column, found: LiveColumn): Promise<void> {
  const { defaultValue, type } = column;
  const literal = (): string => comparison.model.dialect.mapType(type).literal(defaultValue as never);
  const sql = column.defaultSql ?? (defaultValue === undefined ? undefined : literal());
  const constant = constantAs(type.kind, sql && constantOf(sql));
  if (isSameConstant(defaultValue ?? constant, type.kind, found.defaultConstant)) return;
  if (await isSameSql(comparison, /^null$/i.test(sql ?? '') ? undefined : sql, found.defaultSql, found)) return;
  const describe = (text: string | undefined): string => (text === undefined ? 'no default' : `default ${text}`);
  comparison.differ('default', `column ${found.name}`, describe(sql), describe(found.defaultSql));
}
