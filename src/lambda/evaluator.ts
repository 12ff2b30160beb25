// Runs a part of a lambda by itself, as the JavaScript that it is.
import type { AnyNode, Node } from 'acorn';
import { canGenerateCode } from '../support/specialize.js';
import { capture } from './capture.js';
import { freeVariables, isFunction, methodNameOf, type SyntaxNode } from './free-variables.js';
import { interpret, readPrivate } from './interpreter.js';
import { checkNotPromise, operandsIn } from './promises.js';
import { rewrite } from './rewrite.js';

/** Takes the values of the part's free variables. That of a private name is a function which reads it from an object. */
export type PartEvaluator = (values: readonly unknown[]) => unknown;

/** `names` are the part's free variables. Undefined if it cannot run outside its function. */
export function evaluatorOf(part: Node, source: string, names: readonly string[]): PartEvaluator | undefined {
  try {
    return canGenerateCode ? compile(part, source, names) : interpret(part, source, names);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

const ARRAY_METHODS = /^(map|flatMap|filter|find(Last)?(Index)?|some|every|forEach|reduce(Right)?|sort|toSorted)$/;

/** Whether a function inside the part may be given to a query, which must then be able to read its variables. */
function mayBeLambda(node: SyntaxNode, parent: AnyNode | undefined): boolean {
  if (!isFunction(node) || node.type === 'FunctionDeclaration' || parent?.type === 'MethodDefinition') return false;
  if (parent?.type === 'Property') return !parent.method && parent.kind === 'init';
  return parent === undefined || !ARRAY_METHODS.test(methodNameOf(parent) ?? '');
}

function compile(part: Node, source: string, names: readonly string[]): PartEvaluator {
  const parameterOf = (name: string): string =>
    name === 'this' || name.startsWith('#') ? `$relata${names.indexOf(name)}` : name;
  const textOf = (node: SyntaxNode): string => source.slice(node.start, node.end);
  const operands = operandsIn(part);

  function captured(fn: SyntaxNode, text: string): string {
    const cases = [...freeVariables(fn).keys()].map(
      name => `case ${JSON.stringify(name)}: return ${name.startsWith('#') ? parameterOf(name) : name};`,
    );
    const reader = `$relataName => { switch ($relataName) { ${cases.join(' ')} } }`;
    return ` $relataCapture(${text}, ${JSON.stringify(textOf(fn))}, ${reader})`;
  }

  const body = rewrite(part, source, (node, parent, inside) => {
    if (mayBeLambda(node, parent as AnyNode)) return captured(node, inside());
    const { object, property } = node as { object?: SyntaxNode; property?: SyntaxNode };
    // A private name can be read only inside its class.
    const isPrivate = object?.type === 'ThisExpression' && property?.type === 'PrivateIdentifier';
    const text = isPrivate ? `$relataPrivate(${parameterOf(textOf(property))}, this)` : inside();
    return operands.includes(node) ? ` $relataCheck(${text}, ${operands.indexOf(node)})` : text;
  });
  const helpers = ['$relataPrivate', '$relataCapture', '$relataCheck'];
  const compiled = new Function(...helpers, ...names.map(parameterOf), `'use strict'; return (${body});`);
  const check = (value: unknown, position: number): unknown => checkNotPromise(value, operands[position]);
  const thisPosition = names.indexOf('this');
  return values => compiled.call(values[thisPosition], readPrivate, capture, check, ...values);
}
