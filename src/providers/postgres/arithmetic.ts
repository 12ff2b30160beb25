import type { ArithmeticFunction } from '../../sql/arithmetic-functions.js';
import { named, operator } from '../../sql/dialect.js';

export const ARITHMETIC: Record<ArithmeticFunction, (...args: string[]) => string> = {
  bitAnd: operator('&'),
  bitOr: operator('|'),
  bitXor: operator('#'),
  shiftLeft: (value, places) => `(${value}::bigint << ${places}::int)`,
  shiftRight: (value, places) => `(${value}::bigint >> ${places}::int)`,
  byteAt: named('get_byte'),
  hasByte: (bytes, byte) => `(position(set_byte(decode('00', 'hex'), 0, ${byte}::int) IN ${bytes}) > 0)`,
  random: () => 'random()',
  // Multiplying an interval goes through a double, which centuries of microseconds do not fit, but whole days do.
  millisecondsToInstant: value =>
    `(timestamptz 'epoch' + ${value}::bigint / 86400000 * interval '24 hours' + ${value}::bigint % 86400000 * interval '1 millisecond')`,
  utcMonthStart: months =>
    `(extract(epoch FROM timestamp 'epoch' + ${months}::int * interval '1 month')::float8 * 1000)`,
  integerToJson: named('to_jsonb'),
  textToJson: named('to_jsonb'),
};
