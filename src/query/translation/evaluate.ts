// Walks a lambda's syntax, and gives the value that each part stands for.
import type * as Syntax from 'acorn';
import { countsOutside } from '../../lambda/holes.js';
import { partsOf } from '../../lambda/template.js';
import { isPlainObject } from '../../model/construction.js';
import { FALSE, not, TRUE } from '../../sql/build.js';
import { elementAt } from '../builtins/array-methods.js';
import { toClosure } from '../builtins/callbacks.js';
import { callMethod, hasBuiltInMethods } from '../builtins/calls.js';
import { classOf } from '../builtins/classes.js';
import { newDate } from '../builtins/dates.js';
import { extreme, FUNCTIONS, rawExpression, type Spread } from '../builtins/functions.js';
import { lookUpInObject } from '../builtins/lookups.js';
import { hostMember, memberOf, spreadMembers } from '../builtins/members.js';
import { arrayOfParts, isList, toSequence } from '../builtins/sequences.js';
import { newSet } from '../builtins/sets.js';
import { characterOrUndefined } from '../builtins/string-methods.js';
import { typeOf } from '../builtins/type-tests.js';
import { concatenate, explicitNumber, negate } from '../symbolic/arithmetic.js';
import { bitwiseNot } from '../symbolic/bits.js';
import { choose, forEachChoice } from '../symbolic/choices.js';
import { refuseOutright } from '../symbolic/refusals.js';
import { fromCondition, unconverted } from '../symbolic/scalars.js';
import { hostValue, isHostOnly, type Scope, spanOf } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Value } from '../symbolic/values.js';
import { applyBinary, applyLogical, conditionOf } from './binary-operators.js';
import { inSql } from './finishing/computed-values.js';
import { blockOrComputed, callOrComputed, checkNotLeftToJavaScript, partOrComputed } from './finishing/fallbacks.js';
import { asValue, hostPart, mayBeLeftOut } from './host-parts.js';
import { bind, keyOf, type OpenScope } from './patterns.js';
import { isDrawnPerRow } from './random-keys.js';

type Node = Syntax.AnyNode;

/** Calls a function by translating its body in place. `thisValue` is for a method of a captured object. */
export function callFunction(translation: Translation, fn: Value, args: readonly Value[], thisValue?: Host): Value {
  const builtin = fn.kind === 'host' ? FUNCTIONS.get(fn.sample) : undefined;
  if (builtin) {
    const given = args.filter((arg, index) => index < builtin[0] || arg.kind !== 'unusable');
    if (given.length > builtin[0])
      translation.refuse(
        `this function has an SQL form only with up to ${builtin[0]} argument(s)`,
        'Leave the others out.',
      );
    return builtin[1](translation, given);
  }
  const writeOut = (): Value => evaluateBody(translation, inSql(fn), args, thisValue);
  return callOrComputed(translation, fn, args, thisValue, writeOut, evaluate);
}

function evaluateBody(translation: Translation, fn: Value, args: readonly Value[], thisValue: Host | undefined): Value {
  const isNative =
    fn.kind === 'host' &&
    typeof fn.sample === 'function' &&
    /\[native code]/.test(Function.prototype.toString.call(fn.sample));
  if (isNative)
    translation.refuse(
      'this built-in function has no SQL form',
      'Call it in the last select, or write raw SQL with sql`…`.',
    );
  const { node, scope: outer } = toClosure(translation, fn);
  const scope = { environment: outer.environment, variables: new Map(outer.variables) };
  if (thisValue && node.type !== 'ArrowFunctionExpression') scope.variables.set('this', thisValue);

  return translation.at(spanOf(node.body, scope), () => {
    if (node.async)
      refuseOutright(translation, 'it is async', 'Await what you need first, and use the result in a plain lambda.');
    node.params.forEach((parameter, index) =>
      bind(translation, parameter, args[index] ?? missingArgument(translation, parameter, scope), scope, evaluate),
    );
    const inPlace = (): Value => evaluateResult(translation, node, scope);
    return node.body.type === 'BlockStatement' && fn.kind === 'closure'
      ? blockOrComputed(translation, node.body, scope, inPlace, evaluate)
      : inPlace();
  });
}

function evaluateResult(translation: Translation, node: Syntax.Function, scope: OpenScope): Value {
  const { constants, result } = partsOf(node, scope.environment.template.source);
  // What JavaScript computes may be changed by the next statement, so then the whole block is left to it.
  for (const { target, value } of constants)
    bind(translation, target, inSql(evaluate(translation, value, scope)), scope, evaluate);
  const value = evaluate(translation, result, scope);
  // Errors about the result as a whole, such as its being undefined, belong here and not to the caller.
  return value.kind === 'unusable' ? translation.refuse(value.reason, 'Leave that parameter out.') : value;
}

/** Like a captured `undefined`, an error once the result depends on it. */
function missingArgument(translation: Translation, parameter: Syntax.Pattern, scope: Scope): Host {
  return { ...translation.constant(undefined), isConstant: false, span: spanOf(parameter, scope) };
}

function evaluate(translation: Translation, node: Node, scope: Scope): Value {
  return translation.at(spanOf(node, scope), () => {
    const value = evaluateInPlace(translation, node, scope);
    return value.kind === 'host' ? asValue(translation, value) : value;
  });
}

function evaluateInPlace(translation: Translation, node: Node, scope: Scope): Value {
  if (node.type === 'Literal') return translation.constant(node.value);
  if (node.type === 'Identifier' && scope.variables.has(node.name)) {
    const value = scope.variables.get(node.name)!;
    return value.kind === 'host' && value.sample === undefined ? { ...value, span: translation.span } : value;
  }
  // Minifiers write `void 0`.
  const isUndefined =
    node.type === 'Identifier'
      ? node.name === 'undefined'
      : node.type === 'UnaryExpression' && node.operator === 'void' && node.argument.type === 'Literal';
  if (isUndefined) return translation.constant(undefined);
  if (node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression')
    return { kind: 'closure', node, scope };
  const forRow = (): Value =>
    partOrComputed(translation, node, scope, () => evaluateForRow(translation, node, scope), evaluate);
  if (!isHostOnly(node, scope) || isBuiltPerRow(node) || countsOutside(node) || isDrawnPerRow(translation, node, scope))
    return forRow();
  return hostPart(translation, node, scope) ?? checkNotLeftToJavaScript(translation, forRow());
}

/** Each row must get an array or object of its own, and raw SQL must reach the database. */
function isBuiltPerRow(node: Node): boolean {
  if (node.type === 'ArrayExpression') return node.elements.every(it => it && it.type !== 'SpreadElement');
  return node.type === 'ObjectExpression' || node.type === 'TaggedTemplateExpression';
}

function evaluateForRow(translation: Translation, node: Node, scope: Scope): Value {
  const value = (child: Node): Value => evaluate(translation, child, scope);
  const operand = (child: Node): Value => inSql(value(child));
  switch (node.type) {
    case 'ChainExpression':
      return evaluateForRow(translation, node.expression, scope);
    case 'MemberExpression':
      return evaluateMember(translation, node, scope);
    case 'CallExpression':
      return evaluateCall(translation, node, scope);
    case 'BinaryExpression':
      return applyBinary(translation, operand(node.left), node.operator, operand(node.right));
    case 'LogicalExpression':
      return applyLogical(translation, value(node.left), node.operator, () => value(node.right));
    case 'UnaryExpression':
      if (node.operator === '!') return fromCondition(translation, not(conditionOf(translation, value(node.argument))));
      if (node.operator === '-') return negate(translation, value(node.argument));
      if (node.operator === '+') return explicitNumber(translation, value(node.argument));
      if (node.operator === 'typeof') return typeOf(translation, operand(node.argument));
      if (node.operator === '~') return bitwiseNot(translation, value(node.argument));
      return refuseOutright(translation, `the operator ${node.operator} has no meaning in a query`, 'Leave it out.');
    case 'ConditionalExpression': {
      const test = conditionOf(translation, value(node.test));
      if (test === TRUE || test === FALSE) return value(test === TRUE ? node.consequent : node.alternate);
      return choose(translation, test, value(node.consequent), value(node.alternate));
    }
    case 'TemplateLiteral':
      return concatenate(
        translation,
        node.quasis.flatMap((quasi, index) => [
          translation.constant(quasi.value.cooked),
          ...node.expressions.slice(index, index + 1).map(value),
        ]),
      );
    case 'TaggedTemplateExpression': {
      const isRawQuery =
        node.tag.type === 'MemberExpression' && (node.tag.property as Syntax.Identifier).name === 'fromSql';
      if (isRawQuery && !isHostOnly(node, scope))
        refuseOutright(translation, 'the SQL of fromSql cannot use the outer row', 'Narrow its rows with where(…).');
      const tag = isRawQuery ? translation.constant(null) : value(node.tag);
      const raw =
        tag.kind === 'host' &&
        rawExpression(
          translation,
          tag.sample,
          node.quasi.quasis.map(it => it.value.cooked ?? it.value.raw),
          node.quasi.expressions.map(value),
        );
      return (
        raw ||
        (isHostOnly(node, scope) && hostPart(translation, node, scope)) ||
        translation.refuse('this tag has no SQL form', 'Use a plain template string, or sql`…`.')
      );
    }
    case 'ObjectExpression':
      return {
        kind: 'object',
        members: new Map(
          node.properties.flatMap(it =>
            it.type === 'SpreadElement'
              ? spreadMembers(translation, operand(it.argument))
              : [[String(keyOf(translation, it.key, it.computed, scope, evaluate)), value(it.value)]],
          ),
        ),
      };
    case 'ArrayExpression':
      return arrayOfParts(
        translation,
        node.elements.map(it =>
          it?.type === 'SpreadElement'
            ? { value: value(it.argument), isSpread: true }
            : { value: it ? value(it) : translation.constant(undefined), isSpread: false },
        ),
      );
    case 'NewExpression': {
      const type = value(node.callee);
      const isOf = (wanted: unknown): boolean => type.kind === 'host' && type.sample === wanted;
      const args = (): Value[] =>
        node.arguments.map(it => (it.type === 'SpreadElement' ? refuseSpread(translation) : operand(it)));
      if (isOf(Set) && node.arguments.length === 1) return newSet(translation, args()[0]);
      if (isOf(Date)) return newDate(translation, args());
      return translation.refuse('an object cannot be constructed in SQL', 'Construct it in the last select.');
    }
    case 'AssignmentExpression':
    case 'UpdateExpression':
      if (countsOutside(node)) translation.refuse('SQL cannot count in a variable', 'Do that in the last select.');
      return refuseOutright(
        translation,
        'a query lambda cannot assign',
        'To compare, write ===. To change rows, write executeUpdate(p => ({ field: value })).',
      );
    default:
      return translation.refuse('this kind of expression has no SQL form', 'Compute it in the last select.');
  }
}

function evaluateMember(translation: Translation, node: Syntax.MemberExpression, scope: Scope): Value {
  const object = inSql(evaluate(translation, node.object, scope));
  if (node.optional && mayBeLeftOut(translation, object)) return translation.constant(undefined);
  if (node.computed && (object.kind === 'sequence' || (object.kind === 'scalar' && object.codec.kind === 'string'))) {
    const index = evaluate(translation, node.property, scope);
    if (object.kind === 'sequence' && index.kind === 'scalar' && index.codec.kind === 'number')
      return elementAt(translation, object, index, false);
    if (index.kind === 'host' && typeof index.sample === 'number') {
      if (!Number.isInteger(index.sample)) return translation.constant(undefined);
      return object.kind === 'sequence'
        ? elementAt(translation, object, index, false)
        : characterOrUndefined(translation, unconverted(translation, object), index, false);
    }
  }
  if (node.computed && object.kind === 'host' && (isPlainObject(object.sample) || Array.isArray(object.sample))) {
    const key = evaluate(translation, node.property, scope);
    if (key.kind !== 'host') return lookUpInObject(translation, object, key);
  }
  const name = keyOf(translation, node.property, node.computed, scope, evaluate);
  // A name that is chosen at run time reaches only mapped fields.
  if (name !== 'constructor' || node.computed) return memberOf(translation, object, name);
  return forEachChoice(translation, object, it =>
    it.kind === 'entity' ? classOf(translation, it) : memberOf(translation, it, name),
  );
}

const refuseSpread = (translation: Translation): never =>
  translation.refuse('only Math.min and Math.max can take a spread collection', 'Pass the arguments one by one.');

function evaluateCall(translation: Translation, node: Syntax.CallExpression, scope: Scope): Value {
  const { callee } = node;
  const spreadable = (): (Value | Spread)[] =>
    node.arguments.flatMap((arg): (Value | Spread)[] => {
      const value = inSql(evaluate(translation, arg.type === 'SpreadElement' ? arg.argument : arg, scope));
      if (arg.type !== 'SpreadElement') return [value];
      return value.kind === 'tuple' ? [...value.items] : [{ kind: 'spread', sequence: toSequence(translation, value) }];
    });
  const plain = (): Value[] => spreadable().map(arg => (arg.kind === 'spread' ? refuseSpread(translation) : arg));
  const invoke = (fn: Value, thisValue?: Host): Value => {
    const isExtreme = fn.kind === 'host' && (fn.sample === Math.min || fn.sample === Math.max);
    return isExtreme
      ? extreme(translation, fn.sample === Math.min ? 'min' : 'max', spreadable())
      : callFunction(translation, fn, plain(), thisValue);
  };
  if (callee.type !== 'MemberExpression') return invoke(evaluate(translation, callee, scope));

  const receiver = inSql(evaluate(translation, callee.object, scope));
  if (callee.optional && mayBeLeftOut(translation, receiver)) return translation.constant(undefined);
  const name = keyOf(translation, callee.property, callee.computed, scope, evaluate);
  if (receiver.kind !== 'host' && /^(then|catch|finally)$/.test(String(name)))
    refuseOutright(translation, 'a terminal inside a lambda is its result, and no promise', `Leave ${name}() out.`);
  if (receiver.kind === 'host' && isList(receiver.sample) && typeof name === 'number')
    return invoke(hostMember(translation, receiver, name));
  if (receiver.kind !== 'host' || hasBuiltInMethods(receiver))
    return callMethod(translation, receiver, String(name), plain());
  return invoke(
    callee.property.type === 'PrivateIdentifier'
      ? hostValue(translation, callee, scope)
      : hostMember(translation, receiver, name),
    receiver,
  );
}
