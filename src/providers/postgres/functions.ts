import { type Dialect, named, operator } from '../../sql/dialect.js';
import { WHITESPACE } from '../../sql/readers.js';
import { ARITHMETIC } from './arithmetic.js';
import { ICU } from './without-icu.js';

const ofDouble =
  (name: string) =>
  (value: string): string =>
    `${name}(${value}::float8)`;

const SPACES = `E'${WHITESPACE.map(code => `\\u${code.toString(16).padStart(4, '0')}`).join('')}'`;
const trimmed =
  (name: string) =>
  (text: string): string =>
    `${name}(${text}::text, ${SPACES})`;

// JavaScript counts a character past U+FFFF as two units. Each is swapped for two marker characters to count alike.
const SECOND_HALF = String.raw`E'\U00010001'`;
const inUnits = (text: string): string =>
  String.raw`regexp_replace(${text}::text COLLATE "C", E'[\U00010000-\U0010FFFF]', E'\U00010000\U00010001', 'g')`;
const length = (text: string): string => `length(${inUnits(text)})`;
const charactersIn = (text: string, units: string): string =>
  `length(replace(left(${inUnits(text)}, least(${units}, 2147483647)::int), ${SECOND_HALF}, ''))`;

// The "C" collation that makes text compare as in JavaScript knows the case of ASCII letters only.
const recased =
  (name: string) =>
  (text: string): string =>
    `(${name}(${text}::text ${ICU}) COLLATE "C")`;

const utc = (milliseconds: string): string =>
  `(timestamp 'epoch' + floor(${milliseconds} / 86400000.0)::int * interval '1 day')`;
const datePart =
  (field: string) =>
  (milliseconds: string): string =>
    `extract(${field} FROM ${utc(milliseconds)})::int`;

/** JavaScript switches to an exponent at other sizes than PostgreSQL does, and does not pad it. */
function numberToText(value: string): string {
  const number = `${value}::float8`;
  const isPlain = `abs(${number}) < 1e21 AND (abs(${number}) >= 1e-6 OR ${number} = 0)`;
  return `CASE WHEN ${isPlain} THEN ${number}::text::numeric::text ELSE replace(${number}::text, 'e-0', 'e-') END`;
}

export const FUNCTIONS: Dialect['functions'] = {
  ...ARITHMETIC,
  concat: (...parts) => `(${parts.map(part => `${part}::text`).join(' || ')})`,
  length,
  toLowerCase: recased('lower'),
  toUpperCase: recased('upper'),
  trim: trimmed('btrim'),
  trimStart: trimmed('ltrim'),
  trimEnd: trimmed('rtrim'),
  startsWith: (text, start) => `starts_with(${text}::text, ${start}::text)`,
  endsWith: (text, end) => `(right(${text}::text, length(${end}::text)) = ${end}::text)`,
  includes: (text, part) => `(strpos(${text}::text, ${part}::text) > 0)`,
  indexOf(text, part) {
    const position = `strpos(${text}::text, ${part}::text)`;
    return `CASE ${position} WHEN 0 THEN -1 ELSE ${length(`left(${text}::text, ${position} - 1)`)} END`;
  },
  substring: (text, start, end) =>
    `substr(left(${text}::text, ${charactersIn(text, end)}), ${charactersIn(text, start)} + 1)`,
  replaceAll: (text, search, replacement) => `replace(${text}::text, ${search}, ${replacement})`,
  like: (text, pattern) => `(${text}::text LIKE ${pattern})`,
  numberToText,
  madeText: text => `(${text} COLLATE "C")`,
  abs: ofDouble('abs'),
  floor: ofDouble('floor'),
  ceil: ofDouble('ceil'),
  trunc: ofDouble('trunc'),
  sign: ofDouble('sign'),
  sqrt: ofDouble('sqrt'),
  power: (base, exponent) => `power(${base}::float8, ${exponent}::float8)`,
  // A result too small for a double is an error here, and 0 in JavaScript.
  exp: value => `CASE WHEN ${value}::float8 < -745.13 THEN 0 ELSE exp(${value}::float8) END`,
  log: ofDouble('ln'),
  greatest: named('greatest'),
  least: named('least'),
  remainder: (left, right) => `NULLIF(${left} - trunc(${left} / NULLIF(${right}, 0)) * ${right}, 'NaN')`,
  checkedLong: value => value,
  longDivide: operator('/'),
  longRemainder: operator('%'),
  infinity: () => `'Infinity'::float8`,
  finite: value => value,
  nanToNull: value => `NULLIF(${value}, 'NaN'::float8)`,
  decimalAdd: operator('+'),
  decimalSubtract: operator('-'),
  decimalMultiply: operator('*'),
  decimalToDouble: value => `${value}::float8`,
  // A direct cast would keep only 15 digits.
  numberToDecimal: value => `${value}::text::numeric`,
  // Before version 14 the seconds are a double, which can fall just short. Adding nothing keeps a `date` free of any zone.
  instantToMilliseconds: instant =>
    `round(extract(epoch FROM date_trunc('milliseconds', ${instant} + interval '0')) * 1000)::float8`,
  utcFullYear: datePart('year'),
  utcMonth: milliseconds => `(${datePart('month')(milliseconds)} - 1)`,
  utcDate: datePart('day'),
  utcDay: datePart('dow'),
  toIsoString: milliseconds =>
    `to_char(${utc(milliseconds)} + (${milliseconds} - floor(${milliseconds} / 86400000.0) * 86400000) * interval '1 millisecond', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`,
  // SQL has no way to raise an error but to cause one. random() keeps the planner from doing so in advance.
  fail: (message, like) => `CASE WHEN CAST(${message} || left(random()::text, 0) AS boolean) THEN ${like} END`,
  characterCount: text => `length(${text}::text)`,
  decimalRound: (value, scale) => `round(${value}, ${scale})`,
  byteLength: named('octet_length'),
  arrayLength: named('cardinality'),
  embedJson: json => json,
  jsonArrayLength: json => `CASE jsonb_typeof(${json}::jsonb) WHEN 'array' THEN jsonb_array_length(${json}::jsonb) END`,
};
