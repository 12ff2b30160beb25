// The operators that have two operands.
import type { BinaryOperator, LogicalOperator } from 'acorn';
import { and, FALSE, not, or, TRUE } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { instanceOf } from '../builtins/classes.js';
import { hasMember } from '../builtins/type-tests.js';
import { arithmetic, type Arithmetic } from '../symbolic/arithmetic.js';
import { type BitOperator, bitwise } from '../symbolic/bits.js';
import { choose } from '../symbolic/choices.js';
import { equality, relation, type Relation } from '../symbolic/comparison.js';
import { fromCondition, isAbsent, NULLISH, truthy } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Value } from '../symbolic/values.js';

export function applyBinary(translation: Translation, left: Value, operator: BinaryOperator, right: Value): Value {
  if (/^[=!]==?$/.test(operator)) {
    const areEqual = equality(translation, left, right, operator.length === 2);
    return fromCondition(translation, operator.startsWith('!') ? not(areEqual) : areEqual);
  }
  if (/^[<>]=?$/.test(operator))
    return fromCondition(translation, relation(translation, left, operator as Relation, right));
  if (/^([-+*/%]|\*\*)$/.test(operator)) return arithmetic(translation, left, operator as Arithmetic, right);
  if (operator === 'instanceof') return instanceOf(translation, left, right);
  if (operator === 'in') return hasMember(translation, left, right);
  return bitwise(translation, left, operator as BitOperator, right);
}

/** Testing a captured value is how a lambda copes with its being undefined, so that is no error. */
export function conditionOf(translation: Translation, value: Value): Expression {
  return value.kind === 'host' && value.sample === undefined ? FALSE : truthy(translation, value);
}

/** The right side is evaluated only if some row may need it. */
export function applyLogical(
  translation: Translation,
  left: Value,
  operator: LogicalOperator,
  evaluateRight: () => Value,
): Value {
  const isNullish = (): Expression =>
    left.kind === 'host' && left.sample === undefined ? TRUE : isAbsent(translation, left, NULLISH);
  const goesOn =
    operator === '??'
      ? isNullish()
      : operator === '&&'
        ? conditionOf(translation, left)
        : not(conditionOf(translation, left));
  if (goesOn === FALSE) return left;
  const right = evaluateRight();
  if (goesOn === TRUE) return right;

  if (operator === '??') return choose(translation, goesOn, right, withoutNullish(left));
  const result = choose(translation, goesOn, right, operator === '||' ? withoutNullish(left) : left);
  // As a condition it is simpler than the value that it chooses.
  const condition = (operator === '&&' ? and : or)(truthy(translation, left), truthy(translation, right));
  const isBoolean = [left, right].every(it =>
    it.kind === 'host'
      ? typeof it.sample === 'boolean'
      : it.kind === 'scalar' && it.codec.kind === 'boolean' && it.gaps.length === 0,
  );
  if (isBoolean) return fromCondition(translation, condition);
  return result.kind === 'scalar' || result.kind === 'choice' ? { ...result, condition } : result;
}

/** A value in a branch that is taken only where it is not null or undefined. */
function withoutNullish(value: Value): Value {
  if (value.kind === 'scalar')
    return {
      ...value,
      condition: undefined,
      gaps: value.gaps.some(gap => gap.means === 'NaN') ? [{ means: 'NaN' }] : [],
    };
  if (value.kind !== 'choice') return value;
  const isNullish = (it: Value): boolean => it.kind === 'host' && (it.sample ?? null) === null;
  return isNullish(value.whenTrue)
    ? withoutNullish(value.whenFalse)
    : isNullish(value.whenFalse)
      ? withoutNullish(value.whenTrue)
      : value;
}
