import { Misfit, wrongType } from '../../errors/value-errors.js';
import { singleQuote } from '../../sql/dialect.js';
import { formatInstant, parseInstant } from '../../sql/instant-text.js';
import { readBigInt, readBoolean, readDecimal, readNumber, readText, toHex } from '../../sql/readers.js';
import type { StoreKind, StoreType, TypeMapping } from '../../sql/store-type.js';
import { jsonArrayMapping } from '../json-array.js';

const same = (value: unknown): unknown => value;
const integerAsText = (sql: string): string =>
  `CASE typeof(${sql}) WHEN 'integer' THEN CAST(${sql} AS TEXT) ELSE ${sql} END`;
export const IN_STEPS = '* 65536.0 AS INTEGER';
const DAY = 86_400_000;

/** A type that is kept as text, and appears in JSON as that text. */
function asText<Value>(write: (value: Value) => string, read: (raw: unknown) => Value): TypeMapping {
  return {
    declaration: 'TEXT',
    write,
    read,
    literal: value => singleQuote(write(value)),
    toJson: value => JSON.stringify(write(value)),
  };
}

function asNumber(declaration: string, read: (raw: unknown) => unknown): TypeMapping {
  return { declaration, write: same, read, literal: String, toJson: String };
}

/** `2024-02-29 13:45:30.12`, in UTC: what EF Core and CURRENT_TIMESTAMP write, and it sorts as time runs. */
export function instantText(date: Date): string {
  const milliseconds = date.getUTCMilliseconds();
  const idleCharacters = milliseconds === 0 ? 4 : milliseconds % 100 === 0 ? 2 : milliseconds % 10 === 0 ? 1 : 0;
  const text = formatInstant(date, ' ');
  return text.slice(0, text.length - idleCharacters);
}

/** As EF Core writes it: with at least one digit after the point. */
export const decimalText = (digits: string): string => (digits.includes('.') ? digits : `${digits}.0`);

/**
 * A decimal in whole steps of 1/65536. Every program that writes the file must compute the same, so it takes none of
 * Relata's functions, and drops the last bits of the double, in which versions of SQLite differ.
 */
const decimalInSteps = (sql: string): string => `CAST(${sql} ${IN_STEPS})`;

function instantMapping(type: StoreType): TypeMapping {
  if (/INT/i.test(type.columnType ?? '')) {
    const write = (date: Date): number => date.getTime();
    const print = (date: Date): string => String(write(date));
    return { declaration: 'INTEGER', write, read: raw => new Date(readNumber(raw)), literal: print, toJson: print };
  }
  const read = (raw: unknown): Date => {
    if (typeof raw !== 'string')
      throw new Misfit("it is not text; for milliseconds since 1970, use hasColumnType('INTEGER')");
    return new Date(parseInstant(raw));
  };
  // Other programs write a "T", or an offset, which moves the text by less than two days.
  return {
    ...asText(instantText, read),
    canonical: sql => `relata_instant_text(${sql})`,
    slack: 2 * DAY,
    // SQLite's own function is several times as quick, but rounds what is finer than a millisecond, and knows fewer offsets.
    milliseconds: sql =>
      `coalesce(iif(length(${sql}) < 24, round(unixepoch(${sql}, 'subsec') * 1000), NULL), relata_instant(${sql}))`,
    // Past the years that SQLite knows, the bound is text that comes before, or after, every date.
    lessSlack: sql => `coalesce(date(substr(${sql}, 1, 10), '-2 days'), '')`,
    plusSlack: sql => `coalesce(date(substr(${sql}, 1, 10), '+3 days'), '~')`,
  };
}

function arrayMapping(type: StoreType): TypeMapping {
  const { write, read } = jsonArrayMapping(mapType(type.element!));
  return { ...asText(write, read), toJson: write };
}

function readBytes(raw: unknown): Uint8Array {
  if (raw instanceof Uint8Array) return raw;
  if (typeof raw === 'string' && /^(?:[\dA-F]{2})*$/.test(raw)) return Buffer.from(raw, 'hex');
  throw wrongType('a BLOB', raw);
}

const MAPPINGS: Record<StoreKind, (type: StoreType) => TypeMapping> = {
  int: () => asNumber('INTEGER', readNumber),
  // Drivers round an integer past 2^53, and older SQLites get the last digits of a double wrong. This text is exact.
  long: () => ({
    ...asNumber('INTEGER', readBigInt),
    selected: sql => `CAST(${sql} AS TEXT)`,
    nested: sql => `CAST(${sql} AS TEXT)`,
  }),
  double: () => ({ ...asNumber('REAL', readNumber), nested: sql => `relata_number_text(${sql})` }),
  decimal: () => ({
    ...asText(decimalText, readDecimal),
    nested: sql => `relata_decimal(${sql})`,
    canonical: sql => `relata_decimal(${sql})`,
    sortable: sql => `relata_decimal_order(${sql})`,
    indexed: decimalInSteps,
  }),
  // A column of another declared type may hold integers too, which the driver would round.
  text: ({ columnType }) => ({
    ...asText(String, readText),
    ...(columnType && { selected: integerAsText, nested: integerAsText }),
  }),
  date: () => asText(String, readText),
  uuid: type => asText((uuid: string) => (type.asEfCore ? uuid.toUpperCase() : uuid), readText),
  // Joining nothing to it stops SQLite from embedding the text as JSON.
  json: () => ({ ...asText(String, readText), toJson: String, nested: sql => `(${sql} || '')` }),
  boolean: () => ({
    declaration: 'INTEGER',
    write: Number,
    read: readBoolean,
    literal: value => (value ? '1' : '0'),
    toJson: String,
  }),
  instant: instantMapping,
  bytes: ({ columnType }) => ({
    ...(columnType && { selected: (sql: string) => `CAST(${sql} AS BLOB)` }),
    declaration: 'BLOB',
    write: same,
    read: readBytes,
    literal: bytes => `X'${toHex(bytes)}'`,
    toJson: bytes => `"${toHex(bytes).toUpperCase()}"`,
    nested: sql => `CASE WHEN ${sql} IS NOT NULL THEN hex(${sql}) END`,
  }),
  array: arrayMapping,
};

export function mapType(type: StoreType): TypeMapping {
  const mapping = MAPPINGS[type.kind](type);
  return type.columnType ? { ...mapping, declaration: type.columnType } : mapping;
}
