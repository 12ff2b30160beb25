import { storedValueDoesNotFit, valueDoesNotFit } from '../../errors/value-errors.js';
import type { StoreType, TypeMapping } from '../../sql/store-type.js';
import { BoundedCache } from '../../support/bounded-cache.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { type CodeWriter, specialize } from '../../support/specialize.js';

/** What JavaScript sees in a field. `decimal` is a number; `opaque` is whatever a conversion makes. */
export type ValueKind =
  'string' | 'number' | 'decimal' | 'Decimal' | 'bigint' | 'boolean' | 'Date' | 'bytes' | 'array' | 'json' | 'opaque';

/** A member of an object inside JSON. */
export interface JsonMember {
  readonly jsonName: string;
  readonly codec: Codec;
  /** What the member can be when it has no value. Empty if it is required. */
  readonly absent: readonly (null | undefined)[];
}

/** How one type of value goes between a field and a column. No function here is called with null or undefined. */
export interface Codec {
  readonly kind: ValueKind;
  readonly storeType: StoreType;
  readonly mapping: TypeMapping;
  /** Checks a field's value, and gives its neutral form. */
  toNeutral(value: unknown): unknown;
  fromNeutral(neutral: never): unknown;
  /** A primitive that is `===` for equal values, and does not change with the value. Absent where the value is one. */
  readonly snapshot?: (value: never) => unknown;
  readonly restore?: (snapshot: never) => unknown;
  /** For owned objects inside JSON: makes instances of plain objects, with what they lack from `current`. */
  readonly fromPlain?: (value: unknown, current?: unknown) => unknown;
  /** Stored values of this `typeof` need no checking or conversion; `int` stands for 32-bit whole numbers. */
  readonly readsAsIs?: 'string' | 'number' | 'int';
  /** Every value there is, for enums, literal unions and booleans. */
  readonly domain?: readonly unknown[];
  /** For a converted value: the codec of what the column holds. */
  readonly stored?: Codec;
  /** For a converted value: the function that converts it, which tells whether two columns can be compared. */
  readonly toColumn?: unknown;
  /** For an array, in a column or inside JSON. */
  readonly element?: JsonMember;
  /** For an object inside JSON whose members are known. */
  readonly members?: ReadonlyMap<string, JsonMember>;
}

/** A field's value as the driver takes it. `field` is for the error. */
export function writeValue(codec: Codec, value: unknown, field: string): unknown {
  if (value === null || value === undefined) return null;
  try {
    return codec.mapping.write(codec.toNeutral(value) as never);
  } catch (error) {
    throw valueDoesNotFit(field, error);
  }
}

/** A driver's value, which is not null, as the field holds it. */
export function readValue(codec: Codec, raw: unknown, field: string): unknown {
  try {
    return codec.fromNeutral(codec.mapping.read(raw) as never);
  } catch (error) {
    throw storedValueDoesNotFit(field, error);
  }
}

const readers = new WeakMap<Codec, BoundedCache<string, (raw: unknown) => unknown>>();

/** `readValue` for one field, as code of its own, into which the engine can fold the codec's functions. */
export function readerOf(codec: Codec, field: string): (raw: unknown) => unknown {
  const write = (code: CodeWriter): string =>
    code.function(
      'raw',
      `try { return ${code.use(codec.fromNeutral)}(${code.use(codec.mapping.read)}(raw)); }`,
      `catch (error) { throw ${code.use(storedValueDoesNotFit)}(${code.use(field)}, error); }`,
    );
  const byField = getOrAdd(readers, codec, () => new BoundedCache(50));
  return getOrAdd(byField, field, () => specialize(raw => readValue(codec, raw, field), write));
}

export function snapshotValue(codec: Codec, value: unknown): unknown {
  if (value === null || value === undefined) return null;
  return codec.snapshot ? codec.snapshot(value as never) : value;
}

export function restoreValue(codec: Codec, snapshot: unknown, absent: null | undefined): unknown {
  if (snapshot === null) return absent;
  return codec.restore ? codec.restore(snapshot as never) : snapshot;
}

/**
 * The snapshot of a value that cannot be stored. It equals no other, so the value counts as changed, and the save
 * then says what is wrong with it.
 */
export const UNSTORABLE = Number.NaN;

export function orUnstorable(snapshot: (value: never) => unknown): (value: never) => unknown {
  return value => {
    try {
      return snapshot(value);
    } catch {
      return UNSTORABLE;
    }
  };
}
