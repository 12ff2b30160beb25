import { type Dialect, named, operator } from '../../sql/dialect.js';
import { WHITESPACE } from '../../sql/readers.js';
import { ARITHMETIC } from './arithmetic.js';
import { RAISED } from './errors.js';
import { ANY_DECIMAL, asJson, textLiteral } from './types.js';

/** A cast gives text the connection's collation, which is exact, whatever its column's is. */
export const exact = (text: string): string => (/^CAST\(.* AS CHAR\)$/s.test(text) ? text : `CAST(${text} AS CHAR)`);
/** MySQL gives it a collation of its own, which it will not compare with the connection's. */
export const jsonType = (json: string): string => exact(`JSON_TYPE(${json})`);
const double = (value: string): string => `CAST(${value} AS DOUBLE)`;
const ofDouble =
  (name: string) =>
  (value: string): string =>
    double(`${name}(${double(value)})`);
const replaced = (text: string, pattern: string, replacement: string): string =>
  `REGEXP_REPLACE(${text}, ${textLiteral(pattern)}, ${textLiteral(replacement)})`;

/** An overflow's message quotes its expression, and so can carry ours. RAND() keeps the planner from causing it in advance. */
export const raise = (message: string): string => `EXP(LENGTH(${message}) + 710 + RAND())`;

const SPACES = `[${WHITESPACE.map(code => `\\x{${code.toString(16)}}`).join('')}]+`;
const [LEADING, TRAILING] = [`\\A${SPACES}`, `${SPACES}\\z`];

const length = (text: string): string => `(LENGTH(CONVERT(${exact(text)} USING utf16)) DIV 2)`;
// JavaScript counts a character past U+FFFF as two units. Each is swapped for two marker characters to count alike.
const charactersIn = (text: string, units: string): string => {
  const inUnits = replaced(exact(text), String.raw`[\x{10000}-\x{10FFFF}]`, '\u{10000}\u{10001}');
  return `CHAR_LENGTH(REPLACE(LEFT(${inUnits}, LEAST(${units}, 2147483647)), '\u{10001}', ''))`;
};

// The server maps case one character to one, by tables that only this collation has in full on both servers.
const recased = (name: string, text: string): string => exact(`${name}(${text} COLLATE utf8mb4_unicode_520_ci)`);
const FINAL_SIGMA = String.raw`(?<=\p{L})Σ(?!\p{L})`;

const dayOf = (milliseconds: string): string => `(DATE '1970-01-01' + INTERVAL FLOOR(${milliseconds} / 864e5) DAY)`;

/** The server switches to an exponent at other sizes than JavaScript does, and writes no plus in it. */
function numberToText(value: string): string {
  const number = double(value);
  const own = `CAST(${asJson(number)} AS CHAR(40))`;
  const plain = replaced(exact(`CAST(${number} AS ${ANY_DECIMAL})`), String.raw`\.0*\z|(?<=[1-9])0+\z`, '');
  const digits = replaced(own, String.raw`\A-?0\.0*`, '');
  const exponent = `LENGTH(REGEXP_SUBSTR(${own}, '0[.]0*')) - 1`;
  const mantissa = `IF(LENGTH(${digits}) > 1, INSERT(${digits}, 2, 0, '.'), ${digits})`;
  return (
    `CASE WHEN ABS(${number}) = ${GREATEST_DOUBLE} THEN IF(${number} > 0, 'Infinity', '-Infinity') ` +
    `WHEN ABS(${number}) >= 1e21 THEN REPLACE(${own}, 'e', 'e+') WHEN ABS(${number}) >= 1e-6 OR ${number} = 0 THEN ${plain} ` +
    `WHEN INSTR(${own}, 'e') THEN ${own} WHEN ${number} IS NOT NULL THEN CONCAT(IF(${number} < 0, '-', ''), ${mantissa}, 'e-', ${exponent}) END`
  );
}

const GREATEST_DOUBLE = Number.MAX_VALUE.toExponential();

export const FUNCTIONS: Dialect['functions'] = {
  ...ARITHMETIC,
  concat: (...parts) => `CONCAT(${parts.map(exact).join(', ')})`,
  length,
  toLowerCase: text =>
    recased('LOWER', `REPLACE(${replaced(exact(text), FINAL_SIGMA, 'ς')}, 'İ', '${'İ'.toLowerCase()}')`),
  toUpperCase: text => recased('UPPER', `REPLACE(${exact(text)}, 'ß', 'SS')`),
  trim: text => replaced(exact(text), `${LEADING}|${TRAILING}`, ''),
  trimStart: text => replaced(exact(text), LEADING, ''),
  trimEnd: text => replaced(exact(text), TRAILING, ''),
  startsWith: (text, start) => `(LEFT(${exact(text)}, CHAR_LENGTH(${start})) = ${exact(start)})`,
  endsWith: (text, end) => `(RIGHT(${exact(text)}, CHAR_LENGTH(${end})) = ${exact(end)})`,
  includes: (text, part) => `(INSTR(${exact(text)}, ${exact(part)}) > 0)`,
  indexOf(text, part) {
    const position = `INSTR(${exact(text)}, ${exact(part)})`;
    return `CASE ${position} WHEN 0 THEN -1 ELSE ${length(`LEFT(${text}, ${position} - 1)`)} END`;
  },
  substring: (text, start, end) =>
    `SUBSTRING(LEFT(${exact(text)}, ${charactersIn(text, end)}), ${charactersIn(text, start)} + 1)`,
  replaceAll: (text, search, replacement) => `REPLACE(${exact(text)}, ${exact(search)}, ${exact(replacement)})`,
  like: (text, pattern) => `(${exact(text)} LIKE ${exact(pattern)})`,
  numberToText,
  abs: ofDouble('ABS'),
  floor: ofDouble('FLOOR'),
  ceil: ofDouble('CEIL'),
  trunc: value => double(`TRUNCATE(${double(value)}, 0)`),
  sign: ofDouble('SIGN'),
  sqrt: ofDouble('SQRT'),
  power: named('POW'),
  exp: ofDouble('EXP'),
  log: ofDouble('LN'),
  greatest: named('GREATEST'),
  least: named('LEAST'),
  remainder: (left, right) => `MOD(${left}, NULLIF(${right}, 0))`,
  checkedLong: value => value,
  longDivide: operator('DIV'),
  longRemainder: operator('%'),
  infinity: () => GREATEST_DOUBLE,
  // Doubling overflows for the value that stands for infinity, and is exact for all below 2^1023.
  finite: value => `(IF(LENGTH('${RAISED}infinity'), 2, 2) * ${value} / 2)`,
  nanToNull: value => value,
  decimalAdd: operator('+'),
  decimalSubtract: operator('-'),
  decimalMultiply: operator('*'),
  decimalToDouble: double,
  numberToDecimal: value => `CAST(${value} AS ${ANY_DECIMAL})`,
  instantToMilliseconds: instant => double(`FLOOR(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', ${instant}) * 0.001)`),
  utcFullYear: milliseconds => `YEAR(${dayOf(milliseconds)})`,
  utcMonth: milliseconds => `(MONTH(${dayOf(milliseconds)}) - 1)`,
  utcDate: milliseconds => `DAYOFMONTH(${dayOf(milliseconds)})`,
  utcDay: milliseconds => `(DAYOFWEEK(${dayOf(milliseconds)}) - 1)`,
  toIsoString(milliseconds) {
    const instant = `TIMESTAMP '1970-01-01 00:00:00' + INTERVAL CAST(${milliseconds} AS SIGNED) * 1000 MICROSECOND`;
    return `CONCAT(LEFT(DATE_FORMAT(${instant}, '%Y-%m-%dT%H:%i:%s.%f'), 23), 'Z')`;
  },
  fail: (message, like) => `CASE WHEN ${raise(message.replace("'", `'${RAISED}`))} THEN ${like} END`,
  characterCount: named('CHAR_LENGTH'),
  decimalRound: named('ROUND'),
  byteLength: named('LENGTH'),
  arrayLength: named('JSON_LENGTH'),
  madeText: text => text,
  embedJson: json => json,
  jsonArrayLength: json => `CASE ${jsonType(json)} WHEN 'ARRAY' THEN JSON_LENGTH(${json}) END`,
};
