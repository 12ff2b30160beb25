// JavaScript's operators as functions. The operands are whatever the program has, and are typed only for the checker.
import type { BinaryOperator, UnaryOperator } from 'acorn';

export const UNARY: Partial<Record<UnaryOperator, (operand: number) => unknown>> = {
  '-': operand => -operand,
  '+': operand => +operand,
  '!': operand => !operand,
  '~': operand => ~operand,
  typeof: operand => typeof operand,
  void: () => undefined,
};

export const BINARY: Record<BinaryOperator, (left: number, right: number) => unknown> = {
  // oxlint-disable-next-line eqeqeq
  '==': (left, right) => left == right,
  // oxlint-disable-next-line eqeqeq
  '!=': (left, right) => left != right,
  '===': (left, right) => left === right,
  '!==': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
  '<<': (left, right) => left << right,
  '>>': (left, right) => left >> right,
  '>>>': (left, right) => left >>> right,
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
  '**': (left, right) => left ** right,
  '|': (left, right) => left | right,
  '^': (left, right) => left ^ right,
  '&': (left, right) => left & right,
  in: (left, right) => left in (right as unknown as object),
  instanceof: (left: unknown, right: unknown) => left instanceof (right as new () => unknown),
};
