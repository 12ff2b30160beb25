import { Misfit } from '../../errors/value-errors.js';
import { singleQuote } from '../../sql/dialect.js';
import { formatInstant, parseInstant } from '../../sql/instant-text.js';
import { readBigInt, readBoolean, readDecimal, readNumber, readText, toHex } from '../../sql/readers.js';
import type { StoreKind, StoreType, TypeMapping } from '../../sql/store-type.js';

const same = (value: unknown): unknown => value;
const asText = (sql: string): string => `${sql}::text`;

/** The E form means the same whatever `standard_conforming_strings` is. */
export function textLiteral(text: string): string {
  return text.includes('\\') ? `E${singleQuote(text.replaceAll('\\', '\\\\'))}` : singleQuote(text);
}

/** A driver value as PostgreSQL's text input takes it. */
export const inputText = (value: unknown): string =>
  value instanceof Uint8Array ? `\\x${toHex(value)}` : String(value);

export function arrayText(values: readonly unknown[]): string {
  const item = (value: unknown): string => {
    if (value === null) return 'NULL';
    return typeof value === 'number' ? String(value) : `"${inputText(value).replace(/["\\]/g, '\\$&')}"`;
  };
  return `{${values.map(item).join()}}`;
}

/** A type whose values are sent as text, and appear in JSON as that text. */
function quoted<Value>(
  declaration: string,
  write: (value: Value) => unknown,
  read: (raw: unknown) => Value,
): TypeMapping {
  const text = (value: Value): string => inputText(write(value));
  return {
    declaration,
    write,
    read,
    literal: value => textLiteral(text(value)),
    toJson: value => JSON.stringify(text(value)),
  };
}

function bare(declaration: string, write: (value: never) => unknown, read: (raw: unknown) => unknown): TypeMapping {
  return { declaration, write, read, literal: String, toJson: String };
}

function withoutNul(text: string): string {
  if (text.includes('\0')) throw new Misfit('PostgreSQL cannot store the NUL character');
  return text;
}

function jsonWithoutNul(json: string): string {
  if (/(?<!\\)(?:\\\\)*\\u0000/.test(json)) throw new Misfit('PostgreSQL cannot store the NUL character');
  return json;
}

function int32(value: number): number {
  if ((value | 0) !== value)
    throw new Misfit("it is outside the range of an integer column; use hasColumnType('bigint')");
  return value;
}

function readBytes(raw: unknown): Uint8Array {
  const text = readText(raw);
  return text.startsWith('\\x') ? Buffer.from(text.slice(2), 'hex') : Buffer.from(text, 'base64');
}

function arrayMapping(type: StoreType): TypeMapping {
  const element = mapType(type.element!);
  const write = (items: unknown[]): string =>
    arrayText(items.map(item => (item === null ? null : element.write(item as never))));
  const read = (raw: unknown): unknown[] =>
    (JSON.parse(readText(raw)) as unknown[]).map(item => (item === null ? null : element.read(item)));
  const asJson = (sql: string): string => `to_json(${sql}::text[])::text`;
  return { ...quoted(`${element.declaration}[]`, write, read), selected: asJson, nested: asJson };
}

/** A `timestamp` or a `date` holds UTC here, but the server would convert it by the session's time zone. */
export const isZoneless = ({ kind, columnType = '' }: StoreType): boolean =>
  kind === 'instant' && /^(date|timestamp\s*(\(\d\))?(\s+without\s+time\s+zone)?)$/i.test(columnType.trim());

function instantMapping(type: StoreType): TypeMapping {
  const write = (date: Date): string => `${formatInstant(date, 'T')}Z`;
  const justBefore = (date: Date): string => `${formatInstant(new Date(date.getTime() - 1), 'T')}999Z`;
  const read = (raw: unknown): Date => new Date(parseInstant(readText(raw)));
  const mapping = {
    ...quoted('timestamp with time zone', write, read),
    justBefore,
    // Wide enough for a column that has no zone, though the model does not say so.
    lessSlack: (sql: string) => `(${sql} - interval '1 day')`,
    plusSlack: (sql: string) => `(${sql} + interval '1 day')`,
  };
  if (!isZoneless(type)) return { ...mapping, canonical: sql => `date_trunc('milliseconds', ${sql})` };
  return {
    ...mapping,
    canonical: sql => `date_trunc('milliseconds', ${sql}::timestamp)`,
    withZone: sql => `(${sql}::timestamp AT TIME ZONE 'UTC')`,
    withoutZone: sql => `(${sql} AT TIME ZONE 'UTC')`,
  };
}

const MAPPINGS: Record<StoreKind, (type: StoreType) => TypeMapping> = {
  int: type => bare('integer', type.columnType ? same : int32, readNumber),
  long: () => ({ ...bare('bigint', String, readBigInt), nested: asText }),
  double: () => bare('double precision', same, readNumber),
  decimal: ({ precision, scale = 0 }) => ({
    ...bare(precision ? `numeric(${precision},${scale})` : 'numeric', same, readDecimal),
    nested: asText,
  }),
  text: ({ maxLength, columnType }) => ({
    ...quoted(maxLength ? `character varying(${maxLength})` : 'text', withoutNul, readText),
    // JSON has forms of its own for many types. `format` gives the text that a select list gives.
    ...(columnType && { nested: (sql: string) => `CASE WHEN ${sql}::text IS NOT NULL THEN format('%s', ${sql}) END` }),
  }),
  date: () => quoted('date', String, readText),
  uuid: () => quoted('uuid', String, readText),
  json: () => ({ ...quoted('jsonb', jsonWithoutNul, readText), toJson: String, nested: asText }),
  boolean: () => bare('boolean', same, raw => raw === 'true' || (raw !== 'false' && readBoolean(raw))),
  instant: instantMapping,
  bytes: () => ({
    ...quoted('bytea', (bytes: Uint8Array) => Buffer.from(bytes), readBytes),
    toJson: (bytes: Uint8Array) => `"${Buffer.from(bytes).toString('base64')}"`,
  }),
  array: arrayMapping,
};

export function mapType(type: StoreType): TypeMapping {
  const mapping = MAPPINGS[type.kind](type);
  return type.columnType ? { ...mapping, declaration: type.columnType } : mapping;
}

const [BOOL, INT2, INT4, FLOAT4, FLOAT8] = [16, 21, 23, 700, 701];
const PARSERS = new Map<number, (text: string) => unknown>([
  [BOOL, text => text === 't'],
  [INT2, Number],
  [INT4, Number],
  [FLOAT4, Number],
  [FLOAT8, Number],
]);

/** Everything else stays text, so no parser that the application set on `pg` can round or shift a value. */
export const TYPE_PARSERS = { getTypeParser: (oid: number): ((text: string) => unknown) => PARSERS.get(oid) ?? same };
