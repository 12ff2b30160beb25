// The one description of a schema, whether it is read from a model, a snapshot or a database: tables as plain data.
import type { TableName } from '../sql/nodes.js';
import type { StoreType } from '../sql/store-type.js';

export interface Table extends TableName {
  readonly columns: readonly Column[];
  readonly primaryKey?: KeyConstraint;
  readonly uniqueKeys: readonly KeyConstraint[];
  readonly foreignKeys: readonly ForeignKeyConstraint[];
  readonly indexes: readonly TableIndex[];
  readonly checks: readonly CheckConstraint[];
}

export interface CheckConstraint {
  /** Empty where a database has given it none. */
  readonly name: string;
  readonly sql: string;
  /** Where another table has a check of this name: the name that it gets on a server that does not allow that. */
  readonly ownName?: string;
}

export interface Column {
  readonly name: string;
  readonly type: StoreType;
  readonly isNullable: boolean;
  /** Whether the database numbers the rows. */
  readonly isIdentity?: boolean;
  /** The sequence that an identity column shares with other tables. */
  readonly sequence?: TableName;
  /** In the neutral form of its type. */
  readonly defaultValue?: unknown;
  readonly defaultSql?: string;
  readonly computed?: { readonly sql: string; readonly isStored: boolean };
}

export interface KeyConstraint {
  /** Empty where a database has given it none, or nothing ever refers to it by name. */
  readonly name: string;
  readonly columns: readonly string[];
}

/** Only a database can say `SET DEFAULT`. */
export type ReferentialAction = 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET NULL' | 'SET DEFAULT';

export interface ForeignKeyConstraint extends KeyConstraint {
  readonly principal: TableName;
  readonly principalColumns: readonly string[];
  readonly onDelete: ReferentialAction;
}

export interface TableIndex extends KeyConstraint {
  readonly isUnique: boolean;
  readonly filter?: string;
}

export const tableId = ({ name, schema }: TableName): string => JSON.stringify([schema ?? '', name]);

/** `sales.orders`, for a message. */
export const tableLabel = ({ name, schema }: TableName): string => (schema ? `${schema}.${name}` : name);

/** A table's name and schema, without the rest of it. */
export const tableNameOf = ({ name, schema }: TableName): TableName => (schema ? { name, schema } : { name });

export const isSameTable = (left: TableName, right: TableName): boolean =>
  left.name === right.name && (left.schema ?? '') === (right.schema ?? '');

export const findColumn = (table: Table | undefined, name: string): Column | undefined =>
  table?.columns.find(column => column.name === name);

/** The sequences that these tables draw keys from, each once. */
export function sequencesOf(tables: readonly Table[]): TableName[] {
  const all = tables.flatMap(table => table.columns.flatMap(column => column.sequence ?? []));
  return [...new Map(all.map(sequence => [tableId(sequence), sequence])).values()];
}
