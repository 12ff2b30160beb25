import type { Node } from 'acorn';
import { invalidQuery, type Span, uncapturedVariable, untranslatable } from '../../errors/query-errors.js';
import { type AnyFunction, sourceOf, variableReaderOf } from '../../lambda/capture.js';
import { evaluatorOf } from '../../lambda/evaluator.js';
import { freeVariables, methodNameOf, type SyntaxNode } from '../../lambda/free-variables.js';
import { checkNoAsyncCalls, PromiseAsValue } from '../../lambda/promises.js';
import { type Template, templateOf } from '../../lambda/template.js';
import { getOrAdd } from '../../support/get-or-add.js';
import type { Evaluator, Frame } from '../inputs.js';
import { NEEDS_SQL, runGuarded } from '../lambda-guard.js';
import { asFinal, refuseOutright } from './refusals.js';
import type { ModelOrigin, Translation } from './translation.js';
import type { Closure, Host, Value } from './values.js';

/** Where a lambda's text and its captured variables come from. */
export interface Environment {
  readonly template: Template;
  /** Finds the function in a run: another closure with the same text. */
  readonly find: Evaluator;
  /** Whether it is a query filter, or is called by one. There, the context that built the model stands for the current one. */
  readonly isFilter: boolean;
}

export interface Scope {
  readonly environment: Environment;
  readonly variables: ReadonlyMap<string, Value>;
}

export function closureOf(sample: AnyFunction, find: Evaluator, isFilter: boolean): Closure {
  const template = templateOf(sample);
  return {
    kind: 'closure',
    node: template.node,
    scope: { environment: { template, find, isFilter }, variables: new Map() },
  };
}

export const spanOf = (node: SyntaxNode, { environment }: Scope): Span => ({
  source: environment.template.source,
  start: node.start,
  end: node.end,
});

export const GLOBALS = new Set(
  'undefined NaN Infinity Math Date Number String Boolean BigInt Array Set Map Object JSON Uint8Array parseInt parseFloat isNaN isFinite'.split(
    ' ',
  ),
);

const freeByNode = new WeakMap<Node, Map<string, SyntaxNode>>();
export const freeIn = (node: Node): Map<string, SyntaxNode> => getOrAdd(freeByNode, node, () => freeVariables(node));

export function isHostOnly(node: Node, scope: Scope): boolean {
  return [...freeIn(node).keys()].every(name => (scope.variables.get(name)?.kind ?? 'host') === 'host');
}

export function capturedReader(
  name: string,
  span: Span,
  { find, isFilter }: Environment,
  origin: ModelOrigin,
): Evaluator {
  const read: Evaluator = (frame, inputs) => {
    const reader = variableReaderOf(find(frame, inputs) as AnyFunction);
    if (reader) return reader(name);
    if (GLOBALS.has(name)) return (globalThis as Record<string, unknown>)[name];
    if (isFilter && name === 'this') return frame.context;
    throw uncapturedVariable(span, name);
  };
  if (!isFilter) return read;
  return (frame, inputs) => {
    const value = read(frame, inputs);
    if (value === origin.context) return frame.context;
    if (!GLOBALS.has(name) && !name.startsWith('#')) checkNotFromFirstContext(name, value, origin);
    return value;
  };
}

/** The model is built once. A filter that kept a value of the first context would give every tenant that one's rows. */
function checkNotFromFirstContext(name: string, value: unknown, { fieldsRead }: ModelOrigin): void {
  const isSuspect =
    typeof value === 'function'
      ? value.prototype === undefined && /\bthis\b|\[native code]/.test(sourceOf(value as AnyFunction))
      : fieldsRead.length > 0;
  if (!isSuspect) return;
  throw invalidQuery(
    `A query filter uses "${name}", which may hold a value of the context that built the model, and would keep it for all others.`,
    `Read the context inside the filter itself: hasQueryFilter(e => e.tenantId === this.${fieldsRead[0] ?? 'tenantId'})`,
  );
}

/**
 * Evaluates, once per run, an expression that does not depend on the row. It runs as the JavaScript that it is, but
 * gives `NEEDS_SQL` in place of starting a query.
 */
export function hostValue(translation: Translation, node: Node, scope: Scope): Host {
  const free = [...freeIn(node)];
  const bound = free.map(([name]) => scope.variables.get(name) as Host | undefined);
  return translation.once([node, scope.environment, ...bound], () => {
    const readers = free.map(([name, use], index): Evaluator => {
      const read = bound[index]?.read;
      return read
        ? (_, inputs) => read(inputs)
        : capturedReader(name, spanOf(use, scope), scope.environment, translation.origin);
    });
    if (/^(Identifier|PrivateIdentifier|ThisExpression)$/.test(node.type)) return translation.input(readers[0]);

    const names = free.map(([name]) => name);
    const { source } = scope.environment.template;
    const evaluate = evaluatorOf(node, source, names);
    if (!evaluate)
      return refuseOutright(
        translation,
        'this part cannot be evaluated outside its function',
        'Put its value in a constant before the query.',
      );
    let isFirstRun = true;
    return translation.input((frame: Frame, inputs) => {
      const values = readers.map(read => read(frame, inputs));
      try {
        if (isFirstRun) checkNoAsyncCalls(node, name => values[names.indexOf(name)]);
        isFirstRun = false;
        return runGuarded(evaluate, values);
      } catch (error) {
        if (!(error instanceof PromiseAsValue)) throw error;
        // `find` has no need to start a query for an entity that is tracked.
        if (methodNameOf(error.node) === 'find') return NEEDS_SQL;
        const span = { source, start: error.node.start, end: error.node.end };
        throw asFinal(untranslatable(span, 'it is a promise', 'Await it before the query.'));
      }
    });
  });
}
