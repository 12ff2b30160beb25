// SQLite lets any column hold any value, so a declared type is only a hint, and each choice says how to test it.
import { asTextBecause, asUnknownType, type FieldChoice } from '../../schema/introspection/field-choices.js';
import type { LiveColumn } from '../../schema/introspection/live-schema.js';
import type { StoreKind, StoreType } from '../../sql/store-type.js';

type Misfit = NonNullable<FieldChoice['misfit']>;

/** The rules of "Datatypes In SQLite", section 3.1. */
export function affinityOf(declaration: string): string {
  if (/INT/i.test(declaration)) return 'INTEGER';
  if (/CHAR|CLOB|TEXT/i.test(declaration)) return 'TEXT';
  if (/BLOB|^$/i.test(declaration)) return 'BLOB';
  return /REAL|FLOA|DOUB/i.test(declaration) ? 'REAL' : 'NUMERIC';
}

const unless =
  (fits: Misfit): Misfit =>
  column =>
    `NOT coalesce(${fits(column)}, 0)`;
const isText = (column: string): string => `typeof(${column}) = 'text'`;
const isIntegerWithin = (column: string, limit: number): string =>
  `typeof(${column}) = 'integer' AND ${column} BETWEEN ${-limit} AND ${limit}`;
const isExactNumber = (column: string): string =>
  `typeof(${column}) IN ('integer', 'real') AND ${column} BETWEEN ${Number.MIN_SAFE_INTEGER} AND ${Number.MAX_SAFE_INTEGER}`;
const isDay = (text: string): string => `date(${text}, '+0 days') = ${text} AND substr(${text}, 1, 4) <> '0000'`;

function isInstantText(column: string): string {
  const time = `substr(${column}, 11)`;
  const hasTime = `${time} GLOB '[ T][0-2][0-9]:[0-5][0-9]*' AND ${time} GLOB '*[0-9Z]' AND datetime(${column}) IS NOT NULL`;
  return `${isText(column)} AND ${isDay(`substr(${column}, 1, 10)`)} AND (${time} = '' OR ${hasTime})`;
}

const UUID_PATTERN = [8, 4, 4, 4, 12].map(length => '[0-9a-f]'.repeat(length)).join('-');
/** As milliseconds this is in 1973, and as seconds in the year 5138. */
const LEAST_MILLISECONDS = 1e11;

const BOOLEAN: FieldChoice = { type: 'boolean', misfit: unless(it => `typeof(${it}) = 'integer' AND ${it} IN (0, 1)`) };
const INT: FieldChoice = { type: 'int', misfit: unless(it => isIntegerWithin(it, 2 ** 31 - 1)) };
const BIGINT: FieldChoice = { type: 'bigint', misfit: unless(it => `typeof(${it}) = 'integer'`) };
const FLOAT: FieldChoice = { type: 'float', misfit: unless(it => `typeof(${it}) = 'real' OR ${isExactNumber(it)}`) };
const DECIMAL: FieldChoice = { type: 'decimal', misfit: unless(isExactNumber) };
const INSTANT: FieldChoice = { type: 'Date', misfit: unless(isInstantText) };
const DATE: FieldChoice = { type: 'dateOnly', misfit: unless(it => `${isText(it)} AND ${isDay(it)}`) };
const UUID: FieldChoice = { type: 'uuid', misfit: unless(it => `${isText(it)} AND ${it} GLOB '${UUID_PATTERN}'`) };
const TEXT: FieldChoice = { type: 'string', misfit: unless(isText) };
const BYTES: FieldChoice = { type: 'Uint8Array', misfit: unless(it => `typeof(${it}) = 'blob'`) };
const JSON_TEXT: FieldChoice = {
  type: 'json',
  misfit: unless(it => `${isText(it)} AND json_valid(${it}) OR ${isExactNumber(it)}`),
};
const MILLISECONDS: FieldChoice = {
  type: 'Date',
  columnType: 'INTEGER',
  misfit: unless(it => `${isIntegerWithin(it, 2e14)} AND (${it} = 0 OR ${it} NOT BETWEEN 0 AND ${LEAST_MILLISECONDS})`),
};

/** Declared types that say more than their affinity does. */
const NAMED: [RegExp, StoreKind, FieldChoice[]][] = [
  [/^(bool|boolean|bit)\b|^tinyint\s*\(1\)/i, 'boolean', [BOOLEAN]],
  [/datetime|timestamp/i, 'instant', [INSTANT, MILLISECONDS]],
  [/^date$/i, 'date', [DATE, INSTANT, MILLISECONDS]],
  [/^(uuid|guid|uniqueidentifier)$/i, 'uuid', [UUID]],
  [/^jsonb?$/i, 'json', [JSON_TEXT]],
  [/^(dec|num)|money/i, 'decimal', [DECIMAL]],
  [/bigint|big int|int8/i, 'long', [BIGINT]],
  [/binary|^(bytea|image)$/i, 'bytes', [BYTES]],
  [/^(string|time)\b/i, 'text', [TEXT]],
];

function byAffinity(declaration: string): FieldChoice[] {
  const affinity = affinityOf(declaration);
  if (affinity === 'REAL') return [FLOAT];
  if (affinity === 'TEXT') {
    const maxLength = Number(/\(\s*(\d+)\s*\)/.exec(declaration)?.[1] ?? 0);
    const misfit = unless(it => `${isText(it)} AND length(${it}) <= ${maxLength}`);
    return maxLength > 0 ? [{ type: 'string', maxLength, misfit }, TEXT] : [TEXT];
  }
  // An `int` with a column type of its own is not held to 32 bits.
  const misfit = unless(it => isIntegerWithin(it, Number.MAX_SAFE_INTEGER));
  const numbers = [INT, { ...INT, columnType: declaration || 'BLOB', misfit }, BIGINT, FLOAT, DECIMAL];
  if (affinity === 'INTEGER' && !/point|interval/i.test(declaration)) return numbers;
  if (/blob/i.test(declaration)) return [BYTES, TEXT, ...numbers];
  if (NAMED.some(([pattern]) => pattern.test(declaration))) return [...numbers, TEXT, BYTES];
  if (/^(any)?$/i.test(declaration)) return [{ ...TEXT, isGuess: true }, ...numbers, BYTES];
  const caveat = `has the type ${declaration}, which Relata does not know. Its field's type follows from the values in it`;
  return [{ ...TEXT, ...asUnknownType(declaration) }, ...[...numbers, BYTES].map(choice => ({ ...choice, caveat }))];
}

export function fieldChoicesOf(declaration: string, isKey: boolean): FieldChoice[] {
  // Schemas that came from other databases declare whole-number keys so.
  const isWholeKey = isKey && /^(numeric|number|decimal)\s*(\(\d+(,\s*0)?\))?$/i.test(declaration);
  const columnType = declaration || 'BLOB';
  const mixed = 'values of several types';
  return [
    ...(isWholeKey ? [{ ...INT, isGuess: true }] : []),
    ...(NAMED.find(([pattern]) => pattern.test(declaration))?.[2] ?? []),
    ...byAffinity(declaration),
    {
      ...asTextBecause(`${mixed}, or of another than it declares`),
      columnType,
      misfit: it => `typeof(${it}) = 'blob'`,
    },
    { type: 'Uint8Array', columnType, caveat: `holds ${mixed}, blobs among them, so it is read and written as bytes` },
  ];
}

/** A DATETIME column suits a `Date` as well as the TEXT that Relata would have declared. */
export function canHold(column: LiveColumn, type: StoreType): boolean {
  const declaration = column.type.columnType;
  const [, kind, choices = []] = NAMED.find(([pattern]) => pattern.test(declaration)) ?? [];
  if (type.kind === 'instant') return choices.some(it => it.type === 'Date' && it.columnType === type.columnType);
  return type.columnType === undefined && (kind === type.kind || declaration === '');
}
