// The callbacks of `toSorted` and `reduce`. These take two rows at once, so they are recognised by their form.
import type { Expression as Syntax, Node } from 'acorn';
import type { AnyFunction } from '../../lambda/capture.js';
import { freeVariables } from '../../lambda/free-variables.js';
import { partsOf } from '../../lambda/template.js';
import { call, cast } from '../../sql/build.js';
import { DECIMAL } from '../../sql/store-type.js';
import { isDecimalObject } from '../plain-codecs.js';
import { aggregateSequence, sumOf } from '../relational/aggregates.js';
import { sortBy } from '../relational/ordering.js';
import { arithmetic } from '../symbolic/arithmetic.js';
import type { RowSet } from '../symbolic/row-set.js';
import { parameterFor, scalar, toNumber, toScalar, toText } from '../symbolic/scalars.js';
import { closureOf, spanOf } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';
import type { Closure, Host, Scalar, Sequence, Value } from '../symbolic/values.js';
import { decimalOperand } from './value-methods.js';

/** A lambda written in place, or one held in a variable. */
export function toClosure(translation: Translation, fn: Value): Closure {
  if (fn.kind === 'closure') return fn;
  if (fn.kind !== 'host' || typeof translation.checkDefined(fn).sample !== 'function')
    return translation.refuse('this is not a function', 'Write a lambda here.');
  const { read } = fn;
  const isFilter = translation.activeFilters.size > 0;
  return translation.once([fn, 'closure'], () =>
    closureOf(fn.sample as AnyFunction, (_, inputs) => read(inputs), isFilter),
  );
}

/** A part of a two-parameter callback's body as a lambda of one of them. */
const lambdaOf = (closure: Closure, parameter: number, body: Syntax): Closure => ({
  ...closure,
  node: { ...closure.node, params: [closure.node.params[parameter]], body },
});

function parse(
  translation: Translation,
  fn: Value,
  fix: string,
): { closure: Closure; names: string[]; result: Syntax; refuse(at: Node): never } {
  const closure = toClosure(translation, fn);
  const refuse = (at: Node): never =>
    translation.at(spanOf(at, closure.scope), () => translation.refuse('a callback of this form has no SQL form', fix));
  const { constants, result } = partsOf(closure.node, closure.scope.environment.template.source);
  const names = closure.node.params.map(it => (it.type === 'Identifier' ? it.name : ''));
  if (constants.length > 0 || names.length !== 2) refuse(closure.node);
  return { closure, names, result, refuse };
}

const uses = (node: Node, name: string): boolean => freeVariables(node).has(name);

/** The syntax with the parameter's name taken out, to tell whether two keys are the same expression. */
function shapeWithout(node: Node, name: string): string {
  return JSON.stringify(node, function (this: { computed?: boolean }, key, value: unknown) {
    if (key === 'start' || key === 'end') return undefined;
    const { type, name: own } = (value ?? {}) as { type?: string; name?: string };
    const isVariable = type === 'Identifier' && own === name && (key !== 'property' || this.computed);
    return isVariable ? 'row' : typeof value === 'bigint' ? String(value) : value;
  });
}

interface Comparison {
  readonly left: Syntax;
  readonly right: Syntax;
  /** Whether the callback is positive where `left` is the greater. */
  readonly isAscending: boolean;
  readonly isSubtraction?: boolean;
}

function signOf(node: Syntax): number | undefined {
  if (node.type === 'Literal' && typeof node.value === 'number') return Math.sign(node.value);
  return node.type === 'UnaryExpression' && node.operator === '-' && signOf(node.argument) !== undefined
    ? -signOf(node.argument)!
    : undefined;
}

/** Splits a comparator into its keys. Undefined if it is not made of forms that are known. */
function comparisonsIn(
  node: Syntax,
  same: (first: Comparison, second: Comparison) => boolean,
): Comparison[] | undefined {
  const within = (child: Syntax): Comparison[] | undefined => comparisonsIn(child, same);
  if (signOf(node) === 0) return [];
  if (node.type === 'LogicalExpression' && node.operator === '||') {
    const [first, second] = [within(node.left), within(node.right)];
    return first && second && [...first, ...second];
  }
  if (node.type === 'UnaryExpression' && node.operator === '-')
    return within(node.argument)?.map(it => ({ ...it, isAscending: !it.isAscending }));
  if (node.type === 'BinaryExpression' && node.operator === '-')
    return [{ left: node.left as Syntax, right: node.right, isAscending: true, isSubtraction: true }];
  if (node.type === 'CallExpression' && node.callee.type === 'MemberExpression' && node.arguments.length === 1) {
    const { object, property, computed } = node.callee;
    const isKnown =
      !computed && property.type === 'Identifier' && /^(localeCompare|comparedTo|cmp)$/.test(property.name);
    return isKnown ? [{ left: object as Syntax, right: node.arguments[0] as Syntax, isAscending: true }] : undefined;
  }
  // a < b ? -1 : 1, or a < b ? -1 : a > b ? 1 : rest
  const first = ternary(node);
  if (!first || node.type !== 'ConditionalExpression') return undefined;
  if (signOf(node.alternate) === -signOf(node.consequent)!) return [first];
  const second = ternary(node.alternate);
  if (
    !second ||
    node.alternate.type !== 'ConditionalExpression' ||
    !same(first, second) ||
    signOf(node.alternate.consequent) === signOf(node.consequent)
  )
    return undefined;
  const rest = within(node.alternate.alternate);
  return rest && [first, ...rest];
}

function ternary(node: Syntax): Comparison | undefined {
  if (
    node.type !== 'ConditionalExpression' ||
    node.test.type !== 'BinaryExpression' ||
    !/^[<>]$/.test(node.test.operator) ||
    !signOf(node.consequent)
  )
    return undefined;
  return {
    left: node.test.left as Syntax,
    right: node.test.right,
    isAscending: (node.test.operator === '>') === signOf(node.consequent)! > 0,
  };
}

export function sortByComparator(translation: Translation, rows: RowSet, comparator: Value | undefined): void {
  if (!comparator) return sortBy(translation, rows, toText(translation, rows.element), false, true);
  const fix =
    'Compare the same key of both items: (a, b) => a.x - b.x, a.name.localeCompare(b.name) or a.x < b.x ? -1 : 1, joined by ||.';
  const { closure, names, result, refuse } = parse(translation, comparator, fix);
  const [a, b] = names;

  /** With the first parameter's key on the left. */
  const normal = (it: Comparison): Comparison =>
    uses(it.left, a) ? it : { ...it, left: it.right, right: it.left, isAscending: !it.isAscending };
  const same = (first: Comparison, second: Comparison): boolean =>
    normal(first).isAscending === normal(second).isAscending &&
    shapeWithout(normal(first).left, a) === shapeWithout(normal(second).left, a) &&
    shapeWithout(normal(first).right, b) === shapeWithout(normal(second).right, b);

  (comparisonsIn(result, same) ?? refuse(result))
    .map(normal)
    .forEach(({ left, right, isAscending, isSubtraction }, index) => {
      if (!uses(left, a) || uses(left, b) || uses(right, a) || shapeWithout(left, a) !== shapeWithout(right, b))
        refuse(result);
      const key = translation.over(rows, lambdaOf(closure, 0, left), rows.element);
      const isNumeric =
        isSubtraction ||
        (key.kind === 'scalar' && key.gaps.length > 0 && /^(number|decimal|Date)$/.test(key.codec.kind));
      const isExact = key.kind === 'scalar' && key.gaps.length === 0 && /^(decimal|Date|bigint)$/.test(key.codec.kind);
      sortBy(translation, rows, isNumeric && !isExact ? toNumber(translation, key) : key, !isAscending, index === 0);
    });
}

/** Whether the total is used once, and only added to: `total + a - b`, `a + total`, or `total.plus(a)`. */
function isOnlyAddedTo(node: Syntax, total: string): boolean {
  if (node.type === 'Identifier') return node.name === total;
  if (
    node.type === 'CallExpression' &&
    node.callee.type === 'MemberExpression' &&
    node.callee.property.type === 'Identifier'
  ) {
    return (
      /^(plus|add|minus|sub)$/.test(node.callee.property.name) &&
      isOnlyAddedTo(node.callee.object as Syntax, total) &&
      !node.arguments.some(it => uses(it, total))
    );
  }
  if (node.type !== 'BinaryExpression' || !/^[+-]$/.test(node.operator)) return false;
  if (!uses(node.right, total)) return isOnlyAddedTo(node.left as Syntax, total);
  return node.operator === '+' && !uses(node.left, total) && isOnlyAddedTo(node.right, total);
}

export function sumByReducer(
  translation: Translation,
  source: Sequence,
  reducer: Value,
  initial: Value | undefined,
): Value {
  const fix =
    'Only a sum can be translated: reduce((total, item) => total + item.amount, 0). For the greatest, use Math.max(...items.map(…)).';
  const { closure, names, result, refuse } = parse(translation, reducer, fix);
  if (!initial || !isOnlyAddedTo(result, names[0])) return refuse(result);

  const isDecimal = initial.kind === 'host' && isDecimalObject(initial.sample);
  const isNumeric = (value: Value): boolean =>
    value.kind === 'host'
      ? typeof translation.checkDefined(value).sample !== 'string' && !Array.isArray(value.sample)
      : value.kind === 'scalar' && value.codec.kind !== 'string';
  if (!isNumeric(initial)) return refuse(result);
  const isBigint = !isDecimal && toScalar(translation, initial).codec.kind === 'bigint';
  const zero = isDecimal ? hostDecimal(translation, initial, '0') : translation.constant(isBigint ? 0n : 0);
  const sum = aggregateSequence(source, (fold, element, rows) =>
    sumOf(translation, fold, translation.over(rows, closure, zero, element)),
  );
  if (isDecimal) return scalar(call('decimalAdd', sum.sql, decimalOperand(translation, initial)), sum.codec);
  return initial.kind === 'host' && !initial.sample ? sum : arithmetic(translation, initial, '+', sum);
}

/** A captured Decimal, or other `digits` of its class, as a scalar that reads back as that class. */
export function hostDecimal(translation: Translation, host: Host, digits?: string): Scalar {
  const Decimal = (host.sample as object).constructor as new (digits: string) => object;
  const codec = {
    ...translation.codecs.decimal,
    kind: 'Decimal' as const,
    fromNeutral: (text: string) => new Decimal(text),
  };
  return scalar(cast(parameterFor(digits === undefined ? host : translation.constant(digits), codec), DECIMAL), codec);
}
