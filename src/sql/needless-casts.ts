import type { Expression, SqlFunction } from './nodes.js';
import { replaceNodes } from './rewrite.js';

type Cast = Extract<Expression, { kind: 'cast' }>;

/** How many of each function's first arguments every dialect turns into text itself. */
const TEXT_ARGUMENTS: Partial<Record<SqlFunction, number>> = {
  concat: Infinity,
  length: 1,
  toLowerCase: 1,
  toUpperCase: 1,
  trim: 1,
  trimStart: 1,
  trimEnd: 1,
  startsWith: 2,
  endsWith: 2,
  includes: 2,
  indexOf: 2,
  substring: 1,
  replaceAll: 1,
  like: 1,
};

/** Leaves out each cast whose work is done again by what is around it. */
export function withoutNeedlessCasts<Node extends object>(root: Node): Node {
  const done = new Map<object, object>();

  function within<Part extends object>(part: Part): Part {
    return replaceNodes(part, node => {
      if (node.kind !== 'cast' && node.kind !== 'call') return undefined;
      if (!done.has(node)) done.set(node, simplified(node));
      return done.get(node);
    });
  }

  function simplified(node: Extract<Expression, { kind: 'cast' | 'call' }>): Expression {
    if (node.kind === 'cast') return merged({ ...node, operand: within(node.operand) });
    const args = node.args.map((arg, index) => within(takesText(node.name, index, arg) ? uncast(arg) : arg));
    return { ...node, args };
  }

  return within(root);
}

const takesText = (name: SqlFunction, index: number, arg: Expression): boolean =>
  index < (TEXT_ARGUMENTS[name] ?? 0) ||
  (name in TEXT_ARGUMENTS && arg.kind === 'cast' && arg.operand.kind === 'parameter');

/** A column of a type of the user's choosing may hold what only a cast turns into text exactly. */
function uncast(arg: Expression): Expression {
  if (arg.kind !== 'cast' || arg.type.kind !== 'text' || arg.type.columnType) return arg;
  return arg.operand.kind === 'column' || arg.operand.kind === 'parameter' ? arg.operand : arg;
}

function merged(outer: Cast): Expression {
  const { operand: inner, type } = outer;
  if (inner.kind !== 'cast') return outer;
  if (inner.type.kind === type.kind && inner.type.columnType === type.columnType) return inner;
  if (type.kind !== 'double' || inner.type.kind !== 'int') return outer;
  // A copy is a parameter of its own, which the cast to an integer does not type where that is used as well.
  if (inner.operand.kind === 'parameter') return { ...outer, operand: { ...inner.operand } };
  return inner.operand.kind === 'literal' ? { ...outer, operand: inner.operand } : outer;
}
