import type { ArithmeticFunction } from '../../sql/arithmetic-functions.js';
import { named, operator } from '../../sql/dialect.js';

export const ARITHMETIC: Record<ArithmeticFunction, (...args: string[]) => string> = {
  bitAnd: operator('&'),
  bitOr: operator('|'),
  bitXor: (left, right) => `((${left} | ${right}) - (${left} & ${right}))`,
  shiftLeft: operator('<<'),
  shiftRight: operator('>>'),
  random: () => `((random() & ${Number.MAX_SAFE_INTEGER}) / ${2 ** 53}.0)`,
  millisecondsToInstant: named('relata_instant_text'),
  utcMonthStart: named('relata_month_start'),
  integerToJson: value => `CAST(${value} AS TEXT)`,
};
