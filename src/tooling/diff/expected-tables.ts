// What `ensureCreated` would make of a model, under the names that the database in hand uses.
import { familyProperties, haveSameItems } from '../../model/hierarchy.js';
import type { EntityType, Model, Property } from '../../model/metadata.js';
import { propertiesIn } from '../../schema/column-properties.js';
import type { LiveIndex, LiveTable } from '../../schema/introspection/live-schema.js';
import { uniqueIndexesOf } from '../../schema/introspection/model-limits.js';
import { tablesOf } from '../../schema/model-tables.js';
import { storedTables } from '../../schema/stored-table.js';
import {
  type CheckConstraint,
  type Column,
  findColumn,
  type ForeignKeyConstraint,
  type KeyConstraint,
  sequencesOf,
  type Table,
  tableId,
  type TableIndex,
  tableLabel,
  tableNameOf,
} from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import type { Inspection } from '../project/inspect-database.js';

export interface ExpectedColumn extends Column {
  readonly property?: Property;
  readonly isInAlternateKey?: boolean;
}

export interface ExpectedTable extends Table {
  /** Of a view or a sequence, all that matters is that it is there, with the columns that are read from it. */
  readonly kind: 'table' | 'view' | 'sequence';
  /** Its name as the model spells it. */
  readonly label: string;
  readonly columns: readonly ExpectedColumn[];
  /** The unique index that is expected instead of the primary key, where the database has that and no primary key. */
  readonly indexAsPrimaryKey?: LiveIndex;
}

const NO_CONSTRAINTS = { uniqueKeys: [], foreignKeys: [], indexes: [], checks: [] };

/** Only those that the user asked about. */
export function expectedTables(model: Model, inspection: Inspection): ExpectedTable[] {
  const names = new DatabaseNames(inspection);
  const tables = storedTables(
    model.dialect,
    tablesOf(model).map(({ table }) => table),
  );
  const views = model.entityTypes.filter(type => type.isView && type.table !== type.baseType?.table);
  const expected = [
    ...tables.map(table => expectedTable(model, table, names)),
    ...views.map(type => expectedView(type, names)),
    ...sequenceTables(model, tables, names),
  ];
  return expected.filter(table => inspection.includes(table));
}

function expectedTable(model: Model, table: Table, names: DatabaseNames): ExpectedTable {
  const live = names.findTable(table);
  const properties = propertiesIn(model, table);
  const renamed = <Key extends KeyConstraint>(key: Key): Key => ({
    ...key,
    columns: key.columns.map(name => names.column(live, name)),
  });
  const expectedColumn = (column: Column): ExpectedColumn => ({
    ...column,
    name: names.column(live, column.name),
    property: properties.get(column.name),
    isInAlternateKey: table.uniqueKeys.some(key => key.columns.includes(column.name)),
  });
  const expectedForeignKey = (key: ForeignKeyConstraint): ForeignKeyConstraint => {
    const principal = names.findTable(key.principal);
    const principalColumns = key.principalColumns.map(name => names.column(principal, name));
    return { ...renamed(key), principal: principal ?? key.principal, principalColumns };
  };
  // A filter that only saves room is left out where the database has none.
  const expectedIndex = (index: TableIndex): TableIndex =>
    renamed(index.isUnique || model.dialect.ddl.hasFilteredIndexes ? index : { ...index, filter: undefined });
  const expectedCheck = (check: CheckConstraint): CheckConstraint =>
    live?.checks.some(it => it.name === check.ownName) ? { ...check, name: check.ownName! } : check;

  const primaryKey = table.primaryKey && renamed(table.primaryKey);
  const indexAsPrimaryKey = primaryKey && live && indexInPlaceOf(primaryKey, live);
  // A database lists a unique constraint as the index that enforces it.
  const indexes = [...table.uniqueKeys.map(key => ({ ...key, isUnique: true })), ...table.indexes].map(expectedIndex);
  return {
    ...names.table(table),
    kind: 'table',
    columns: table.columns.map(expectedColumn),
    primaryKey: indexAsPrimaryKey ? undefined : primaryKey,
    indexAsPrimaryKey,
    uniqueKeys: [],
    foreignKeys: table.foreignKeys.map(expectedForeignKey),
    indexes: indexAsPrimaryKey ? [indexAsPrimaryKey, ...indexes] : indexes,
    checks: table.checks.map(expectedCheck),
  };
}

function indexInPlaceOf({ columns }: KeyConstraint, live: LiveTable): LiveIndex | undefined {
  return live.primaryKey ? undefined : uniqueIndexesOf(live).find(index => haveSameItems(index.columns, columns));
}

function expectedView(type: EntityType, names: DatabaseNames): ExpectedTable {
  const live = names.findTable(type.table!);
  const columns = familyProperties(type).map(({ columnName, storeType, isNullable }) => ({
    name: names.column(live, columnName),
    type: storeType,
    isNullable,
  }));
  return { ...names.table(type.table!), kind: 'view', columns, ...NO_CONSTRAINTS };
}

/** A sequence that is made, and that no default can draw from, is a table. */
function sequenceTables({ dialect }: Model, tables: readonly Table[], names: DatabaseNames): ExpectedTable[] {
  if (!dialect.ddl.createSequence || dialect.ddl.nextValue) return [];
  return sequencesOf(tables).map(name => ({ ...names.table(name), kind: 'sequence', columns: [], ...NO_CONSTRAINTS }));
}

/** A model's names as the database spells them, where it ignores their case. */
class DatabaseNames {
  readonly #inspection: Inspection;
  readonly #tables: ReadonlyMap<string, LiveTable>;

  constructor(inspection: Inspection) {
    this.#inspection = inspection;
    this.#tables = new Map(inspection.schema.tables.map(table => [this.#idOf(table), table]));
  }

  findTable(name: TableName): LiveTable | undefined {
    return this.#tables.get(this.#idOf(this.#inspection.localName(name)));
  }

  table(name: TableName): TableName & { label: string } {
    const local = this.#inspection.localName(name);
    return { ...tableNameOf(this.findTable(name) ?? local), label: tableLabel(local) };
  }

  column(table: LiveTable | undefined, name: string): string {
    if (!this.#inspection.inspector.ignoresCaseOfColumns || findColumn(table, name)) return name;
    return table?.columns.find(column => column.name.toLowerCase() === name.toLowerCase())?.name ?? name;
  }

  #idOf(table: TableName): string {
    return this.#inspection.schema.ignoresCaseOfTables ? tableId(table).toLowerCase() : tableId(table);
  }
}
