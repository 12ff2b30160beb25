// The methods of dates, decimals and numbers.
import { and, binary, call, cast, equal, FALSE, literal, when } from '../../sql/build.js';
import type { BinaryOperator, Expression, SqlFunction } from '../../sql/nodes.js';
import { DECIMAL, DOUBLE, INT } from '../../sql/store-type.js';
import { isDecimalObject } from '../plain-codecs.js';
import { undefinedWhere } from '../symbolic/choices.js';
import { decimalComparison } from '../symbolic/number-bounds.js';
import {
  describe,
  fromCondition,
  isAbsent,
  NO_GAPS,
  NULLISH,
  parameterFor,
  scalar,
  toNumber,
  toScalar,
  toText,
} from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Scalar, Value } from '../symbolic/values.js';
import { derivedGaps } from './members.js';
import { argument, type Method, type Methods } from './method.js';

const fromMilliseconds =
  (compute: (milliseconds: Expression) => Expression): Method<Scalar> =>
  (translation, date) => ({
    ...scalar(compute(call('instantToMilliseconds', date.sql)), translation.codecs.double, derivedGaps(date)),
    isWhole: true,
  });

const datePart = (name: SqlFunction): Method<Scalar> => fromMilliseconds(milliseconds => call(name, milliseconds));

/** How many whole `unit`s have passed in the current `period`. Rounding down keeps it right before 1970. */
const clockPart = (unit: number, period: number): Method<Scalar> =>
  fromMilliseconds(milliseconds => {
    const elapsed = (length: number): Expression =>
      call('floor', binary(cast(milliseconds, DOUBLE), '/', literal(length)));
    return binary(elapsed(unit), '-', binary(elapsed(period), '*', literal(period / unit)));
  });

const toIsoString: Method<Scalar> = (translation, date) =>
  scalar(
    call('madeText', call('toIsoString', call('instantToMilliseconds', date.sql))),
    translation.codecs.text,
    derivedGaps(date),
  );

export const DATE_METHODS: Methods<Scalar> = {
  getTime: [0, fromMilliseconds(milliseconds => milliseconds)],
  valueOf: [0, fromMilliseconds(milliseconds => milliseconds)] as const,
  getUTCFullYear: [0, datePart('utcFullYear')],
  getUTCMonth: [0, datePart('utcMonth')],
  getUTCDate: [0, datePart('utcDate')],
  getUTCDay: [0, datePart('utcDay')],
  getUTCHours: [0, clockPart(3_600_000, 86_400_000)],
  getUTCMinutes: [0, clockPart(60_000, 3_600_000)],
  getUTCSeconds: [0, clockPart(1000, 60_000)],
  getUTCMilliseconds: [0, clockPart(1, 1000)],
  toISOString: [0, toIsoString],
  toJSON: [0, toIsoString],
};

/** An operand of a Decimal's method: another Decimal, a number, or digits in a string. */
export function decimalOperand(translation: Translation, value: Value): Expression {
  if (
    value.kind === 'host' &&
    (isDecimalObject(value.sample) || typeof translation.checkDefined(value).sample === 'string')
  ) {
    return cast(parameterFor(value, translation.codecs.decimal), DECIMAL);
  }
  const { sql, codec, exact } = toScalar(translation, value);
  if (codec.stored || !/^(number|decimal|Decimal)$/.test(codec.kind))
    translation.mismatch('a Decimal', describe(value));
  return codec.storeType.kind === 'decimal' ? sql : (exact ?? call('numberToDecimal', sql));
}

const gapsOf = (...values: Value[]): Scalar['gaps'] =>
  values.flatMap(value => (value.kind === 'scalar' ? derivedGaps(value) : NO_GAPS)).slice(0, 1);

const compare =
  (operator: BinaryOperator, fixed?: number): Method<Scalar> =>
  (translation, decimal, args) => {
    const other = fixed === undefined ? argument(translation, args, 0) : translation.constant(fixed);
    const sql = decimalComparison(translation, decimal, operator, decimalOperand(translation, other));
    return scalar(sql, translation.codecs.boolean, gapsOf(decimal, other));
  };

const calculate =
  (name: SqlFunction, fixed?: number): Method<Scalar> =>
  (translation, decimal, args) => {
    const other = fixed === undefined ? argument(translation, args, 0) : translation.constant(fixed);
    return scalar(call(name, decimal.sql, decimalOperand(translation, other)), decimal.codec, gapsOf(decimal, other));
  };

const aliased = (names: string, count: number, method: Method<Scalar>): Methods<Scalar> =>
  Object.fromEntries(names.split(' ').map(name => [name, [count, method]]));

export const DECIMAL_METHODS: Methods<Scalar> = {
  ...aliased('eq equals', 1, compare('=')),
  ...aliased('gt greaterThan', 1, compare('>')),
  ...aliased('gte greaterThanOrEqualTo', 1, compare('>=')),
  ...aliased('lt lessThan', 1, compare('<')),
  ...aliased('lte lessThanOrEqualTo', 1, compare('<=')),
  ...aliased('isZero', 0, compare('=', 0)),
  ...aliased('isNegative isNeg', 0, compare('<', 0)),
  ...aliased('isPositive isPos', 0, compare('>=', 0)),
  ...aliased('plus add', 1, calculate('decimalAdd')),
  ...aliased('minus sub', 1, calculate('decimalSubtract')),
  ...aliased('times mul', 1, calculate('decimalMultiply')),
  ...aliased('negated neg', 0, calculate('decimalMultiply', -1)),
  toNumber: [
    0,
    (translation, decimal) =>
      scalar(call('decimalToDouble', decimal.sql), translation.codecs.double, derivedGaps(decimal)),
  ],
};

const toString: Method<Scalar> = (translation, value) =>
  undefinedWhere(translation, isAbsent(translation, value, NULLISH), toText(translation, value));

export const PRIMITIVE_METHODS: Methods<Scalar> = { toString: [0, toString] as const };

const hasByte: Method<Scalar> = (translation, bytes, args) => {
  const byte = toNumber(translation, { ...toScalar(translation, argument(translation, args, 0)), gaps: NO_GAPS }).sql;
  const isByte = and(
    binary(byte, '>=', literal(0)),
    binary(byte, '<=', literal(255)),
    equal(byte, call('floor', byte)),
  );
  const isFound = when(isByte, call('hasByte', bytes.sql, cast(byte, INT)), FALSE);
  return undefinedWhere(translation, isAbsent(translation, bytes, NULLISH), fromCondition(translation, isFound));
};

export const BYTES_METHODS: Methods<Scalar> = { includes: [1, hasByte] };
