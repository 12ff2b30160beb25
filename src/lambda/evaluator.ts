// Runs a part of a lambda by itself, as the JavaScript that it is.
import type { Node } from 'acorn';
import { canGenerateCode } from '../support/specialize.js';
import { forEachChild, type SyntaxNode } from './free-variables.js';
import { interpret, readPrivate } from './interpreter.js';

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

function compile(part: Node, source: string, names: readonly string[]): PartEvaluator {
  const parameterOf = (name: string): string =>
    name === 'this' || name.startsWith('#') ? `$relata${names.indexOf(name)}` : name;
  const body = sourceWithoutPrivateNames(part, source, name => `$relataPrivate(${parameterOf(name)}, this)`);
  const compiled = new Function('$relataPrivate', ...names.map(parameterOf), `'use strict'; return (${body});`);
  const thisPosition = names.indexOf('this');
  return values => compiled.call(values[thisPosition], readPrivate, ...values);
}

/** The expression's source, with each `this.#name` turned into a variable, since it can only be read inside its class. */
function sourceWithoutPrivateNames(node: Node, source: string, variableFor: (name: string) => string): string {
  let text = '';
  let copied = node.start;
  const visit = (child: SyntaxNode): void => {
    const { object, property } = child as { object?: SyntaxNode; property?: SyntaxNode };
    if (object?.type !== 'ThisExpression' || property?.type !== 'PrivateIdentifier') return forEachChild(child, visit);
    text += source.slice(copied, child.start) + variableFor(source.slice(property.start, property.end));
    copied = child.end;
  };
  visit(node);
  return text + source.slice(copied, node.end);
}
