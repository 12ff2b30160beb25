// A promise is truthy and equals nothing, whatever it will give. So one that a part of a lambda uses is a mistake.
import type { AnyNode, Identifier } from 'acorn';
import { forEachChild, isFunction, type SyntaxNode } from './free-variables.js';

/** Thrown by a part that would use a promise as a value. */
export class PromiseAsValue extends Error {
  constructor(readonly node: SyntaxNode) {
    super('A promise is used as a value.');
  }
}

export function checkNotPromise(value: unknown, node: SyntaxNode): unknown {
  if (!(value instanceof Promise)) return value;
  // Nothing will await it, and its failure must not end the process.
  value.catch(() => {});
  throw new PromiseAsValue(node);
}

const MAY_BE_PROMISE = /^(Identifier|(Member|Call|Chain|New|TaggedTemplate)Expression)$/;

function takesValue(parent: AnyNode, key: string): boolean {
  if (parent.type === 'UnaryExpression') return parent.operator !== 'delete';
  if (parent.type === 'Property') return key === 'value';
  return key === 'arguments' || /^((Binary|Logical|Conditional|Array)Expression|TemplateLiteral)$/.test(parent.type);
}

/** The nodes whose values are to be checked: the part itself, and its operands outside any function. */
export function operandsIn(part: SyntaxNode): SyntaxNode[] {
  const operands = [part];
  const visit = (node: SyntaxNode): void => {
    if (isFunction(node)) return;
    forEachChild(node, (child, key) => {
      if (takesValue(node as AnyNode, key)) operands.push(child);
      visit(child);
    });
  };
  visit(part);
  return operands.filter(node => MAY_BE_PROMISE.test(node.type));
}

/** A member, as far as that can be told without running a getter. */
function storedMember(object: unknown, name: PropertyKey): unknown {
  for (let holder = object; holder !== null && holder !== undefined; holder = Object.getPrototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name);
    if (descriptor) return descriptor.value;
  }
  return undefined;
}

/** Finds the calls of async functions ahead of making them: what one does after its first `await` cannot be stopped. */
export function checkNoAsyncCalls(part: SyntaxNode, variable: (name: string) => unknown): void {
  const valueOf = (node: AnyNode): unknown => {
    if (node.type === 'Identifier') return variable(node.name);
    if (node.type === 'ThisExpression') return variable('this');
    const isNamed = node.type === 'MemberExpression' && !node.computed && node.property.type === 'Identifier';
    return isNamed ? storedMember(valueOf(node.object), (node.property as Identifier).name) : undefined;
  };
  for (const node of operandsIn(part) as AnyNode[]) {
    const call = node.type === 'ChainExpression' ? node.expression : node;
    const callee = call.type === 'CallExpression' ? valueOf(call.callee) : undefined;
    if (typeof callee === 'function' && storedMember(callee, Symbol.toStringTag) === 'AsyncFunction')
      throw new PromiseAsValue(call);
  }
}
