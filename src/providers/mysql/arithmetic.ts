import type { ArithmeticFunction } from '../../sql/arithmetic-functions.js';

/** The server's bit operators give unsigned numbers. */
const signed =
  (symbol: string) =>
  (left: string, right: string): string =>
    `CAST(${left} ${symbol} ${right} AS SIGNED)`;

export const ARITHMETIC: Record<ArithmeticFunction, (...args: string[]) => string> = {
  bitAnd: signed('&'),
  bitOr: signed('|'),
  bitXor: signed('^'),
  shiftLeft: signed('<<'),
  shiftRight: (value, places) =>
    `IF(${value} < 0, -1 - ${signed('>>')(`~${value}`, places)}, ${signed('>>')(value, places)})`,
  byteAt: (bytes, position) => `ASCII(SUBSTRING(${bytes}, ${position} + 1, 1))`,
  hasByte: (bytes, byte) => `(INSTR(${bytes}, CHAR(${byte})) > 0)`,
  random: () => 'RAND()',
  millisecondsToInstant: value =>
    `(TIMESTAMP '1970-01-01 00:00:00.000' + INTERVAL CAST(${value} AS SIGNED) * 1000 MICROSECOND)`,
  utcMonthStart: months => `(DATEDIFF(DATE '1970-01-01' + INTERVAL ${months} MONTH, '1970-01-01') * 864e5)`,
  integerToJson: value => `CAST(${value} AS CHAR)`,
  textToJson: text => `CAST(JSON_QUOTE(${text}) AS CHAR)`,
};
