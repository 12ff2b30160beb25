import { statSync } from 'node:fs';
import { noDatabaseFile, noInspector, nothingMatches } from '../../errors/inspection-errors.js';
import { mysqlInspector } from '../../providers/mysql/inspector.js';
import { postgresInspector } from '../../providers/postgres/inspector.js';
import { sqliteAddress } from '../../providers/sqlite/address.js';
import { sqliteInspector } from '../../providers/sqlite/inspector.js';
import type { Inspector } from '../../schema/introspection/inspector.js';
import type { LiveSchema, LiveTable } from '../../schema/introspection/live-schema.js';
import {
  isInSchema,
  isNamedBy,
  isSelected,
  type TableSelection,
  withoutConstraintNames,
} from '../../schema/introspection/table-selection.js';
import { HISTORY_TABLE } from '../../schema/migrations/history.js';
import { tableLabel } from '../../schema/tables.js';
import type { Driver } from '../../sql/driver.js';
import type { TableName } from '../../sql/nodes.js';
import type { UrlOption } from './command-options.js';
import { withDatabase } from './database-url.js';
import type { LoadedContext } from './load-context.js';

// The inspectors are listed here, and not on the dialects, so that an application never loads them.
const INSPECTORS: Record<string, Inspector> = {
  sqlite: sqliteInspector,
  postgres: postgresInspector,
  mysql: mysqlInspector,
};

export interface InspectionOptions extends TableSelection {
  /** Whether the names of keys, foreign keys and indexes count. By default those do that the server did not make up. */
  readonly constraintNames?: boolean;
}

/** A database's schema, and the part of it that the user asked about. */
export interface Inspection {
  readonly driver: Driver;
  readonly inspector: Inspector;
  readonly schema: LiveSchema;
  /** Without the migrations' history, and tables that are parts of something else. */
  readonly selected: readonly LiveTable[];
  /** Whether the user asked about a table of this name, be there one or not. */
  includes(table: TableName): boolean;
  /** A name from a model as `schema` has it: with no schema where that is the default one. */
  localName(table: TableName): TableName;
}

/** Reads the schema of a command's database, which stays open while the work runs. */
export function withInspection<T>(
  options: UrlOption & InspectionOptions,
  context: LoadedContext | undefined,
  work: (inspection: Inspection) => Promise<T>,
): Promise<T> {
  return withDatabase(options, context, async ({ database, url }) => {
    // Opening a file that is not there would make it.
    const file = url !== undefined && database.provider === 'sqlite' ? sqliteAddress(url).path : undefined;
    if (file !== undefined && !statSync(file, { throwIfNoEntry: false })?.isFile()) throw noDatabaseFile(file);
    return work(await inspectDatabase(database.driver, options));
  });
}

/** A mistyped name would otherwise select nothing, and nothing would then be found wrong. */
function checkSelection({ table = [], schema: schemas = [] }: TableSelection, schema: LiveSchema): void {
  const { tables } = schema;
  for (const pattern of table) {
    if (!tables.some(it => isNamedBy(pattern, it, schema)))
      throw nothingMatches('--table', pattern, tables.map(tableLabel));
  }
  const known = [...new Set(tables.flatMap(it => it.schema ?? schema.defaultSchema ?? []))];
  for (const pattern of schemas) {
    if (!tables.some(it => isInSchema(pattern, it, schema))) throw nothingMatches('--schema', pattern, known);
  }
}

async function inspectDatabase(driver: Driver, options: InspectionOptions): Promise<Inspection> {
  const { name: provider, hasSchemas } = driver.dialect;
  const inspector = INSPECTORS[provider];
  if (!inspector) throw noInspector(provider);
  const found = await inspector.read(driver);
  checkSelection(options, found);
  const dropped = options.constraintNames === false ? 'all' : 'default';
  const schema = options.constraintNames
    ? found
    : { ...found, tables: found.tables.map(it => withoutConstraintNames(it, dropped)) };

  const localName = ({ name, schema: named }: TableName): TableName =>
    !hasSchemas || named === undefined || named === schema.defaultSchema ? { name } : { name, schema: named };
  const includes = (table: TableName): boolean =>
    table.name !== HISTORY_TABLE && isSelected(localName(table), options, schema);
  const ownSchemas = options.schema?.length || options.table?.length ? undefined : driver.ownSchemas;
  const isOwn = (table: LiveTable): boolean =>
    table.schema === undefined || (ownSchemas?.includes(table.schema) ?? true);
  const selected = schema.tables.filter(table => !table.isInternal && isOwn(table) && includes(table));
  return { driver, inspector, schema, selected, includes, localName };
}
