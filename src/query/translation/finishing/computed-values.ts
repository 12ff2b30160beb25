// What has no SQL form is left to JavaScript. That is of use only in the last `select`: elsewhere the refusal stands.
import type { AnyNode, Function as FunctionNode } from 'acorn';
import type { QueryError } from '../../../errors/errors.js';
import type { AnyFunction } from '../../../lambda/capture.js';
import { evaluatorOf } from '../../../lambda/evaluator.js';
import { freeVariables, methodNameOf, someNode } from '../../../lambda/free-variables.js';
import { assignsOutside, type Hole, withHoles } from '../../../lambda/holes.js';
import { readableFunction } from '../../../lambda/template.js';
import { addParameterUses, passesItemsOn, UseFinder, Uses } from '../../../lambda/uses.js';
import { FUNCTIONS } from '../../builtins/functions.js';
import { rows } from '../../rows.js';
import { sql } from '../../sql-helpers.js';
import { lacksSqlForm } from '../../symbolic/refusals.js';
import { freeIn, hostValue, isHostOnly, type Scope, spanOf } from '../../symbolic/scope.js';
import type { Translation } from '../../symbolic/translation.js';
import type { Closure, Computed, Host, Value } from '../../symbolic/values.js';
import { INNER_TERMINALS } from '../inner-terminals.js';
import { neededOf } from './needed-values.js';

/** Gives the value of a sub-expression. It is handed in, since evaluating is what comes here. */
export type Evaluate = (translation: Translation, node: AnyNode, scope: Scope) => Value;

/** The value, which must be one that SQL can work with. */
export function inSql(value: Value): Value {
  if (value.kind === 'computed') throw value.refusal;
  return value;
}

/** `name`, `this`, and their members. Reading one has no effects, so it can be done ahead of time. */
const isPath = (node: AnyNode): boolean =>
  node.type === 'Identifier' ||
  node.type === 'ThisExpression' ||
  (node.type === 'MemberExpression' && !node.computed && !node.optional && isPath(node.object));

/** The function that a variable, or a member of one, holds. */
function functionAt(translation: Translation, node: AnyNode, scope: Scope): Host | undefined {
  if (!isPath(node) || !isHostOnly(node, scope)) return undefined;
  if (node.type === 'MemberExpression') {
    const owner = node.object.type === 'MemberExpression' ? undefined : hostValue(translation, node.object, scope);
    if ((owner?.sample ?? null) === null) return undefined;
  }
  const host = hostValue(translation, node, scope);
  return typeof host.sample === 'function' ? host : undefined;
}

/** Whether a part seems to hold a query, or something else that only the database can give. */
export function isForSql(translation: Translation, part: AnyNode, scope: Scope): boolean {
  const outside = freeIn(part);
  return someNode(part, it => {
    const node = it as AnyNode;
    if (Object.hasOwn(INNER_TERMINALS, methodNameOf(node) ?? '')) return true;
    if (node.type !== 'Identifier' || outside.get(node.name) !== node || !isHostOnly(node, scope)) return false;
    const { sample } = hostValue(translation, node, scope);
    return sample === rows || sample === sql;
  });
}

/** An expression, a function or a block, whose sub-expressions that SQL can give are fetched. Undefined if it cannot be run. */
export function computedPart(
  translation: Translation,
  part: AnyNode,
  scope: Scope,
  refusal: QueryError,
  evaluate: Evaluate,
): Computed | undefined {
  if (assignsOutside(part)) return undefined;
  const finder = new UseFinder(part, callee => {
    const fn = isDeclaredIn(part, callee) ? undefined : functionAt(translation, callee, scope);
    return fn && !FUNCTIONS.has(fn.sample) ? readableFunction(fn.sample as AnyFunction) : undefined;
  });
  const operands: Value[] = [];

  function fetches({ node, mayRunOften }: Hole): boolean {
    if (isHostOnly(node, scope) && !isForSql(translation, node, scope)) return false;
    const value = evaluate(translation, node, scope);
    // It must be computed anew each time round; and what is read of an array's items is seen only within one part.
    const isBetterInPlace = (mayRunOften && node.type !== 'Identifier') || passesItemsOn(methodNameOf(node));
    if (isBetterInPlace && needsJavaScript(translation, value)) return false;
    const uses = new Uses();
    finder.add(node, uses);
    operands.push(operandFor(translation, value, uses, refusal, evaluate));
    return true;
  }

  const { source, node, holes } = withHoles(part, scope.environment.template.source, fetches);
  const variables = [...freeVariables(node).keys()].filter(name => !holes.includes(name));
  const run = evaluatorOf(node, source, [...holes, ...variables]);
  if (!run) return undefined;
  return {
    kind: 'computed',
    operands: [...operands, ...variables.map(name => hostValue(translation, freeIn(part).get(name) as AnyNode, scope))],
    compute: readers => run(readers.map((read, index) => (index < holes.length ? read : read()))),
    refusal,
    span: spanOf(part, scope),
  };
}

function needsJavaScript(translation: Translation, value: Value): boolean {
  if (value.kind !== 'sequence' || !value.otherwise) return value.kind === 'computed';
  return translation.attempt(
    () => !value.open(),
    error => {
      if (!lacksSqlForm(error)) throw error;
      return true;
    },
  );
}

/** Whether the part has a variable of its own with a name that `node` uses. */
function isDeclaredIn(part: AnyNode, node: AnyNode): boolean {
  const names = freeIn(node);
  const declares = (pattern: AnyNode): boolean =>
    someNode(pattern, it => it.type === 'Identifier' && names.has((it as AnyNode & { name: string }).name));
  return someNode(part, it => {
    const { params = [], id } = it as Partial<FunctionNode>;
    return [...params, ...(id ? [id] : [])].some(declares);
  });
}

function operandFor(
  translation: Translation,
  value: Value,
  uses: Uses,
  refusal: QueryError,
  evaluate: Evaluate,
): Value {
  if (value.kind === 'unusable' || (value.kind === 'sequence' && value.callMethod)) throw refusal;
  if (value.kind !== 'closure') return neededOf(translation, value, uses);
  return functionFor(translation, value, refusal, evaluate);
}

/** A lambda as a function that JavaScript can call. */
function functionFor(
  translation: Translation,
  { node, scope }: Closure,
  refusal: QueryError,
  evaluate: Evaluate,
): Value {
  const { template, find } = scope.environment;
  if (node === template.node && scope.variables.size === 0) return translation.input(find);
  const computed = computedPart(translation, node as AnyNode, scope, refusal, evaluate);
  if (!computed) throw refusal;
  return computed;
}

/** A function that cannot be written out in SQL is called, with as much of each argument as its source reads. */
export function computedCall(
  translation: Translation,
  fn: Closure | Host,
  args: readonly Value[],
  thisValue: Host | undefined,
  refusal: QueryError,
  evaluate: Evaluate,
): Computed {
  const syntax = fn.kind === 'closure' ? fn.node : readableFunction(fn.sample as AnyFunction);
  // A callback's index and array are not there to be given.
  const missing = args.findIndex(it => it.kind === 'unusable');
  const isWanted = !syntax || syntax.params.length > missing || syntax.params.some(it => it.type === 'RestElement');
  if (missing >= 0 && isWanted) throw refusal;

  const given = (missing < 0 ? args : args.slice(0, missing)).map((arg, position) => {
    const uses = new Uses();
    if (syntax) addParameterUses(syntax, position, uses);
    else uses.isWhole = true;
    return operandFor(translation, arg, uses, refusal, evaluate);
  });
  const callee = fn.kind === 'closure' ? functionFor(translation, fn, refusal, evaluate) : fn;
  return {
    kind: 'computed',
    operands: [callee, thisValue ?? translation.constant(undefined), ...given],
    compute: ([readCallee, readThis, ...readers]) =>
      Reflect.apply(
        readCallee() as AnyFunction,
        readThis(),
        readers.map(read => read()),
      ),
    refusal,
    span: translation.span,
  };
}
