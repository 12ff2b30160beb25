import type { Model, Property, Seed } from '../model/metadata.js';
import { keyFromValues } from '../model/storage/keys.js';
import { isComputed, storageOf } from '../model/storage/storage.js';
import type { TableName } from '../sql/nodes.js';
import { getOrAdd } from '../support/get-or-add.js';

/** Values by column name, each in the neutral form of its column's type. */
export type RowValues = Readonly<Record<string, unknown>>;

export interface SeedRow {
  readonly table: TableName;
  readonly values: RowValues;
}

/** A model's seed data in an order that its foreign keys allow. */
export interface SeedPlan {
  readonly inserts: readonly SeedRow[];
  /** Where rows refer to each other: the values to set once all are there, with the row's key. */
  readonly updates: readonly (SeedRow & { readonly key: RowValues })[];
}

export function neutralValues(seed: Seed, properties: readonly Property[]): RowValues {
  const written = properties.filter(
    it => !isComputed(it) && !(it.generator === 'database' && seed.values.get(it) === undefined),
  );
  return Object.fromEntries(
    written.map(property => {
      const value = seed.values.get(property) ?? null;
      return [property.columnName, value === null ? null : property.codec.toNeutral(value)];
    }),
  );
}

export function seedPlanOf(model: Model): SeedPlan {
  const identity = ({ values }: Seed, properties: readonly Property[]): unknown =>
    keyFromValues(
      properties,
      properties.map(property => values.get(property)),
    );
  const byKey = new Map<object, Map<unknown, Seed>>();
  for (const seed of model.seeds) {
    for (const key of seed.type.keys) getOrAdd(byKey, key, () => new Map()).set(identity(seed, key.properties), seed);
  }

  const inserts: SeedRow[] = [];
  const updates: SeedPlan['updates'][number][] = [];
  const waiting = new Set(model.seeds);
  const blockers = (seed: Seed): Property[][] =>
    seed.type.foreignKeys
      .filter(({ principalKey, properties }) => {
        const principal = byKey.get(principalKey)?.get(identity(seed, properties));
        return principal !== undefined && principal !== seed && waiting.has(principal);
      })
      .map(foreignKey => foreignKey.properties.filter(property => property.isNullable));

  function insert(seed: Seed, postponed: readonly Property[]): void {
    waiting.delete(seed);
    const { tables, key } = storageOf(seed.type);
    for (const { table, properties } of tables) {
      const later = postponed.filter(property => properties.includes(property));
      inserts.push({
        table,
        values: { ...neutralValues(seed, properties), ...Object.fromEntries(later.map(it => [it.columnName, null])) },
      });
      if (later.length > 0)
        updates.push({
          table,
          key: neutralValues(seed, key),
          values: neutralValues(seed, later),
        });
    }
  }

  while (waiting.size > 0) {
    const before = waiting.size;
    for (const seed of waiting) {
      if (blockers(seed).length === 0) insert(seed, []);
    }
    if (waiting.size < before) continue;
    // A cycle. If no nullable column can break it, the database is left to say so.
    const seed = [...waiting].find(it => blockers(it).every(nullable => nullable.length > 0)) ?? [...waiting][0];
    insert(seed, blockers(seed).flat());
  }
  return { inserts, updates };
}
