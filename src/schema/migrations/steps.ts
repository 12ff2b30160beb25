// From a list of migrations to the steps that each of them takes.
import { invalidMigration, irreversible, reasonOf, unknownMigration } from '../../errors/migration-errors.js';
import type { Dialect } from '../../sql/dialect.js';
import { MigrationBuilder } from './builder.js';
import { DefinitionReader } from './definition-reader.js';
import type { Migration } from './migration.js';
import type { Operation } from './operations.js';
import { SchemaState } from './schema-state.js';
import { checksumOf } from './values.js';

export type Direction = 'up' | 'down';

/** The target that comes before every migration. */
export const NO_MIGRATION = '0';
export const MAX_ID_LENGTH = 150;

export interface Steps {
  readonly operations: readonly Operation[];
  /**
   * A checksum of the first so many calls to the builder, or of all. It is of what they say, so that formatting,
   * compiling and bundling leave it alone. Databases keep it: how it is made must never change.
   */
  checksum(count?: number): string;
}

function record(migration: Migration, direction: Direction, builder: MigrationBuilder): unknown[][] {
  const calls: unknown[][] = [];
  const recorder = new Proxy(builder, {
    get(target, name) {
      const method = Reflect.get(target, name) as unknown;
      if (typeof method !== 'function') return method;
      return (...args: unknown[]) => {
        method.apply(target, args);
        const said = name === 'sql' ? [withoutLayout(args[0])] : args.filter(it => it !== undefined);
        calls.push([name, ...said]);
      };
    },
  });
  const result: unknown = migration[direction]!(recorder);
  if (result instanceof Promise) {
    result.catch(() => {});
    throw new Error(`${direction} must not be async. Put work that awaits into migration.run(async db => …).`);
  }
  return calls;
}

function withoutLayout(sql: unknown): unknown {
  if (typeof sql === 'string') return sql.trim().replace(/\s+/g, ' ');
  return Object.fromEntries(Object.entries(sql as object).map(([provider, it]) => [provider, withoutLayout(it)]));
}

/** What a migration does on one kind of database or, with no dialect, on any. */
export function stepsOf(migration: Migration, direction: Direction, dialect: Dialect | undefined): Steps {
  if (!migration[direction]) throw irreversible(migration.id);
  const builder = new MigrationBuilder(new DefinitionReader(dialect));
  try {
    const calls = record(migration, direction, builder);
    return { operations: builder.operations, checksum: count => checksumOf(calls.slice(0, count)) };
  } catch (error) {
    throw invalidMigration(reasonOf(error), migration.id, error);
  }
}

/** The tables that these migrations leave, applied in this order. */
export function stateAfter(migrations: readonly Migration[], dialect: Dialect | undefined): SchemaState {
  const state = new SchemaState();
  for (const migration of migrations) state.applyAll(stepsOf(migration, 'up', dialect).operations);
  return state;
}

/** The migrations in the order of their ids, once they are known to be well formed. */
export function inOrder(migrations: readonly Migration[]): Migration[] {
  const ids = new Set<string>();
  for (const migration of migrations) {
    const id = migration?.id;
    if (typeof id !== 'string' || typeof migration.up !== 'function')
      throw invalidMigration('A migration must export an id and an up function.', id);
    if (id === '' || id === NO_MIGRATION || id.length > MAX_ID_LENGTH)
      throw invalidMigration(`its id must have 1 to ${MAX_ID_LENGTH} characters, and not be "0".`, id);
    if (ids.has(id)) throw invalidMigration('another migration has the same id.', id);
    ids.add(id);
  }
  return migrations.toSorted((left, right) => (left.id < right.id ? -1 : 1));
}

/** The letters and digits of a name, which is all that tells one from another. */
export const lettersAndDigitsOf = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

export const withoutTimestamp = (id: string): string => id.replace(/^\d+_/, '');

/** The migrations up to and including the one with this id, name or timestamp. */
export function upTo(migrations: readonly Migration[], target: string | undefined): readonly Migration[] {
  if (target === undefined) return migrations;
  const wanted = String(target);
  if (wanted === NO_MIGRATION) return [];
  const exact = migrations.filter(({ id }) => id === wanted);
  const matches =
    exact.length > 0
      ? exact
      : migrations.filter(
          ({ id }) =>
            id.startsWith(`${wanted}_`) || lettersAndDigitsOf(withoutTimestamp(id)) === lettersAndDigitsOf(wanted),
        );
  if (matches.length !== 1)
    throw unknownMigration(
      wanted,
      matches.map(it => it.id),
    );
  return migrations.slice(0, migrations.indexOf(matches[0]) + 1);
}
