// What SQLite lacks, or does otherwise than JavaScript, registered on each connection as functions of its own.
import { formatDecimal, parseDecimal, plainDecimal, type ScaledInteger } from '../../sql/decimal-text.js';
import { parseInstant } from '../../sql/instant-text.js';
import { decimalText, instantText } from './types.js';

type Value = string | number;

const decimal = (value: Value): ScaledInteger => parseDecimal(String(value));

function add(left: ScaledInteger, right: ScaledInteger, sign = 1n): ScaledInteger {
  const scale = Math.max(left.scale, right.scale);
  const rescaled = (value: ScaledInteger): bigint => value.units * 10n ** BigInt(scale - value.scale);
  return { units: rescaled(left) + sign * rescaled(right), scale };
}

function multiply(left: ScaledInteger, right: ScaledInteger): ScaledInteger {
  return { units: left.units * right.units, scale: left.scale + right.scale };
}

/** Halves round away from zero. */
function round(value: ScaledInteger, scale: number): ScaledInteger {
  if (value.scale <= scale) return value;
  const divisor = 10n ** BigInt(value.scale - scale);
  return { units: (value.units + (value.units < 0n ? -divisor : divisor) / 2n) / divisor, scale };
}

const print = (value: ScaledInteger): string => decimalText(formatDecimal(value));

/** Text that sorts as the decimal does: the sign, the length of the whole part, then the digits. */
function decimalOrder(value: Value): string {
  const digits = plainDecimal(String(value));
  const [whole, fraction = ''] = digits.replace('-', '').split('.');
  const magnitude = String(whole.length).padStart(6, '0') + whole + fraction;
  return digits.startsWith('-') ? `0${magnitude.replace(/\d/g, digit => String(9 - Number(digit)))}~` : `1${magnitude}`;
}

/** A LIKE pattern as a GLOB pattern, since SQLite's LIKE ignores case. */
function likeToGlob(pattern: Value): string {
  const literal = (character: string): string => ('*?['.includes(character) ? `[${character}]` : character);
  return String(pattern).replace(/\\(.)|[%_*?[]/gsu, (match, escaped?: string) => {
    if (escaped !== undefined) return literal(escaped);
    return match === '%' ? '*' : match === '_' ? '?' : literal(match);
  });
}

const milliseconds = (value: Value): number => (typeof value === 'number' ? value : parseInstant(value));

/** Each gives NULL if any argument is NULL. */
export const SCALAR_FUNCTIONS: Record<string, (...args: Value[]) => Value> = {
  relata_length: text => String(text).length,
  relata_lower: text => String(text).toLowerCase(),
  relata_upper: text => String(text).toUpperCase(),
  relata_trim: text => String(text).trim(),
  relata_trim_start: text => String(text).trimStart(),
  relata_trim_end: text => String(text).trimEnd(),
  relata_ends_with: (text, end) => Number(String(text).endsWith(String(end))),
  relata_index_of: (text, part) => String(text).indexOf(String(part)),
  relata_substring: (text, start, end) => String(text).slice(Number(start), Number(end)),
  relata_glob: likeToGlob,
  relata_number_text: String,
  relata_instant: milliseconds,
  relata_instant_text: value => instantText(new Date(milliseconds(value))),
  relata_hex_number: digits => Number.parseInt(String(digits), 16),
  relata_month_start: months => Date.UTC(1970, Number(months)),
  relata_decimal: value => decimalText(plainDecimal(String(value))),
  relata_decimal_order: decimalOrder,
  relata_decimal_double: Number,
  relata_decimal_round: (value, scale) => print(round(decimal(value), Number(scale))),
  relata_fail(message) {
    throw new Error(String(message));
  },
  relata_decimal_add: (left, right) => print(add(decimal(left), decimal(right))),
  relata_decimal_subtract: (left, right) => print(add(decimal(left), decimal(right), -1n)),
  relata_decimal_multiply: (left, right) => print(multiply(decimal(left), decimal(right))),
};

/** How many of a function's first arguments are users' text. */
export const TEXT_ARGUMENTS = new Map<unknown, number>([
  ...['length', 'lower', 'upper', 'trim', 'trim_start', 'trim_end', 'substring', 'glob'].map(
    it => [`relata_${it}`, 1] as const,
  ),
  ...['ends_with', 'index_of'].map(it => [`relata_${it}`, 2] as const),
]);

/** Each folds the values that are not NULL, and gives NULL if there are none. */
export const AGGREGATE_FUNCTIONS: Record<string, (total: Value, value: Value) => Value> = {
  relata_decimal_sum: SCALAR_FUNCTIONS.relata_decimal_add,
  relata_decimal_min: (least, value) => (decimalOrder(value) < decimalOrder(least) ? value : least),
  relata_decimal_max: (greatest, value) => (decimalOrder(value) > decimalOrder(greatest) ? value : greatest),
};
