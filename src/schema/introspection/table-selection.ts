import { haveSameItems } from '../../model/hierarchy.js';
import type { TableName } from '../../sql/nodes.js';
import type { LiveKey, LiveSchema, LiveTable } from './live-schema.js';

/** Which part of a database to look at. In a pattern, `*` stands for any text. */
export interface TableSelection {
  readonly table?: readonly string[];
  readonly schema?: readonly string[];
  readonly exclude?: readonly string[];
}

function matches(pattern: string, name: string): boolean {
  const parts = pattern.split('*').map(part => part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`, 'is').test(name);
}

/** A pattern may name a table with its schema or without. */
export function isNamedBy(pattern: string, table: TableName, { defaultSchema }: LiveSchema): boolean {
  return matches(pattern, table.name) || matches(pattern, `${table.schema ?? defaultSchema}.${table.name}`);
}

export function isInSchema(pattern: string, table: TableName, { defaultSchema = '' }: LiveSchema): boolean {
  return matches(pattern, table.schema ?? defaultSchema);
}

/** As in EF Core, the tables of the named schemas and the named tables add up. */
export function isSelected(table: TableName, selection: TableSelection, live: LiveSchema): boolean {
  const { table: tables = [], schema: schemas = [], exclude = [] } = selection;
  const isIncluded =
    tables.length + schemas.length === 0 ||
    tables.some(pattern => isNamedBy(pattern, table, live)) ||
    schemas.some(pattern => isInSchema(pattern, table, live));
  return isIncluded && !exclude.some(pattern => isNamedBy(pattern, table, live));
}

/** The table without the names that nobody chose for its keys, foreign keys and indexes; or without any of them. */
export function withoutConstraintNames(table: LiveTable, which: 'default' | 'all'): LiveTable {
  // A migration finds a constraint by its columns, and needs a name where two have the same ones.
  const isOnlyOne = (key: LiveKey, keys: readonly LiveKey[]): boolean =>
    !keys.some(other => other !== key && haveSameItems(other.columns, key.columns));
  const unnamed = <Key extends LiveKey>(key: Key, keys: readonly Key[]): Key =>
    which === 'all' || (key.hasDefaultName && isOnlyOne(key, keys)) ? { ...key, name: '' } : key;
  const { primaryKey, foreignKeys, indexes } = table;
  return {
    ...table,
    primaryKey: primaryKey && unnamed(primaryKey, []),
    foreignKeys: foreignKeys.map(key => unnamed(key, foreignKeys)),
    indexes: indexes.map(index => (index.beyondModel ? index : unnamed(index, indexes))),
  };
}
