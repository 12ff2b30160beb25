// Which fields a snapshot keeps where.
import { tooManyChanges } from '../../errors/authoring-errors.js';
import { findColumn, isSameTable, tableLabel } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import type { ClassMapping, Snapshot, SnapshotTable } from './snapshot.js';

/** The fields, as `Class.field`, that a column holds. */
export function fieldsOf({ classes }: Snapshot, table: TableName, column: string): string[] {
  return classes.flatMap(({ name, tables }) =>
    tables
      .filter(part => isSameTable(part.table, table))
      .flatMap(part => Object.keys(part.fields).filter(field => part.fields[field] === column))
      .map(field => `${name}.${field}`),
  );
}

export const fieldNamesOf = ({ tables }: ClassMapping): string[] => [
  ...new Set(tables.flatMap(it => Object.keys(it.fields))),
];

export const qualifiedFieldsOf = ({ classes }: Snapshot): Set<string> =>
  new Set(classes.flatMap(it => fieldNamesOf(it).map(field => `${it.name}.${field}`)));

export const withoutClass = (field: string): string => field.slice(field.indexOf('.') + 1);

/**
 * Tables and columns are matched by name. Where a name passes from one class or field that stays to another, that
 * would leave the data of the first with the second, and no step would show it.
 */
export function refuseHandovers(from: Snapshot, to: Snapshot, old: SnapshotTable, table: SnapshotTable): void {
  const formerOwner = to.classes.find(it => it.name === old.owner);
  const hasLeft = formerOwner && !formerOwner.tables.some(it => isSameTable(it.table, table));
  if (
    hasLeft &&
    table.owner !== old.owner &&
    !from.classes.some(it => it.name === table.owner && it.root === old.owner)
  )
    throw tooManyChanges(`The table ${tableLabel(table)} passes from ${old.owner} to ${table.owner}`);

  for (const { name } of old.columns.filter(it => !it.computed && findColumn(table, it.name))) {
    const [had, has] = [fieldsOf(from, old, name), fieldsOf(to, table, name)];
    if (had.some(field => has.includes(field))) continue;
    const moved = table.columns.flatMap(it => fieldsOf(to, table, it.name)).find(field => had.includes(field));
    if (moved) throw tooManyChanges(`The column ${tableLabel(table)}.${name} passes from ${moved} to ${has[0]}`);
  }
}
