import { Misfit, wrongType } from '../../errors/value-errors.js';
import { singleQuote } from '../../sql/dialect.js';
import { formatInstant, parseInstant } from '../../sql/instant-text.js';
import { readBigInt, readBoolean, readDecimal, readNumber, readText, toHex } from '../../sql/readers.js';
import type { StoreKind, StoreType, TypeMapping } from '../../sql/store-type.js';
import { jsonArrayMapping } from '../json-array.js';

/** The digits of a decimal, marked so that they are not sent as text. */
export class DecimalValue {
  constructor(readonly digits: string) {}

  toString(): string {
    return this.digits;
  }
}

const [MAX_PRECISION, MAX_SCALE] = [65, 30];
export const ANY_DECIMAL = `decimal(${MAX_PRECISION},${MAX_SCALE})`;
/** All of a row's varchar columns share 65,535 bytes, at four to the character. */
const MAX_VARCHAR = 2000;

const same = (value: unknown): unknown => value;

export const textLiteral = (text: string): string => singleQuote(text.replaceAll('\\', '\\\\').replaceAll('\0', '\\0'));

// `nested` gives JSON text here, not a value: the dialect's `jsonRows` joins the texts.
const jsonString = (sql: string): string => `JSON_QUOTE(CAST(${sql} AS CHAR))`;

/** A value as JSON text, which keeps a number a number. MySQL's other ways of printing a computed double stop at 22 characters. */
export const asJson = (sql: string): string => `TRIM(LEADING '[' FROM TRIM(TRAILING ']' FROM JSON_ARRAY(${sql})))`;

const asStoredJson = (sql: string): string => `JSON_EXTRACT(${sql}, '$')`;

/** MySQL puts 0 and -0 into different groups. */
const withoutNegativeZero = (sql: string): string => `(${sql} + 0e0)`;

const wholeMilliseconds = (sql: string): string => `(${sql} - INTERVAL (MICROSECOND(${sql}) % 1000) MICROSECOND)`;

/** A type whose values are sent as text, and appear in JSON as that text. */
function quoted<Value>(
  declaration: string,
  write: (value: Value) => string,
  read: (raw: unknown) => Value,
): TypeMapping {
  return {
    declaration,
    write,
    read,
    literal: value => textLiteral(write(value)),
    toJson: value => JSON.stringify(write(value)),
    nested: jsonString,
  };
}

/** MySQL takes a default for a long column only in parentheses. */
const inParentheses = (mapping: TypeMapping): TypeMapping => ({
  ...mapping,
  literal: value => `(${mapping.literal(value)})`,
});

function bare(declaration: string, write: (value: never) => unknown, read: (raw: unknown) => unknown): TypeMapping {
  return { declaration, write, read, literal: String, toJson: String };
}

function int32(value: number): number {
  if ((value | 0) !== value) throw new Misfit("it is outside the range of an int column; use hasColumnType('bigint')");
  return value;
}

function decimalValue(digits: string): DecimalValue {
  const [whole, fraction = ''] = digits.replace('-', '').split('.');
  if (fraction.length > MAX_SCALE) throw new Misfit(`MySQL keeps at most ${MAX_SCALE} digits after the point`);
  if (whole.length + fraction.length > MAX_PRECISION) throw new Misfit(`MySQL keeps at most ${MAX_PRECISION} digits`);
  return new DecimalValue(digits);
}

function readBytes(raw: unknown): Uint8Array {
  if (raw instanceof Uint8Array) return raw;
  if (typeof raw === 'string' && /^(?:[\dA-F]{2})*$/.test(raw)) return Buffer.from(raw, 'hex');
  throw wrongType('bytes', raw);
}

function textMapping({ maxLength = Infinity, columnType }: StoreType): TypeMapping {
  const mapping = quoted(maxLength <= MAX_VARCHAR ? `varchar(${maxLength})` : 'longtext', String, readText);
  // Raw SQL is taken for text too, and may be a number.
  const nested = columnType ? jsonString : asJson;
  return { ...(maxLength <= MAX_VARCHAR ? mapping : inParentheses(mapping)), nested };
}

const MAPPINGS: Record<StoreKind, (type: StoreType) => TypeMapping> = {
  int: type => ({ ...bare('int', type.columnType ? same : int32, readNumber), nested: sql => `(${sql} + 0)` }),
  long: () => ({ ...bare('bigint', same, readBigInt), nested: jsonString }),
  double(type) {
    const literal = (value: number): string => value.toExponential();
    // A `float` column equals a value only once that is rounded alike.
    if (/^float\b/i.test(type.columnType ?? '')) return { ...bare('double', Math.fround, readNumber), literal };
    return { ...bare('double', same, readNumber), literal, nested: asJson, canonical: withoutNegativeZero };
  },
  decimal: ({ precision, scale = 0 }) => ({
    ...bare(precision ? `decimal(${precision},${scale})` : ANY_DECIMAL, decimalValue, readDecimal),
    nested: jsonString,
  }),
  text: textMapping,
  date: () => quoted('date', String, readText),
  // MariaDB neither indexes nor stores what is computed from a column of fixed length.
  uuid: () => quoted('varchar(36)', String, readText),
  json: () => ({ ...inParentheses({ ...quoted('json', String, readText), toJson: String }), asStored: asStoredJson }),
  boolean: () => ({
    // A `bit(1)` column comes as one byte.
    ...bare('tinyint(1)', Number, raw => readBoolean(raw instanceof Uint8Array && raw.length === 1 ? raw[0] : raw)),
    nested: sql => `(${sql} + 0)`,
  }),
  instant: () => ({
    ...quoted(
      'datetime(6)',
      (date: Date) => formatInstant(date, ' '),
      raw => new Date(parseInstant(readText(raw))),
    ),
    canonical: wholeMilliseconds,
    lessSlack: wholeMilliseconds,
    plusSlack: sql => `(${sql} + INTERVAL (999 - MICROSECOND(${sql}) % 1000) MICROSECOND)`,
  }),
  bytes: ({ maxLength = Infinity, columnType = '' }) => ({
    // The driver would parse these.
    ...(/geom|point|linestring|polygon/i.test(columnType) && { selected: (sql: string) => `CAST(${sql} AS BINARY)` }),
    declaration: maxLength <= MAX_VARCHAR ? `varbinary(${maxLength})` : 'longblob',
    write: (bytes: Uint8Array) => Buffer.from(bytes),
    read: readBytes,
    literal: bytes => `(X'${toHex(bytes)}')`,
    toJson: bytes => `"${toHex(bytes).toUpperCase()}"`,
    nested: sql => jsonString(`HEX(CAST(${sql} AS BINARY))`),
  }),
  array(type) {
    const { write, read } = jsonArrayMapping(mapType(type.element!));
    return inParentheses({ ...quoted('json', write, read), toJson: write, asStored: asStoredJson });
  },
};

export function mapType(type: StoreType): TypeMapping {
  const mapping = MAPPINGS[type.kind](type);
  return type.columnType ? { ...mapping, declaration: type.columnType } : mapping;
}

/** A column type that holds every value of a kind. Lengths and precisions would cut a value short without a word. */
export function exactType({ kind }: StoreType): string {
  return kind === 'int' ? 'bigint' : mapType({ kind: kind === 'array' ? 'json' : kind }).declaration;
}
