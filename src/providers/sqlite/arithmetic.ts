import type { ArithmeticFunction } from '../../sql/arithmetic-functions.js';
import { named, operator } from '../../sql/dialect.js';

export const ARITHMETIC: Record<ArithmeticFunction, (...args: string[]) => string> = {
  bitAnd: operator('&'),
  bitOr: operator('|'),
  bitXor: (left, right) => `((${left} | ${right}) - (${left} & ${right}))`,
  shiftLeft: operator('<<'),
  shiftRight: operator('>>'),
  byteAt: (bytes, position) => `relata_hex_number(hex(substr(${bytes}, ${position} + 1, 1)))`,
  hasByte: (bytes, byte) => `(instr(${bytes}, unhex(printf('%02X', ${byte}))) > 0)`,
  random: () => `((random() & ${Number.MAX_SAFE_INTEGER}) / ${2 ** 53}.0)`,
  millisecondsToInstant: named('relata_instant_text'),
  utcMonthStart: named('relata_month_start'),
  integerToJson: value => `CAST(${value} AS TEXT)`,
  textToJson: named('json_quote'),
};
