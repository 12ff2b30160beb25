import type { Operation } from '../../schema/migrations/operations.js';
import { areEqual } from '../../schema/migrations/values.js';
import type { RowValues } from '../../schema/seed-rows.js';
import { findColumn, type ForeignKeyConstraint, type Table, tableId, tableNameOf } from '../../schema/tables.js';
import { getOrAdd } from '../../support/get-or-add.js';
import type { Snapshot } from './snapshot.js';
import { keyOf, type WorkingCopy } from './working-copy.js';

interface Seed {
  readonly table: Table;
  readonly row: RowValues;
  /** The columns that it is found by. */
  readonly key: readonly string[];
}

const pick = (row: RowValues, columns: readonly string[]): RowValues =>
  Object.fromEntries(columns.map(name => [name, row[name] ?? null]));

const update = ({ table, row, key }: Seed, values: RowValues): Operation => ({
  kind: 'updateData',
  table: tableNameOf(table),
  key: pick(row, key),
  values,
});

/** The columns that tell a table's seed rows apart both before and after, if any do. */
export function seedKeyOf(old: Table | undefined, table: Table): readonly string[] | undefined {
  if (!old) return table.primaryKey?.columns;
  return [table.primaryKey?.columns, old.primaryKey?.columns].find(columns =>
    columns?.every(name => findColumn(old, name) && findColumn(table, name)),
  );
}

/** For each of some rows, those among `principals` that it refers to. */
function referencesAmong(
  principals: readonly Seed[],
): (seed: Seed) => { key: ForeignKeyConstraint; principal: Seed }[] {
  const indexes = new Map<ForeignKeyConstraint, Map<string, Seed>>();
  const indexFor = (key: ForeignKeyConstraint): Map<string, Seed> =>
    getOrAdd(indexes, key, () => {
      const rows = principals.filter(it => tableId(it.table) === tableId(key.principal));
      return new Map(rows.map(it => [keyOf(it.row, key.principalColumns), it]));
    });
  return seed =>
    seed.table.foreignKeys.flatMap(key => {
      const principal = indexFor(key).get(keyOf(seed.row, key.columns));
      return principal && principal !== seed ? [{ key, principal }] : [];
    });
}

/** Rows with principals first. Where they refer to each other in a circle, `postponed` are the columns that break it. */
function principalsFirst(seeds: readonly Seed[]): { seed: Seed; postponed: string[] }[] {
  const referencesOf = referencesAmong(seeds);
  const waiting = new Set(seeds);
  const ordered: { seed: Seed; postponed: string[] }[] = [];
  const blockers = (seed: Seed): string[][] =>
    referencesOf(seed)
      .filter(it => waiting.has(it.principal))
      .map(it => it.key.columns.filter(name => findColumn(seed.table, name)?.isNullable));
  const take = (seed: Seed): void => {
    ordered.push({ seed, postponed: blockers(seed).flat() });
    waiting.delete(seed);
  };
  while (waiting.size > 0) {
    const before = waiting.size;
    for (const seed of waiting) if (blockers(seed).length === 0) take(seed);
    if (waiting.size === before)
      take([...waiting].find(it => blockers(it).every(columns => columns.length > 0)) ?? [...waiting][0]);
  }
  return ordered;
}

/** Neighbouring rows of one table, together. */
function runsOf(seeds: readonly Seed[]): Seed[][] {
  const runs: Seed[][] = [];
  for (const seed of seeds) {
    if (runs.at(-1)?.[0].table === seed.table) runs.at(-1)!.push(seed);
    else runs.push([seed]);
  }
  return runs;
}

function insertions(seeds: readonly Seed[]): Operation[] {
  const ordered = principalsFirst(seeds);
  const first = ordered.map(({ seed, postponed }) => ({ ...seed, row: { ...seed.row, ...pick({}, postponed) } }));
  return [
    ...runsOf(first).map((run): Operation => ({
      kind: 'insertData',
      table: tableNameOf(run[0].table),
      rows: run.map(it => it.row),
    })),
    ...ordered.filter(it => it.postponed.length > 0).map(it => update(it.seed, pick(it.seed.row, it.postponed))),
  ];
}

function deletions(seeds: readonly Seed[]): Operation[] {
  // MySQL does not delete a row that refers to itself.
  const ownLinksOf = ({ table, row }: Seed): string[] =>
    table.foreignKeys
      .filter(
        it => tableId(it.principal) === tableId(table) && keyOf(row, it.columns) === keyOf(row, it.principalColumns),
      )
      .flatMap(it => it.columns.filter(name => findColumn(table, name)?.isNullable));
  const ordered = principalsFirst(seeds)
    .map(({ seed, postponed }) => ({ seed, postponed: [...postponed, ...ownLinksOf(seed)] }))
    .toReversed();
  return [
    ...ordered.filter(it => it.postponed.length > 0).map(it => update(it.seed, pick({}, it.postponed))),
    ...runsOf(ordered.map(it => it.seed)).map((run): Operation => ({
      kind: 'deleteData',
      table: tableNameOf(run[0].table),
      keys: run.map(it => pick(it.row, it.key)),
    })),
  ];
}

/** Deletes all the seed rows of these tables, by the keys that they have now. */
export function seedRemovals(copy: WorkingCopy, tables: readonly Table[]): Operation[] {
  return deletions(
    tables.flatMap(table => copy.rowsOf(table).map(row => ({ table, row, key: table.primaryKey!.columns }))),
  );
}

/** What turns the seed rows of a copy, whose columns are already those of `to`, into the seed rows of `to`. */
export function seedChanges(copy: WorkingCopy, to: Snapshot, keyFor: (table: Table) => readonly string[]): Operation[] {
  const [added, removed, kept]: Seed[][] = [[], [], []];
  const [plainUpdates, linkUpdates]: Operation[][] = [[], []];
  for (const table of to.tables) {
    const key = keyFor(table);
    const current = copy.state.table(table)!;
    const old = new Map(copy.rowsOf(table).map(row => [keyOf(row, key), row]));
    for (const row of to.seeds.get(tableId(table)) ?? []) {
      const before = old.get(keyOf(row, key));
      old.delete(keyOf(row, key));
      if (!before) {
        added.push({ table, row, key });
        continue;
      }
      kept.push({ table: current, row: before, key });
      const changed = Object.keys(row).filter(name => !areEqual(row[name], before[name]));
      const links = changed.filter(name => table.foreignKeys.some(it => it.columns.includes(name)));
      const others = changed.filter(name => !links.includes(name));
      if (others.length > 0) plainUpdates.push(update({ table, row, key }, pick(row, others)));
      if (links.length > 0) linkUpdates.push(update({ table, row, key }, pick(row, links)));
    }
    for (const row of old.values()) removed.push({ table: current, row, key });
  }

  // Deleting comes first, since it frees unique values; but a row that is still referred to has to wait.
  const referencesOf = referencesAmong(removed);
  const referred = new Set(kept.flatMap(referencesOf).map(it => it.principal));
  for (const seed of referred) for (const { principal } of referencesOf(seed)) referred.add(principal);
  return [
    ...deletions(removed.filter(it => !referred.has(it))),
    ...plainUpdates,
    ...insertions(added),
    ...linkUpdates,
    ...deletions([...referred]),
  ];
}
