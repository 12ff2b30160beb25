// Where a double cannot be infinite, the greatest one stands for infinity, and arithmetic must be told what that means.
import { and, binary, call, equal, FALSE, isNull, literal, NULL, or, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import type { Translation } from './translation.js';

/** A double, and whether it may be the stand-in. NULL is NaN. */
export interface Extended {
  readonly sql: Expression;
  readonly mayBeInfinite?: boolean;
}

export const INFINITY = call('infinity');
const ZERO = literal(0);

export const negated = (value: Expression): Expression => binary(value, '*', literal(-1));

export const isInfinite = ({ sql, mayBeInfinite }: Extended): Expression =>
  mayBeInfinite ? equal(call('abs', sql), INFINITY) : FALSE;

/** A function's value: `ordinary`, or what it is to be for the stand-ins of infinity and of its negative. */
export function withLimits(
  { dialect }: Translation,
  { sql, mayBeInfinite }: Extended,
  ordinary: Expression,
  limits: readonly [atInfinity: Expression, atNegativeInfinity: Expression],
): Expression {
  if (dialect.hasInfinity || !mayBeInfinite) return ordinary;
  return when(equal(sql, INFINITY), limits[0], when(equal(sql, negated(INFINITY)), limits[1], ordinary));
}

/** Each step repeats its operands, so the SQL of a long calculation would grow without bounds. */
const MAX_STEPS = 3;
const steps = new WeakMap<object, number>();

function stepsIn(node: unknown): number {
  if (typeof node !== 'object' || node === null) return 0;
  if (!steps.has(node)) steps.set(node, Math.max(0, ...Object.values(node).map(stepsIn)));
  return steps.get(node)!;
}

/**
 * An operation on values that may be infinite, given its SQL for those that are not. Undefined if it is too deep in a
 * calculation, which must then fail for an infinite operand.
 */
export function withInfinities(
  left: Extended,
  operator: '+' | '-' | '*' | '/' | '%' | '**',
  right: Extended,
  ordinary: Expression,
): Expression | undefined {
  const isSum = operator === '+' || operator === '-';
  // The greatest double swallows whatever is below 1e292, just as infinity does.
  if (isSum && !(left.mayBeInfinite && right.mayBeInfinite)) return ordinary;
  const depth = stepsIn([left.sql, right.sql]) + 1;
  if (depth > MAX_STEPS) return undefined;
  const result = specialCases(left, operator, right, ordinary);
  steps.set(result, depth);
  return result;
}

function specialCases(left: Extended, operator: string, right: Extended, ordinary: Expression): Expression {
  const [a, b] = [left.sql, right.sql];
  const areBoth = and(isInfinite(left), isInfinite(right));
  switch (operator) {
    case '+':
    case '-':
      return when(areBoth, when(binary(a, operator === '+' ? '=' : '<>', b), a), ordinary);
    case '*': {
      const sign = binary(call('sign', a), '*', call('sign', b));
      const product = when(binary(sign, '<>', ZERO), binary(sign, '*', INFINITY));
      return when(or(isInfinite(left), isInfinite(right)), product, ordinary);
    }
    case '/': {
      const ofInfinity = when(isNull(b), NULL, when(binary(b, '<', ZERO), negated(a), a));
      return when(
        areBoth,
        NULL,
        when(isInfinite(left), ofInfinity, when(isInfinite(right), binary(a, '*', ZERO), ordinary)),
      );
    }
    case '%':
      return when(isInfinite(left), NULL, ordinary);
    default:
      return when(isInfinite(right), toInfinitePower(a, b), when(isInfinite(left), powerOfInfinity(a, b), ordinary));
  }
}

function toInfinitePower(base: Expression, exponent: Expression): Expression {
  const growth = binary(call('sign', binary(call('abs', base), '-', literal(1))), '*', call('sign', exponent));
  return when(binary(growth, '>', ZERO), INFINITY, when(binary(growth, '<', ZERO), ZERO));
}

function powerOfInfinity(base: Expression, exponent: Expression): Expression {
  const isOdd = equal(call('remainder', exponent, literal(2)), literal(1));
  const ofOthers = when(binary(exponent, '<', ZERO), ZERO, when(equal(exponent, ZERO), literal(1)));
  return when(binary(exponent, '>', ZERO), when(isOdd, base, INFINITY), ofOthers);
}
