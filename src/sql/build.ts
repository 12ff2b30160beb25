// Constructors for SQL expressions. They fold constants, so that callers need not.
import type { BinaryOperator, Expression, Parameter, SqlFunction, ValueForm } from './nodes.js';
import type { StoreType } from './store-type.js';

export const TRUE: Expression = { kind: 'literal', value: true };
export const FALSE: Expression = { kind: 'literal', value: false };
export const NULL: Expression = { kind: 'literal', value: null };

export function literal(value: string | number | boolean | null): Expression {
  if (typeof value === 'boolean') return value ? TRUE : FALSE;
  return value === null ? NULL : { kind: 'literal', value };
}

export const column = (table: string, name: string): Expression => ({ kind: 'column', table, name });
export const parameter = (read: Parameter['read']): Parameter => ({ kind: 'parameter', read });
export const call = (name: SqlFunction, ...args: Expression[]): Expression => ({ kind: 'call', name, args });
export const cast = (operand: Expression, type: StoreType): Expression => ({ kind: 'cast', operand, type });
export const coalesce = (...operands: Expression[]): Expression => ({ kind: 'coalesce', operands });

export function inForm(form: ValueForm, operand: Expression, type: StoreType): Expression {
  return { kind: 'form', form, operand, type };
}

/** A value in the form in which the database groups equal ones together. Only a computed double can be -0. */
export function groupable(value: Expression, type: StoreType): Expression {
  const isComputedDouble = type.kind === 'double' && value.kind !== 'column';
  return type.kind === 'decimal' || type.kind === 'instant' || isComputedDouble
    ? inForm('canonical', value, type)
    : value;
}

export function binary(left: Expression, operator: BinaryOperator, right: Expression): Expression {
  return { kind: 'binary', operator, left, right };
}

export const equal = (left: Expression, right: Expression): Expression => binary(left, '=', right);

export const same = (left: Expression, right: Expression): Expression => ({ kind: 'same', left, right });

export function allEqual(left: readonly Expression[], right: readonly Expression[]): Expression {
  return and(...left.map((expression, index) => equal(expression, right[index])));
}

export function isNull(operand: Expression): Expression {
  return operand === NULL ? TRUE : { kind: 'test', test: 'NULL', negated: false, operand };
}

export const isNotNull = (operand: Expression): Expression => not(isNull(operand));

export const and = (...operands: Expression[]): Expression => logical('AND', TRUE, FALSE, operands);
export const or = (...operands: Expression[]): Expression => logical('OR', FALSE, TRUE, operands);

/** The conditions that must all hold for this one to. */
export const conjunctsOf = (condition: Expression): readonly Expression[] =>
  condition.kind === 'logical' && condition.operator === 'AND' ? condition.operands : [condition];

function logical(operator: 'AND' | 'OR', neutral: Expression, decisive: Expression, all: Expression[]): Expression {
  if (all.includes(decisive)) return decisive;
  const operands = all
    .filter(operand => operand !== neutral)
    .flatMap(operand => (operand.kind === 'logical' && operand.operator === operator ? operand.operands : [operand]));
  return operands.length > 1 ? { kind: 'logical', operator, operands } : (operands[0] ?? neutral);
}

/** Whether a condition is always TRUE or FALSE, and never SQL's unknown. */
function isTwoValued(condition: Expression): boolean {
  switch (condition.kind) {
    case 'test':
    case 'exists':
    case 'not':
      return true;
    case 'literal':
      return condition.value !== null;
    case 'logical':
      return condition.operands.every(isTwoValued);
    default:
      return false;
  }
}

const negations = new WeakMap<Expression, Expression>();

/** A condition whose negation has a form of its own, which is plainer or which an index can serve. */
export function withNegation(condition: Expression, negation: Expression): Expression {
  negations.set(condition, negation).set(negation, condition);
  return condition;
}

/** Every condition that Relata builds counts unknown as false. So its negation must count unknown as true. */
export function not(condition: Expression): Expression {
  if (condition.kind === 'literal') return literal(!condition.value);
  if (negations.has(condition)) return negations.get(condition)!;
  if (condition.kind === 'test') return { ...condition, negated: !condition.negated };
  if (condition.kind === 'not') return condition.operand;
  if (isTwoValued(condition)) return { kind: 'not', operand: condition };
  return { kind: 'test', test: 'TRUE', negated: true, operand: condition };
}

/** A condition as a value: true or false, never NULL. */
export function isTrue(condition: Expression): Expression {
  return isTwoValued(condition) ? condition : { kind: 'test', test: 'TRUE', negated: false, operand: condition };
}

export function when(condition: Expression, result: Expression, otherwise: Expression = NULL): Expression {
  if (condition === TRUE) return result;
  if (condition === FALSE) return otherwise;
  const branch = { when: condition, result };
  if (otherwise.kind === 'case') return { ...otherwise, branches: [branch, ...otherwise.branches] };
  return { kind: 'case', branches: [branch], otherwise };
}

export function oneOf(operand: Expression, values: readonly Expression[]): Expression {
  if (values.length === 0) return FALSE;
  return values.length === 1 ? equal(operand, values[0]) : { kind: 'in', operand, values };
}

/** Whether a position, counted from 1, is among those that an offset and a limit leave. */
export function positionsWithin(
  position: Expression,
  offset: Expression | undefined,
  limit: Expression | undefined,
): Expression {
  return and(
    offset ? binary(position, '>', offset) : TRUE,
    limit ? binary(position, '<=', offset ? binary(offset, '+', limit) : limit) : TRUE,
  );
}
