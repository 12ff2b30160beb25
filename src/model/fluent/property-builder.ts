import { badOption } from '../../errors/database-errors.js';
import { getOrAdd } from '../../support/get-or-add.js';
import type { FieldSettings, IndexSettings, Settings } from '../configuration/settings.js';
import type { ConfigurationSource } from '../metadata.js';
import type { FieldDetails } from '../shapes.js';
import type { Conversion } from '../values/conversion.js';

/** The JavaScript type behind each name that a column's type can be given by. */
export interface ColumnValues {
  string: string;
  number: number;
  boolean: boolean;
  bigint: bigint;
  Date: Date;
  Uint8Array: Uint8Array;
  int: number;
  float: number;
  decimal: number;
  uuid: string;
  dateOnly: string;
  json: unknown;
}

/** A column's type, by name (`'int'`) or by constructor (`Date`). */
export type ColumnKind =
  | keyof ColumnValues
  | StringConstructor
  | NumberConstructor
  | BooleanConstructor
  | BigIntConstructor
  | DateConstructor
  | Uint8ArrayConstructor;

/** The JavaScript type of a column kind's values. */
export type ValueOfKind<Kind> = Kind extends keyof ColumnValues
  ? ColumnValues[Kind]
  : Kind extends DateConstructor
    ? Date
    : Kind extends Uint8ArrayConstructor
      ? Uint8Array
      : Kind extends (...args: never[]) => infer Value
        ? Value
        : never;

const KINDS = new Map<unknown, keyof ColumnValues>([
  [String, 'string'],
  [Number, 'number'],
  [Boolean, 'boolean'],
  [BigInt, 'bigint'],
  [Date, 'Date'],
  [Uint8Array, 'Uint8Array'],
]);
const KIND_NAMES = [...KINDS.values(), 'int', 'float', 'decimal', 'uuid', 'dateOnly', 'json'];

export function nameOfKind(kind: ColumnKind): keyof ColumnValues {
  const name = KINDS.get(kind) ?? (kind as keyof ColumnValues);
  if (!KIND_NAMES.includes(name)) throw badOption("A column's type", `one of: ${KIND_NAMES.join(', ')}`);
  return name;
}

/** As in C#, a shadow property of text or bytes may be null, and the others may not, until `isRequired` says otherwise. */
export function shadowField(kind: ColumnKind): FieldDetails {
  const type = nameOfKind(kind);
  return { type, nullable: type === 'string' || type === 'Uint8Array' || type === 'json' };
}

/** A pair of functions between a field's values and a column's. Neither is called with null. */
export interface ValueConverter<Value, Stored> {
  toColumn(value: Value): Stored;
  fromColumn(stored: Stored): Value;
  /** The column's type, where the shapes do not say what `toColumn` returns. */
  readonly kind?: ColumnKind;
}

/** Configures one column. */
export class PropertyBuilder<Value> {
  readonly #settings: Settings<FieldSettings>;
  readonly #source: ConfigurationSource;

  /** @internal */
  constructor(settings: Settings<FieldSettings>, source: ConfigurationSource) {
    this.#settings = settings;
    this.#source = source;
  }

  #set(values: Partial<FieldSettings>): this {
    this.#settings.set(this.#source, values);
    return this;
  }

  hasColumnName(name: string): this {
    return this.#set({ columnName: name });
  }

  /** Sets the column's type in the database's own words, such as `'varchar(200)'`. */
  hasColumnType(type: string): this {
    return this.#set({ columnType: type });
  }

  /** Names the member inside an owned object that is stored as JSON. */
  hasJsonPropertyName(name: string): this {
    return this.#set({ jsonName: name });
  }

  isRequired(isRequired = true): this {
    return this.#set({ isRequired });
  }

  hasMaxLength(maxLength: number): this {
    return this.#set({ maxLength });
  }

  hasPrecision(precision: number, scale = 0): this {
    return this.#set({ precision, scale });
  }

  /** The database uses this value where the field is `undefined`. An explicit `false`, `0` or `''` is written. */
  hasDefaultValue(value: Value): this {
    return this.#set({ defaultValue: value });
  }

  /** As `hasDefaultValue`, with an SQL expression. */
  hasDefaultValueSql(sql: string): this {
    return this.#set({ defaultValueSql: sql });
  }

  /** The database computes the column, and the field is read back after each write. */
  hasComputedColumnSql(sql: string, stored = false): this {
    return this.#set({ computed: { sql, isStored: stored } });
  }

  valueGeneratedNever(): this {
    return this.#set({ valueGenerated: 'never' });
  }

  /** An unset value is generated when the row is inserted. */
  valueGeneratedOnAdd(): this {
    return this.#set({ valueGenerated: 'onAdd' });
  }

  /** The column is never written, and is read back after each insert and update. */
  valueGeneratedOnAddOrUpdate(): this {
    return this.#set({ valueGenerated: 'onAddOrUpdate' });
  }

  /** Makes a save fail if the column no longer holds the value that was read. */
  isConcurrencyToken(isConcurrencyToken = true): this {
    return this.#set({ isConcurrencyToken });
  }

  /** A concurrency token that Relata changes on every update: a number counts up, text and bytes are random. */
  isRowVersion(): this {
    return this.#set({ isRowVersion: true });
  }

  /** Relata sets the field to the time at which its row is inserted, unless it is given one, and never updates it. */
  isCreatedAt(): this {
    return this.#set({ timeStamp: 'createdAt' });
  }

  /** Relata sets the field to the time at which its entity is inserted or changed. */
  isUpdatedAt(): this {
    return this.#set({ timeStamp: 'updatedAt' });
  }

  /** Keeps the field out of `toPlain`. It is loaded, queried and saved as any other. */
  isHidden(): this {
    return this.#set({ isHidden: true });
  }

  /** Stores the value as another built-in type. `hasConversion(String)` stores an enum by its members' names. */
  hasConversion(kind: ColumnKind): this;
  /** Stores the value through a pair of functions. */
  hasConversion<Stored>(converter: ValueConverter<NonNullable<Value>, Stored>): this;
  hasConversion<Stored>(
    toColumn: (value: NonNullable<Value>) => Stored,
    fromColumn: (stored: Stored) => NonNullable<Value>,
    kind?: ColumnKind,
  ): this;
  hasConversion(first: unknown, fromColumn?: (stored: never) => unknown, kind?: ColumnKind): this {
    const converter = (fromColumn ? { toColumn: first, fromColumn, kind } : first) as ValueConverter<unknown, unknown>;
    const conversion: Conversion =
      typeof converter === 'object'
        ? {
            toColumn: toColumnOf(converter, first as object, fromColumn ?? (first as object)),
            fromColumn: stored => converter.fromColumn(stored),
            storedAs: converter.kind && nameOfKind(converter.kind),
          }
        : { storedAs: nameOfKind(converter) };
    return this.#set({ conversion });
  }
}

type ToColumn = (value: unknown) => unknown;
const toColumns = new WeakMap<object, WeakMap<object, ToColumn>>();

/** One function for all fields that were given the same converter or pair, by which a query knows that they compare. */
function toColumnOf(converter: ValueConverter<unknown, unknown>, first: object, second: object): ToColumn {
  const bySecond = getOrAdd(toColumns, first, () => new WeakMap<object, ToColumn>());
  return getOrAdd(bySecond, second, (): ToColumn => value => converter.toColumn(value));
}

/** Configures a navigation itself, rather than its relationship. */
export class NavigationBuilder {
  readonly #set: (values: Partial<FieldSettings>) => unknown;

  /** @internal */
  constructor(settings: Settings<FieldSettings>, source: ConfigurationSource) {
    this.#set = values => settings.set(source, values);
  }

  /** Loads the navigation in every query of its entity, unless the query calls `ignoreAutoIncludes()`. */
  autoInclude(isAutoIncluded = true): this {
    this.#set({ isAutoIncluded });
    return this;
  }

  /** For many-to-many: makes a change of its links, from either end, a change of this entity and its row version. */
  isVersioned(isVersioned = true): this {
    this.#set({ isVersioned });
    return this;
  }

  isRequired(isRequired = true): this {
    this.#set({ isRequired });
    return this;
  }
}

/** Configures an index. */
export class IndexBuilder {
  readonly #set: (values: Partial<IndexSettings>) => unknown;

  /** @internal */
  constructor(settings: Settings<IndexSettings>, source: ConfigurationSource) {
    this.#set = values => settings.set(source, values);
  }

  isUnique(isUnique = true): this {
    this.#set({ isUnique });
    return this;
  }

  /** Indexes only the rows that meet an SQL condition. */
  hasFilter(sql: string | null): this {
    this.#set({ filter: sql ?? undefined });
    return this;
  }

  hasDatabaseName(name: string): this {
    this.#set({ name });
    return this;
  }
}

/** Configures a primary or alternate key. */
export interface KeyBuilder {
  /** Names the constraint. */
  hasName(name: string): void;
}
