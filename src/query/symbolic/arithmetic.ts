import { and, binary, call, cast, equal, isNull, literal, NULL, when } from '../../sql/build.js';
import type { Expression, SqlFunction } from '../../sql/nodes.js';
import { DOUBLE, LONG } from '../../sql/store-type.js';
import { forEachChoice } from './choices.js';
import { withInfinities } from './infinity.js';
import { describe, NAN_GAP, NO_GAPS, scalar, toNumber, toScalar, toText } from './scalars.js';
import type { Translation } from './translation.js';
import type { Scalar, Value } from './values.js';

export type Arithmetic = '+' | '-' | '*' | '/' | '%' | '**';

const EXACT: Partial<Record<Arithmetic, SqlFunction>> = {
  '+': 'decimalAdd',
  '-': 'decimalSubtract',
  '*': 'decimalMultiply',
};

function typeOf(value: Value): string | undefined {
  return value.kind === 'host' ? typeof value.sample : value.kind === 'scalar' ? value.codec.kind : undefined;
}

export const exactOf = (value: Scalar): Expression => value.exact ?? call('numberToDecimal', value.sql);
export const asDouble = ({ sql }: Scalar): Expression =>
  sql.kind === 'binary' ? sql : cast(sql.kind === 'cast' && sql.type.kind === 'double' ? sql.operand : sql, DOUBLE);

/** A double to compute with, where comparing and sorting take `asDouble`. */
export const asOperand = (value: Scalar): Expression =>
  value.mayBeInfinite ? call('finite', asDouble(value)) : asDouble(value);

/** `String(value)` */
export function stringOf(translation: Translation, value: Value): Scalar {
  if (/^(sequence|tuple|object|entity|owned)$/.test(value.kind))
    translation.refuse(`${describe(value)} has no SQL form as text`, 'Make the text in the last select.');
  return toText(translation, value);
}

export function concatenate(translation: Translation, parts: readonly Value[]): Scalar {
  const texts = parts
    .filter(part => part.kind !== 'host' || part.sample !== '')
    .map(part => stringOf(translation, part).sql);
  return scalar(texts.length > 1 ? call('concat', ...texts) : (texts[0] ?? literal('')), translation.codecs.text);
}

export function arithmetic(translation: Translation, left: Value, operator: Arithmetic, right: Value): Value {
  if (left.kind === 'choice')
    return forEachChoice(translation, left, it => arithmetic(translation, it, operator, right));
  if (right.kind === 'choice')
    return forEachChoice(translation, right, it => arithmetic(translation, left, operator, it));
  const types = [typeOf(left), typeOf(right)];
  if (operator === '+' && types.includes('string')) return addText(translation, left, right);
  if (operator === '+' && types.some(type => type === 'Date' || type === 'json')) {
    translation.refuse(
      'it is not known whether + adds numbers or joins text here',
      'Use getTime(), Number(…) or a template string.',
    );
  }
  if (types.includes('bigint')) return bigintArithmetic(translation, left, operator, right);
  return numberArithmetic(translation, toNumber(translation, left), operator, toNumber(translation, right), right);
}

/** `a + b` joins text only while one of them is a string: `null + null` is 0. */
function addText(translation: Translation, left: Value, right: Value): Value {
  const isSurelyText = (value: Value): boolean =>
    typeOf(value) === 'string' && (value.kind !== 'scalar' || value.gaps.length === 0);
  if (!isSurelyText(left) && !isSurelyText(right)) {
    translation.refuse(
      'the text may be null, and then + would add numbers',
      "Use a template string, or say what null should be: (value ?? '').",
    );
  }
  return concatenate(translation, [left, right]);
}

/** All of it is done in doubles, as JavaScript does it. NULL stands for NaN. */
export function numberArithmetic(
  translation: Translation,
  left: Scalar,
  operator: Arithmetic,
  right: Scalar,
  divisor?: Value,
): Scalar {
  if (operator === '%' && (!right.isWhole || right.mayBeInfinite))
    translation.refuse(
      'the right side of % may not be a whole number',
      'Wrap it in Math.trunc(…), or declare the field as int.',
    );
  const isNonZero = divisor?.kind === 'host' && Boolean(divisor.sample);
  const hasInfiniteOperand = left.mayBeInfinite || right.mayBeInfinite;
  const mayDivideByZero = operator === '**' || (/[/%]/.test(operator) && !isNonZero);
  const mayBeNaN = left.gaps.length + right.gaps.length > 0 || hasInfiniteOperand || mayDivideByZero;
  const mayBeInfinite = operator !== '%' && (hasInfiniteOperand || mayDivideByZero);

  const [a, b] = [left, right].map(it => ({ ...it, sql: asDouble(it) }));
  const ordinary = operation(a.sql, operator, b.sql, isNonZero);
  // SQL's powers of infinity, and to infinity, are not all JavaScript's, and dividing by it may count as an underflow.
  const isSpecial = operator === '**' || (operator === '/' && right.mayBeInfinite);
  const isLeftToDatabase = translation.dialect.hasInfinity && !isSpecial;
  const sql =
    isLeftToDatabase || !hasInfiniteOperand
      ? ordinary
      : (withInfinities(a, operator, b, ordinary) ?? operation(asOperand(left), operator, asOperand(right), isNonZero));

  const exactly = EXACT[operator];
  return {
    ...scalar(
      hasInfiniteOperand ? call('nanToNull', sql) : sql,
      translation.codecs.double,
      mayBeNaN ? NAN_GAP : NO_GAPS,
    ),
    mayBeInfinite,
    isWhole: left.isWhole && right.isWhole && operator !== '/' && operator !== '**',
    exact:
      exactly && (left.exact || right.exact) && !mayBeInfinite
        ? call(exactly, exactOf(left), exactOf(right))
        : undefined,
  };
}

function operation(a: Expression, operator: Arithmetic, b: Expression, isNonZero: boolean): Expression {
  if (operator === '**') return power(a, b);
  if (operator === '%') return call('remainder', a, b);
  if (operator !== '/' || isNonZero) return binary(a, operator, b);
  const byZero = when(binary(a, '<>', literal(0)), binary(call('sign', a), '*', call('infinity')));
  return when(equal(b, literal(0)), byZero, binary(a, '/', b));
}

/** The cases in which SQL's power raises an error, and JavaScript's gives a value. */
function power(base: Expression, exponent: Expression): Expression {
  const general = when(
    and(equal(base, literal(0)), binary(exponent, '<', literal(0))),
    call('infinity'),
    call('power', base, exponent),
  );
  const isImaginary = and(binary(base, '<', literal(0)), binary(exponent, '<>', call('floor', exponent)));
  return when(equal(exponent, literal(0)), cast(literal(1), DOUBLE), when(isImaginary, NULL, general));
}

function bigintArithmetic(translation: Translation, left: Value, operator: Arithmetic, right: Value): Scalar {
  const [a, b] = [left, right].map(it => toScalar(translation, it));
  if (a.codec.kind !== 'bigint' || b.codec.kind !== 'bigint' || a.codec.stored || b.codec.stored)
    translation.mismatch(describe(left), describe(right));
  if (operator === '**') translation.refuse('** has no exact SQL form for bigint', 'Convert with Number(…) first.');
  const [x, y] = [cast(a.sql, LONG), cast(b.sql, LONG)];
  const sql =
    operator === '/'
      ? call('longDivide', x, y)
      : operator === '%'
        ? call('longRemainder', x, y)
        : call('checkedLong', binary(x, operator, y));
  return scalar(sql, translation.codecs.long, a.gaps.length + b.gaps.length > 0 ? [{ means: 'undefined' }] : NO_GAPS);
}

export function negate(translation: Translation, value: Value): Value {
  const isBigint = typeOf(value) === 'bigint';
  return arithmetic(translation, translation.constant(isBigint ? 0n : 0), '-', value);
}

/** `Number(value)`, and unary plus. */
export function explicitNumber(translation: Translation, value: Value): Value {
  if (value.kind !== 'scalar' || value.codec.stored) return toNumber(translation, value);
  const { int, double, decimal } = translation.codecs;
  if (value.codec.kind === 'string')
    translation.refuse(
      'databases do not read numbers out of text as JavaScript does',
      'Select the text, and convert it afterwards.',
    );
  if (value.codec.kind === 'Decimal') return toNumber(translation, { ...value, codec: decimal });
  if (value.codec.kind === 'bigint')
    return toNumber(translation, { ...scalar(cast(value.sql, DOUBLE), double, value.gaps), isWhole: true });
  if (value.codec.kind !== 'boolean') return toNumber(translation, value);
  return toNumber(
    translation,
    scalar(when(isNull(value.sql), NULL, when(value.sql, literal(1), literal(0))), int, value.gaps),
  );
}
