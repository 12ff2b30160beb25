// Decides when a refusal is to be met by leaving the work to JavaScript.
import type { AnyNode } from 'acorn';
import { QueryError } from '../../../errors/errors.js';
import { untranslatable } from '../../../errors/query-errors.js';
import { getOrAdd } from '../../../support/get-or-add.js';
import { asFinal, isFinal } from '../../symbolic/refusals.js';
import type { Scope } from '../../symbolic/scope.js';
import type { Translation } from '../../symbolic/translation.js';
import type { Closure, Host, Value } from '../../symbolic/values.js';
import { computedCall, computedPart, type Evaluate } from './computed-values.js';

/** Whether the error says no more than that SQL cannot do it. */
const lacksSqlForm = (error: unknown): error is QueryError =>
  error instanceof QueryError && error.code === 'untranslatable' && !isFinal(error);

// A part that is refused is evaluated again for each part around it. These two keep that from doubling at each level.
const computedParts = new WeakMap<Scope, Map<AnyNode, Value>>();
const beyondParts = new WeakSet<QueryError>();

/** An expression's value in SQL, or else in JavaScript. */
export function partOrComputed(
  translation: Translation,
  node: AnyNode,
  scope: Scope,
  inSql: () => Value,
  evaluate: Evaluate,
): Value {
  const known = computedParts.get(scope)?.get(node);
  if (known) return known;
  return translation.attempt(inSql, error => {
    if (!lacksSqlForm(error) || beyondParts.has(error)) throw error;
    beyondParts.add(error);
    const computed = computedPart(translation, node, scope, error, evaluate);
    if (!computed) throw error;
    beyondParts.delete(error);
    getOrAdd(computedParts, scope, () => new Map()).set(node, computed);
    return computed;
  });
}

const callsUnderWay = new WeakMap<Translation, unknown[]>();

/** A call's value: with the function written out, or else by really calling it. */
export function callOrComputed(
  translation: Translation,
  fn: Value,
  args: readonly Value[],
  thisValue: Host | undefined,
  writeOut: () => Value,
  evaluate: Evaluate,
): Value {
  if (fn.kind !== 'closure' && (fn.kind !== 'host' || typeof fn.sample !== 'function')) return writeOut();
  const underWay = getOrAdd(callsUnderWay, translation, () => []);
  const identity = fn.kind === 'host' ? fn.sample : fn.node;
  const isOutermost = !underWay.includes(identity);
  const depth = underWay.push(identity) - 1;
  try {
    return translation.attempt(writeOut, error => {
      if (!isOutermost || !mayCall(fn, error)) throw error;
      return computedCall(translation, fn, args, thisValue, error, evaluate);
    });
  } finally {
    underWay.length = depth;
  }
}

/** What a helper does is its own affair. In the lambda itself, a missing or mistyped value is still a mistake. */
function mayCall(fn: Closure | Host, error: unknown): error is QueryError {
  return fn.kind === 'host' ? error instanceof QueryError && !isFinal(error) : lacksSqlForm(error);
}

/** For a part that asked for a query when it was run: JavaScript would only ask again. */
export function checkNotLeftToJavaScript(translation: Translation, value: Value): Value {
  const needsNoSql = (it: Value): boolean =>
    it.kind === 'host' || (it.kind === 'computed' && it.operands.every(needsNoSql));
  if (value.kind !== 'computed' || !needsNoSql(value)) return value;
  throw asFinal(
    untranslatable(
      translation.span,
      'it would start another query, from code that has no SQL form',
      'Write that query out in the lambda, or await its result first.',
    ),
  );
}
