// How an entity is stored. Every route that writes asks here: saves, merges, bulk and set-based writes, and seed data.
import { notWritable } from '../../errors/tracking-errors.js';
import type { TableName } from '../../sql/nodes.js';
import type { EntityType, ForeignKey, Navigation, OwnedObject, Property, TableMapping } from '../metadata.js';
import { isUnsetKey } from './keys.js';
import { type RenewedStamp, type Stamp, stampsOf } from './stamps.js';

export interface EntityStorage {
  /** The tables that hold one entity, in the order in which its rows are inserted. Each has the key. */
  readonly tables: readonly TableMapping[];
  /** The relationships to its owned objects that have tables of their own. */
  readonly ownedRows: readonly ForeignKey[];
  /** The relationships to its rows in join tables that have no class. */
  readonly links: readonly ForeignKey[];

  /** Empty for a keyless type. */
  readonly key: readonly Property[];
  /** What says which entity a row is: its key and its class. */
  readonly identifying: readonly Property[];
  /** The discriminator, where the table also holds rows that are not of this class or one below it. */
  readonly classCheck: Property | undefined;
  /** What a stored row must still hold, or else someone has changed it since it was read. */
  readonly tokens: readonly Property[];

  /** All that an insert may write, which is all but what the database computes. */
  readonly insertable: readonly Property[];
  /** Those that an insert leaves to the database when they are unset. */
  readonly omittable: readonly Property[];
  /** Those that an update may write. */
  readonly updatable: readonly Property[];
  /** The columns whose values Relata gives. */
  readonly stamps: readonly Stamp[];
  /** Those among them that every update gives a new value. */
  readonly renewedStamps: readonly RenewedStamp[];
  /** The `updatedAt` columns, which an update that changes nothing must leave as they are. */
  readonly updateTimes: readonly Property[];
}

const storages = new WeakMap<EntityType, EntityStorage>();

export function storageOf(type: EntityType): EntityStorage {
  let storage = storages.get(type);
  if (!storage) storages.set(type, (storage = describeStorage(type)));
  return storage;
}

function describeStorage(type: EntityType): EntityStorage {
  const { tables, properties, discriminator, referencingForeignKeys } = type;
  const key = type.primaryKey?.properties ?? [];
  const insertable = properties.filter(property => !isComputed(property));
  const stamps = stampsOf(type);
  const renewedStamps = stamps.filter((it): it is RenewedStamp => 'onUpdate' in it);
  const stampedOnce = stamps.filter(it => !('onUpdate' in it)).map(it => it.property);
  return {
    tables,
    ownedRows: referencingForeignKeys.filter(it => it.declaringType.ownership === it),
    links: referencingForeignKeys.filter(it => !it.declaringType.class),
    key,
    identifying: discriminator ? [...key, discriminator] : key,
    classCheck: type.baseType || !type.isDiscriminatorComplete ? discriminator : undefined,
    tokens: properties.filter(it => it.isConcurrencyToken && !it.isKey),
    insertable,
    omittable: properties.filter(it => it.generator === 'identity' || it.generator === 'database'),
    updatable: insertable.filter(it => !it.isKey && !stampedOnce.includes(it)),
    stamps,
    renewedStamps,
    updateTimes: properties.filter(it => it.timeStamp === 'updatedAt'),
  };
}

/** Whether the database gives a column its value on every write. */
export const isComputed = (property: Property): boolean => property.generator === 'databaseOnEveryWrite';

/** Whether an insert leaves an omittable column to the database. */
export function isLeftToDatabase(property: Property, value: unknown): boolean {
  if (property.generator === 'identity' || property.isKey) return isUnsetKey(value);
  return value === undefined || (value === null && !property.isNullable);
}

/** Refuses a type whose rows cannot be written. Only a set-based write can do without a key. */
export function checkWritable(type: EntityType, needsKey = true): void {
  if (needsKey && !type.primaryKey) throw notWritable(type.name, 'keyless');
  if (type.isView) throw notWritable(type.name, 'view');
}

/** The columns by which an entity's row in one table is found. `tokens` are those whose stored values are known. */
export function rowCondition(type: EntityType, table: TableMapping, tokens: readonly Property[]): Property[] {
  const { key, classCheck } = storageOf(type);
  return [...key, ...table.properties.filter(it => !key.includes(it) && (it === classCheck || tokens.includes(it)))];
}

/** Wraps a column of `rowCondition` so that it equals the entity's value in just the rows that are meant. */
export function comparedAs(type: EntityType, property: Property, column: string): string {
  const { codec } = property;
  if (property === storageOf(type).classCheck && type.concreteTypes.length > 1) {
    // An object of a base class can stand for a row of a derived one.
    const literal = (it: EntityType): string => codec.mapping.literal(codec.toNeutral(it.discriminatorValue) as never);
    return `CASE WHEN ${column} IN (${type.concreteTypes.map(literal).join(', ')}) THEN ${literal(type)} ELSE ${column} END`;
  }
  // A token is compared as it was read: an instant, for one, without the digits that a Date does not keep.
  return property.isKey ? column : (codec.mapping.canonical?.(column) ?? column);
}

/** What an update of `changed` writes, in the type's order. */
export function updatedColumns(
  { tables, insertable, renewedStamps }: EntityStorage,
  changed: readonly Property[],
  tokens: readonly Property[],
): readonly Property[] {
  // A token is checked by a statement on its own table, so that table must have something to write.
  const rewritten = tables.length > 1 ? tokens : [];
  if (changed.length === 0 || renewedStamps.length + rewritten.length === 0) return changed;
  return insertable.filter(
    it => changed.includes(it) || rewritten.includes(it) || renewedStamps.some(stamp => stamp.property === it),
  );
}

/**
 * The tables that take a write to any number of a type's entities, derived ones too: those that hold the `updated`
 * columns or, for a delete, the first of each entity's, from which it cascades.
 */
export function tablesWritten(type: EntityType, updated?: readonly Property[]): TableName[] {
  const written = [type, ...type.concreteTypes].flatMap(member => {
    const { tables } = storageOf(member);
    return updated
      ? tables.filter(({ properties }) => properties.some(it => updated.includes(it)))
      : tables.slice(0, 1);
  });
  return [...new Set(written.map(it => it.table))];
}

/** The class that an object stands for: its own, or the one that its discriminator field names. */
export function typeOfObject(declared: EntityType, data: object): EntityType {
  const isMeant = ({ class: own, discriminator, discriminatorValue }: EntityType): boolean =>
    own === data.constructor ||
    (discriminator !== undefined && discriminatorValue === Reflect.get(data, discriminator.name));
  return declared.concreteTypes.find(isMeant) ?? declared;
}

/** Whether a row with these values holds an owned object. */
export const holdsOwnedObject = (owned: OwnedObject, valueOf: (property: Property) => unknown): boolean =>
  !owned.isNullable || owned.witnesses.some(property => (valueOf(property) ?? null) !== null);

/** Whether a navigation holds owned objects that have a table of their own. */
export const isOwnedRows = ({ targetType, foreignKey, isOnDependent }: Navigation): boolean =>
  targetType.ownership === foreignKey && !isOnDependent;

/** Whether a foreign key that is part of a key can be changed in the database: no row refers to that key. */
export const canRepoint = (type: EntityType, property: Property): boolean =>
  type.foreignKeys.some(it => it.properties.includes(property)) &&
  type.concreteTypes.every(
    it =>
      it.tables.length === 1 &&
      !it.referencingForeignKeys.some(({ principalKey }) => principalKey.properties.includes(property)),
  );
