import { compareColumns, differsAtAll } from '../../schema/comparison/compare-schemas.js';
import type { Migration } from '../../schema/migrations/migration.js';
import type { Operation } from '../../schema/migrations/operations.js';
import { stateAfter, stepsOf } from '../../schema/migrations/steps.js';
import { areEqual } from '../../schema/migrations/values.js';
import { findColumn, tableId, tableNameOf } from '../../schema/tables.js';
import { SNAPSHOT_EQUIVALENCE } from './snapshot-equivalence.js';
import { type ClassMapping, EMPTY_SNAPSHOT, type Snapshot, tableIn } from './snapshot.js';
import { keyOf, WorkingCopy } from './working-copy.js';

/** A migration's own snapshot, and the migrations that were there when it was taken. */
export type SnapshotSource = (id: string) => { snapshot: Snapshot; migrations: readonly string[] } | undefined;

/** Of a data step, the part that is about seed rows. Rows that someone inserted by hand are not the model's to delete. */
function onlySeeds(operation: Operation, known: readonly Snapshot[], copy: WorkingCopy): Operation {
  if (operation.kind !== 'insertData') return operation;
  const key = copy.state.table(operation.table)?.primaryKey?.columns ?? [];
  const seeds = new Set(known.flatMap(it => it.seeds.get(tableId(operation.table)) ?? []).map(row => keyOf(row, key)));
  return { ...operation, rows: operation.rows.filter(row => seeds.has(keyOf(row, key))) };
}

/**
 * Where two branches altered one column, a database has the definition of whichever it had last. Taking one that is not
 * the model's makes the next migration alter it again, which brings all databases into line.
 */
function noteDisputedColumns(
  copy: WorkingCopy,
  migrations: readonly Migration[],
  merged: readonly Operation[],
  model: Snapshot,
): void {
  const inOrderOfIds = stateAfter(migrations, undefined);
  for (const operation of merged) {
    if (operation.kind !== 'alterColumn') continue;
    const { table, column } = operation;
    const fresh = inOrderOfIds.column(table, column.name);
    const wanted = findColumn(tableIn(model, table), column.name);
    if (fresh && wanted && differsAtAll(compareColumns(fresh, wanted, SNAPSHOT_EQUIVALENCE)))
      copy.apply({ kind: 'alterColumn', table: tableNameOf(table), column: fresh });
  }
}

/**
 * What the migrations have made of the database. It is the newest snapshot, with the steps of any migrations that this
 * does not know added to it: those merged from another branch, and those written by hand.
 */
export function latestSnapshot(
  migrations: readonly Migration[],
  snapshotOf: SnapshotSource,
  model: Snapshot,
): Snapshot {
  const ids = new Set(migrations.map(it => it.id));
  let base = { snapshot: EMPTY_SNAPSHOT, migrations: [] as readonly string[] };
  for (const { id } of migrations.toReversed()) {
    const found = snapshotOf(id);
    // One that counts on a migration that has been deleted would hide that migration's changes.
    if (!found?.migrations.every(it => ids.has(it))) continue;
    base = found;
    break;
  }

  const copy = new WorkingCopy(base.snapshot);
  const classes = new Map<string, ClassMapping>();
  const merged: Operation[] = [];
  for (const migration of migrations.filter(({ id }) => !base.migrations.includes(id))) {
    const own = snapshotOf(migration.id)?.snapshot;
    for (const operation of stepsOf(migration, 'up', undefined).operations) {
      copy.apply(onlySeeds(operation, own ? [own, model] : [model], copy));
      merged.push(operation);
    }
    for (const mapping of own?.classes ?? []) classes.set(mapping.name, mapping);
  }
  if (merged.length === 0) return base.snapshot;
  noteDisputedColumns(copy, migrations, merged, model);

  // A class is kept in whichever of the ways on record fits the tables as they now are.
  const fits = ({ tables }: ClassMapping): boolean =>
    tables.every(({ table, fields }) => Object.values(fields).every(name => copy.state.column(table, name)));
  const isAsInModel = (mapping: ClassMapping): boolean =>
    model.classes.some(it => it.name === mapping.name && areEqual(it.discriminator, mapping.discriminator));
  for (const mapping of copy.snapshot.classes.filter(fits)) {
    const other = classes.get(mapping.name);
    if (!other || !fits(other) || isAsInModel(mapping)) classes.set(mapping.name, mapping);
  }
  const hasRows = (mapping: ClassMapping): boolean =>
    fits(mapping) && (!mapping.discriminator || model.classes.some(it => it.name === mapping.name));
  return { ...copy.snapshot, classes: [...classes.values()].filter(hasRows) };
}
