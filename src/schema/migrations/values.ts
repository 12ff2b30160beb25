import { createHash } from 'node:crypto';
import { invalidMigration } from '../../errors/migration-errors.js';
import { isPlainObject } from '../../model/construction.js';
import type { Dialect } from '../../sql/dialect.js';
import type { StoreKind, StoreType } from '../../sql/store-type.js';

/** A value as plain JSON, with what JSON lacks under a tag. Checksums and snapshots are made of this form. */
export function encode(value: unknown, sortsKeys = false): unknown {
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (typeof value === 'function') return { $function: true };
  if (value instanceof Date) return { $date: value.toISOString() };
  if (value instanceof Uint8Array) return { $bytes: Buffer.from(value).toString('base64') };
  if (Array.isArray(value)) return value.map(item => encode(item, sortsKeys));
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).filter(([, it]) => it !== undefined);
  if (sortsKeys) entries.sort(([left], [right]) => (left < right ? -1 : 1));
  return Object.fromEntries(entries.map(([name, it]) => [name, encode(it, sortsKeys)]));
}

/** A reviver for `JSON.parse` that undoes `encode`. */
export function revive(_: string, value: unknown): unknown {
  if (!isPlainObject(value) || Object.keys(value).length !== 1) return value;
  if (typeof value.$bigint === 'string') return BigInt(value.$bigint);
  if (typeof value.$date === 'string') return new Date(value.$date);
  return typeof value.$bytes === 'string' ? new Uint8Array(Buffer.from(value.$bytes, 'base64')) : value;
}

/** A text that is the same for equal values. */
export const canonicalJsonOf = (value: unknown): string => JSON.stringify(encode(value, true)) ?? 'undefined';

export const areEqual = (left: unknown, right: unknown): boolean => canonicalJsonOf(left) === canonicalJsonOf(right);

export const checksumOf = (value: unknown): string => createHash('sha256').update(canonicalJsonOf(value)).digest('hex');

const isText = (value: unknown): boolean => typeof value === 'string';
const isWhole = (value: unknown): boolean => typeof value === 'bigint' || Number.isSafeInteger(value);

const ACCEPTS: Record<StoreKind, (value: unknown) => boolean> = {
  int: isWhole,
  long: isWhole,
  double: Number.isFinite,
  decimal: value => typeof value !== 'object' && /^-?\d+(\.\d+)?$/.test(String(value)),
  text: isText,
  date: isText,
  uuid: isText,
  json: isText,
  boolean: value => typeof value === 'boolean',
  instant: value => value instanceof Date && !Number.isNaN(value.getTime()),
  bytes: value => value instanceof Uint8Array,
  array: Array.isArray,
};

const INFERRED: readonly StoreKind[] = ['long', 'double', 'text', 'boolean', 'instant', 'bytes'];

/** A value that someone wrote in a migration, in the neutral form of its column's type. */
export function checkedValue(value: unknown, type: StoreType, column: string): unknown {
  if (value === null) return null;
  if (!ACCEPTS[type.kind](value))
    throw invalidMigration(`The value given for ${column} is not of its type, ${type.kind}.`);
  if (type.kind === 'array') return (value as unknown[]).map(item => checkedValue(item, type.element!, column));
  return type.kind === 'decimal' ? String(value) : value;
}

/** A value as SQL. Where no migration made the column, the value's own type is taken for the column's. */
export function literalOf(dialect: Dialect, value: unknown, known: StoreType | undefined, column: string): string {
  if (value === null) return 'NULL';
  const type = known ?? { kind: INFERRED.find(kind => ACCEPTS[kind](value)) ?? 'text' };
  return dialect.mapType(type).literal(checkedValue(value, type, column) as never);
}
