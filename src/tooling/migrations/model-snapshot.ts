import { construct } from '../../model/construction.js';
import { lineageOf } from '../../model/hierarchy.js';
import type { EntityType, Model, Property } from '../../model/metadata.js';
import { dialectOf } from '../../providers/by-url.js';
import { PROVIDER_NAMES } from '../../providers/connection-strings/provider-of.js';
import { propertiesIn } from '../../schema/column-properties.js';
import { areEqual } from '../../schema/migrations/values.js';
import { isColumnNullable, tablesOf } from '../../schema/model-tables.js';
import { neutralValues, type RowValues } from '../../schema/seed-rows.js';
import { type Table, tableId } from '../../schema/tables.js';
import type { Dialect } from '../../sql/dialect.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { unlessEmpty } from './definition-writer.js';
import { type ClassMapping, parseSnapshot, printSnapshot, type Snapshot, type SnapshotTable } from './snapshot.js';
import { zeroOf } from './zero-values.js';

/** What a field holds in a new object, in its neutral form, if that is always the same. */
function initialValueOf(property: Property): unknown {
  const { container, declaringType, codec, path } = property;
  const owner = container ?? declaringType.concreteTypes[0];
  const read = (): unknown => {
    try {
      const value = construct(owner.class!, owner.constructorFields, {})[path.at(-1)!];
      return value === undefined || value === null ? undefined : codec.toNeutral(value);
    } catch {
      return undefined;
    }
  };
  if (property === declaringType.discriminator) {
    const { isAbstract, discriminatorValue } = declaringType.rootType;
    return isAbstract ? undefined : codec.toNeutral(discriminatorValue);
  }
  const value = property.storeType.kind === 'instant' ? undefined : read();
  if (value !== undefined && areEqual(value, read())) return value;
  return codec.domain && codec.toNeutral(codec.domain[0]);
}

function enumsOf(model: Model, table: Table): SnapshotTable['enums'] {
  const converted = [...propertiesIn(model, table)].filter(([, { codec }]) => codec.domain && codec.stored);
  return Object.fromEntries(
    converted.map(([name, { codec }]) => [name, codec.domain!.map(it => [it, codec.toNeutral(it)] as const)]),
  );
}

function initialValuesOf(model: Model, table: Table): RowValues {
  const properties = propertiesIn(model, table);
  const entries = table.columns.flatMap(({ name, type, isNullable }) => {
    const property = properties.get(name);
    const value = isNullable || !property ? undefined : initialValueOf(property);
    const isRecorded =
      value !== undefined && (!areEqual(value, zeroOf(type)) || property === property!.declaringType.discriminator);
    return isRecorded ? [[name, value]] : [];
  });
  return Object.fromEntries(entries);
}

function requiredInNullableColumns({ properties }: EntityType): ClassMapping['required'] {
  const required = properties.filter(it => !it.isNullable && !it.computed && isColumnNullable(it));
  return unlessEmpty(
    required.map(property => {
      let optional = property.container;
      while (optional && !optional.isNullable) optional = optional.container;
      const { name, codec, defaultValue, storeType } = property;
      const value = defaultValue === undefined ? initialValueOf(property) : codec.toNeutral(defaultValue);
      return { field: name, value: value ?? zeroOf(storeType), witnesses: optional?.witnesses.map(it => it.name) };
    }),
  );
}

function mappingOf(type: EntityType): ClassMapping {
  const { name, tables, discriminator, discriminatorValue } = type;
  return {
    name,
    root: type.rootType.derivedTypes.length > 0 ? type.rootType.name : undefined,
    tables: tables.map(({ table, properties }) => ({
      table,
      fields: Object.fromEntries(properties.map(it => [it.name, it.columnName])),
    })),
    discriminator: discriminator && {
      column: discriminator.columnName,
      value: discriminator.codec.toNeutral(discriminatorValue),
    },
    required: requiredInNullableColumns(type),
  };
}

function snapshotOnProvider(model: Model): Snapshot {
  const tables = tablesOf(model).map(({ table, type }) => ({
    ...table,
    owner: type.name,
    initialValues: initialValuesOf(model, table),
    enums: enumsOf(model, table),
  }));
  const seeds = new Map<string, RowValues[]>(tables.map(table => [tableId(table), []]));
  const byId = new Map(tables.map(table => [tableId(table), table]));
  for (const seed of model.seeds) {
    for (const { table, properties } of seed.type.tables) {
      const values = { ...neutralValues(seed, properties) };
      // A value that is left to a constant default is that constant, so that changing the default changes the row.
      for (const { name, defaultValue } of byId.get(tableId(table))?.columns ?? []) {
        const isOwn = properties.some(it => it.columnName === name);
        if (isOwn && defaultValue !== undefined && !Object.hasOwn(values, name)) values[name] = defaultValue;
      }
      getOrAdd(seeds, tableId(table), () => []).push(values);
    }
  }
  const stored = model.entityTypes.filter(type => !type.isAbstract && !type.isView && type.tables.length > 0);
  const classes = stored.toSorted((left, right) => lineageOf(left).length - lineageOf(right).length).map(mappingOf);
  return { tables, seeds, classes };
}

/** One value of several that are alike but for JSON, in which each provider spells dates and bytes its own way. */
function mergeProviders(values: readonly unknown[]): unknown {
  const [first] = values;
  if (values.every(it => it === first)) return first;
  if (typeof first === 'string' && /^[{[]/.test(first))
    return Object.fromEntries(PROVIDER_NAMES.map((name, at) => [name, values[at]]));
  // Any other difference comes from a seed value that is new each time, such as the present instant.
  if (typeof first !== 'object' || first === null) return first;
  const parts = Object.keys(first!).map(key => [
    key,
    mergeProviders(values.map(it => (it as Record<string, unknown> | null)?.[key])),
  ]);
  return Array.isArray(first) ? parts.map(([, it]) => it) : Object.fromEntries(parts);
}

/** A model's snapshot, which holds for every provider: no name in it is shortened, and no schema left out. */
export async function snapshotOf(modelFor: (dialect: Dialect) => Model | Promise<Model>): Promise<Snapshot> {
  const texts: string[] = [];
  const failures: unknown[] = [];
  for (const provider of PROVIDER_NAMES) {
    const dialect = { ...(await dialectOf(provider)), maxNameLength: Infinity, hasSchemas: true };
    try {
      texts.push(printSnapshot(snapshotOnProvider(await modelFor(dialect)), []));
    } catch (error) {
      // A model need not suit every provider.
      failures.push(error);
      texts.push('');
    }
  }
  const working = texts.find(Boolean);
  if (!working) throw failures[0];
  const file = mergeProviders(texts.map(text => JSON.parse(text || working)));
  return parseSnapshot(JSON.stringify(file), 'The model').snapshot;
}
