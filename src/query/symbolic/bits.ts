// Bit operators. JavaScript's work on the low 32 bits of a number, and on all of a bigint; SQL's on 64 bits.
import { binary, call, cast, coalesce, literal, or, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { LONG } from '../../sql/store-type.js';
import { asDouble, explicitNumber } from './arithmetic.js';
import { forEachChoice } from './choices.js';
import { describe, NO_GAPS, scalar, toScalar } from './scalars.js';
import type { Translation } from './translation.js';
import type { Scalar, Value } from './values.js';

export type BitOperator = '&' | '|' | '^' | '<<' | '>>' | '>>>';

const COMBINING = { '&': 'bitAnd', '|': 'bitOr', '^': 'bitXor' } as const;
const SIGN = literal(2 ** 31);

const unsigned = (bits: Expression): Expression => call('bitAnd', bits, literal(2 ** 32 - 1));
const signed = (bits: Expression): Expression => binary(unsigned(binary(bits, '+', SIGN)), '-', SIGN);

const isBigint = (value: Value): boolean =>
  value.kind === 'host' ? typeof value.sample === 'bigint' : value.kind === 'scalar' && value.codec.kind === 'bigint';

/** An integer with the same low 32 bits as JavaScript's conversion gives. */
function lowBits(translation: Translation, value: Value): Expression {
  if (value.kind === 'host') {
    // This refuses what is undefined, NaN or no number.
    if (typeof value.sample !== 'boolean') explicitNumber(translation, value);
    return toScalar(
      translation,
      translation.derive([value], (it: number) => it | 0),
    ).sql;
  }
  const number = explicitNumber(translation, value) as Scalar;
  const whole =
    number.codec.storeType.kind === 'int'
      ? number.sql
      : cast(call('remainder', call('trunc', asDouble(number)), literal(2 ** 32)), LONG);
  return number.gaps.length > 0 || number.mayBeInfinite ? coalesce(whole, literal(0)) : whole;
}

export function bitwise(translation: Translation, left: Value, operator: BitOperator, right: Value): Value {
  if (left.kind === 'choice') return forEachChoice(translation, left, it => bitwise(translation, it, operator, right));
  if (right.kind === 'choice') return forEachChoice(translation, right, it => bitwise(translation, left, operator, it));
  if (isBigint(left) || isBigint(right)) return bigintBitwise(translation, left, operator, right);

  const [a, b] = [lowBits(translation, left), lowBits(translation, right)];
  const places = call('bitAnd', b, literal(31));
  const isMask = (value: Value): boolean =>
    value.kind === 'host' && translation.pin(value, (it: number) => (it | 0) >= 0);
  let sql: Expression;
  if (operator === '<<') sql = signed(unsigned(call('shiftLeft', unsigned(a), places)));
  else if (operator === '>>') sql = call('shiftRight', signed(a), places);
  else if (operator === '>>>') sql = call('shiftRight', unsigned(a), places);
  else if (operator === '&' && (isMask(left) || isMask(right))) sql = call('bitAnd', a, b);
  else sql = signed(call(COMBINING[operator], a, b));
  return { ...scalar(sql, translation.codecs.int), isWhole: true };
}

function bigintBitwise(translation: Translation, left: Value, operator: BitOperator, right: Value): Scalar {
  const [a, b] = [left, right].map(it => toScalar(translation, it));
  if (!isBigint(a) || !isBigint(b) || a.codec.stored || b.codec.stored)
    translation.mismatch(describe(left), describe(right));
  if (operator === '>>>') return translation.mismatch('a bigint', '>>>, which takes only numbers');
  const [x, y] = [cast(a.sql, LONG), cast(b.sql, LONG)];
  const sql = operator === '<<' || operator === '>>' ? shifted(x, operator, y) : call(COMBINING[operator], x, y);
  return scalar(sql, translation.codecs.long, a.gaps.length + b.gaps.length > 0 ? [{ means: 'undefined' }] : NO_GAPS);
}

function shifted(value: Expression, operator: '<<' | '>>', places: Expression): Expression {
  const isNegative = binary(places, '<', literal(0));
  const isPast = (most: number): Expression => binary(places, '>', literal(most));
  const failure = call('fail', literal('A shift of a bigint is out of range'), value);
  if (operator === '>>')
    return when(isNegative, failure, call('shiftRight', value, when(isPast(63), literal(63), places)));
  // A product fails where a shift would lose bits.
  const product = call('checkedLong', binary(value, '*', call('shiftLeft', literal(1), places)));
  return when(or(isNegative, isPast(62)), failure, product);
}

/** `~value` */
export function bitwiseNot(translation: Translation, value: Value): Value {
  return forEachChoice(translation, value, it =>
    bitwise(translation, it, '^', translation.constant(isBigint(it) ? -1n : -1)),
  );
}
