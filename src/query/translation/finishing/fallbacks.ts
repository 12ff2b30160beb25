// Decides when a refusal is to be met by leaving the work to JavaScript.
import type { AnyNode, BlockStatement } from 'acorn';
import { QueryError } from '../../../errors/errors.js';
import { untranslatable } from '../../../errors/query-errors.js';
import { someNode } from '../../../lambda/free-variables.js';
import { getOrAdd } from '../../../support/get-or-add.js';
import { asFinal, isFinal, lacksSqlForm } from '../../symbolic/refusals.js';
import { freeIn, isHostOnly, type Scope } from '../../symbolic/scope.js';
import type { Translation } from '../../symbolic/translation.js';
import type { Closure, Host, Value } from '../../symbolic/values.js';
import { computedCall, computedPart, type Evaluate, isForSql } from './computed-values.js';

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
  function computed(error: unknown): Value {
    if (!lacksSqlForm(error) || beyondParts.has(error)) throw error;
    beyondParts.add(error);
    const value = computedPart(translation, node, scope, error, evaluate);
    if (!value) throw error;
    beyondParts.delete(error);
    getOrAdd(computedParts, scope, () => new Map()).set(node, value);
    return value;
  }
  const value = translation.attempt(inSql, computed);
  const isMadeHere = value.kind === 'sequence' && !value.callMethod && /^(Call|New|Array)Expression$/.test(node.type);
  return isMadeHere ? { ...value, otherwise: later(translation, computed) } : value;
}

/** A collection's steps are taken when it is read, by when the translation has moved on. */
function later(translation: Translation, computed: (error: unknown) => Value): (error: unknown) => Value {
  const { rows, options } = translation;
  const { ignoredFilters } = options;
  return error => {
    if (options.ignoredFilters !== ignoredFilters) throw error;
    const current = translation.rows;
    translation.rows = rows;
    const value = computed(error);
    translation.rows = current;
    return value;
  };
}

/** A block's value. One with no SQL form is run here if it has parts for the database, and else by a real call. */
export function blockOrComputed(
  translation: Translation,
  block: BlockStatement,
  scope: Scope,
  inSql: () => Value,
  evaluate: Evaluate,
): Value {
  return translation.attempt(inSql, error => {
    if (!lacksSqlForm(error) || mayChangeArguments(block, scope)) throw error;
    const computed = translation.attempt(
      () =>
        isForSql(translation, block, scope) ? computedPart(translation, block, scope, error, evaluate) : undefined,
      failure => {
        if (!(failure instanceof QueryError) || isFinal(failure)) throw failure;
        return undefined;
      },
    );
    if (!computed) throw error;
    return computed;
  });
}

/** Each mention of an argument is fetched by itself, and so would not show a change. */
function mayChangeArguments(block: BlockStatement, scope: Scope): boolean {
  const rootOf = (node: AnyNode): AnyNode => {
    if (node.type === 'MemberExpression') return rootOf(node.object);
    if (node.type === 'CallExpression') return rootOf(node.callee);
    if (node.type === 'AssignmentExpression') return rootOf(node.left);
    return node.type === 'UpdateExpression' || node.type === 'UnaryExpression' ? rootOf(node.argument) : node;
  };
  return someNode(block, it => {
    const node = it as AnyNode;
    const root = node.type === 'ExpressionStatement' ? rootOf(node.expression) : undefined;
    return root?.type === 'Identifier' && freeIn(block).has(root.name) && !isHostOnly(root, scope);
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
