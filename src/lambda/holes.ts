// Takes sub-expressions out of a part of a lambda, so that the rest can run with their values put in.
import { type AnyNode, parseExpressionAt } from 'acorn';
import { forEachChild, freeVariables, isFunction, isPlainName, namesScopedTo, someNode } from './free-variables.js';
import { rewrite } from './rewrite.js';
import { PARSE_OPTIONS } from './template.js';
import { isWritten } from './uses.js';

/** A sub-expression that uses no variable of the part's own. */
export interface Hole {
  readonly node: AnyNode;
  /** Whether it is inside a function, which may be called any number of times. */
  readonly mayRunOften: boolean;
}

export interface PartWithHoles {
  readonly source: string;
  readonly node: AnyNode;
  /** The new variables, in the order in which the holes were taken. Each is a function that gives the value. */
  readonly holes: readonly string[];
}

/** Literals and `new` make an object each time, so they stay. */
const CAN_BE_TAKEN =
  /^(Identifier|TemplateLiteral|(Member|Call|Chain|Unary|Binary|Logical|Conditional|TaggedTemplate)Expression)$/;

function isValue(node: AnyNode, parent: AnyNode, key: string): boolean {
  // A method needs its object, and a chain is one value with its only child.
  const isMethod = (key === 'callee' || key === 'tag') && node.type !== 'Identifier';
  const isPart = isMethod || key === 'quasi' || parent.type === 'ChainExpression';
  return CAN_BE_TAKEN.test(node.type) && !isPart && !isWritten(parent, key);
}

/** Whether a `?.` in the node would also skip what follows the node. */
function endsChain(node: AnyNode): boolean {
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression') return false;
  return node.optional || endsChain(node.type === 'MemberExpression' ? node.object : node.callee);
}

/** `takes` is asked about the largest sub-expressions first, and then about the parts of those that it leaves. */
export function withHoles(part: AnyNode, source: string, takes: (hole: Hole) => boolean): PartWithHoles {
  const texts = new Map<object, string>();

  function visit(parent: AnyNode, outer: readonly string[], isInFunction: boolean): void {
    const own = [...outer, ...namesScopedTo(parent)];
    const mayRunOften = isInFunction || isFunction(parent);
    forEachChild(parent, (child, key) => {
      const node = child as AnyNode;
      if (isPlainName(parent, node, key)) return;
      const isTaken =
        isValue(node, parent, key) &&
        [...freeVariables(node).keys()].every(name => !own.includes(name)) &&
        takes({ node, mayRunOften });
      if (!isTaken) return visit(node, own, mayRunOften);
      const isChained = parent.type === 'MemberExpression' && key === 'object' && !parent.optional && endsChain(node);
      const value = ` $hole${texts.size}()`;
      if (isChained) texts.set(node, value + (parent.computed ? '?.' : '?'));
      else texts.set(node, parent.type === 'NewExpression' && key === 'callee' ? `(${value})` : value);
    });
  }

  const isBlock = part.type === 'BlockStatement';
  visit(part, [], isBlock);
  // The space before a dot must go, where a question mark has come to stand before it.
  const filled = rewrite(part, source, node => texts.get(node)).replace(/(\$hole\d+\(\)\?)\s+\./g, '$1.');
  const text = isBlock ? `(() => ${filled})()` : `(${filled})`;
  const holes = [...texts.keys()].map((_, index) => `$hole${index}`);
  return { source: text, node: parseExpressionAt(text, 0, PARSE_OPTIONS), holes };
}

/** Whether the part assigns to a variable from outside it, of which it would only be given a copy. */
export function assignsOutside(part: AnyNode): boolean {
  const outside = freeVariables(part);
  return someNode(part, parent => {
    let isFound = false;
    forEachChild(parent, (child, key) => {
      const { name = '' } = child as { name?: string };
      isFound ||= child.type === 'Identifier' && outside.has(name) && isWritten(parent as AnyNode, key);
    });
    return isFound;
  });
}

/** Whether the part counts in a variable from outside it, and so is meant to give something else each time. */
export function countsOutside(part: AnyNode): boolean {
  return someNode(part, it => {
    const node = it as AnyNode;
    const isStep = node.type === 'AssignmentExpression' && (node.operator === '+=' || node.operator === '-=');
    const target = node.type === 'UpdateExpression' ? node.argument : isStep ? node.left : undefined;
    return target?.type === 'Identifier' && freeVariables(part).has(target.name);
  });
}
