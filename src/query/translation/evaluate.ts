// Walks a lambda's syntax, and gives the value that each part stands for.
import type * as Syntax from 'acorn';
import { partsOf } from '../../lambda/template.js';
import { isPlainObject } from '../../model/construction.js';
import { and, FALSE, not, or, TRUE } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { elementAt, toSequence } from '../builtins/array-methods.js';
import { toClosure } from '../builtins/callbacks.js';
import { callMethod, hasBuiltInMethods, isList } from '../builtins/calls.js';
import { extreme, fieldNameOf, FUNCTIONS, newSet, rawExpression, type Spread } from '../builtins/functions.js';
import { lookUpInObject } from '../builtins/lookups.js';
import { hostMember, memberOf, spreadMembers } from '../builtins/members.js';
import { characterOrUndefined } from '../builtins/string-methods.js';
import { arithmetic, type Arithmetic, concatenate, explicitNumber, negate } from '../symbolic/arithmetic.js';
import { choose, forEachChoice } from '../symbolic/choices.js';
import { equality, relation, type Relation } from '../symbolic/comparison.js';
import { isInstance } from '../symbolic/entities.js';
import { refuseOutright } from '../symbolic/refusals.js';
import { describe, fromCondition, isAbsent, NULLISH, truthy, unconverted } from '../symbolic/scalars.js';
import { hostValue, isHostOnly, type Scope, spanOf } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Value } from '../symbolic/values.js';
import { asValue, hostPart, isDrawnPerRow, mayBeLeftOut } from './host-parts.js';

type Node = Syntax.Expression | Syntax.SpreadElement | Syntax.Super | Syntax.PrivateIdentifier;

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
  if (
    fn.kind === 'host' &&
    typeof fn.sample === 'function' &&
    /\[native code]/.test(Function.prototype.toString.call(fn.sample))
  ) {
    translation.refuse(
      'this built-in function has no SQL form',
      'Select the value and call it afterwards, or write raw SQL with sql`…`.',
    );
  }
  const { node, scope: outer } = toClosure(translation, fn);
  const variables = new Map(outer.variables);
  const scope = { environment: outer.environment, variables };
  if (thisValue && node.type !== 'ArrowFunctionExpression') variables.set('this', thisValue);

  return translation.at(spanOf(node.body, scope), () => {
    const { constants, result } = partsOf(node, scope.environment.template.source);
    node.params.forEach((parameter, index) =>
      bind(translation, parameter, args[index] ?? missingArgument(translation, parameter, scope), scope, variables),
    );
    for (const { target, value } of constants)
      bind(translation, target, evaluate(translation, value, scope), scope, variables);
    const value = evaluate(translation, result, scope);
    // Errors about the result as a whole, such as its being undefined, belong here and not to the caller.
    return value.kind === 'unusable' ? translation.refuse(value.reason, 'Leave that parameter out.') : value;
  });
}

/** Like a captured `undefined`, an error once the result depends on it. */
function missingArgument(translation: Translation, parameter: Syntax.Pattern, scope: Scope): Host {
  return { ...translation.constant(undefined), isConstant: false, span: spanOf(parameter, scope) };
}

function bind(
  translation: Translation,
  pattern: Syntax.Pattern,
  value: Value,
  scope: Scope,
  variables: Map<string, Value>,
): void {
  translation.at(spanOf(pattern, scope), () => {
    const into = (target: Syntax.Pattern, part: Value): void => bind(translation, target, part, scope, variables);
    if (pattern.type === 'Identifier') {
      variables.set(pattern.name, value);
    } else if (pattern.type === 'AssignmentPattern') {
      const isMissing =
        value.kind === 'host'
          ? value.sample === undefined
            ? TRUE
            : FALSE
          : isAbsent(translation, value, ['undefined']);
      into(
        pattern.left,
        isMissing === FALSE
          ? value
          : choose(translation, isMissing, evaluate(translation, pattern.right, scope), value),
      );
    } else if (pattern.type === 'ObjectPattern' && pattern.properties.every(it => it.type === 'Property')) {
      for (const property of pattern.properties)
        into(property.value, memberOf(translation, value, keyOf(translation, property.key, property.computed, scope)));
    } else if (pattern.type === 'ArrayPattern' && pattern.elements.every(it => it?.type !== 'RestElement')) {
      pattern.elements.forEach((element, index) => element && into(element, memberOf(translation, value, index)));
    } else {
      translation.refuse('a rest parameter or pattern has no SQL form', 'Name each field.');
    }
  });
}

function keyOf(translation: Translation, key: Node, isComputed: boolean, scope: Scope): string | number {
  if (!isComputed && key.type === 'Identifier') return key.name;
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return fieldNameOf(translation, evaluate(translation, key, scope));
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
  const isForAllRows = isHostOnly(node, scope) && !isBuiltPerRow(node) && !isDrawnPerRow(translation, node);
  return (isForAllRows ? hostPart(translation, node, scope) : undefined) ?? evaluateForRow(translation, node, scope);
}

/** Each row must get an array or object of its own, and raw SQL must reach the database. */
function isBuiltPerRow(node: Node): boolean {
  if (node.type === 'ArrayExpression') return node.elements.every(it => it && it.type !== 'SpreadElement');
  return node.type === 'ObjectExpression' || node.type === 'TaggedTemplateExpression';
}

function evaluateForRow(translation: Translation, node: Node, scope: Scope): Value {
  const value = (child: Node): Value => evaluate(translation, child, scope);
  switch (node.type) {
    case 'ChainExpression':
      return evaluateForRow(translation, node.expression, scope);
    case 'MemberExpression':
      return evaluateMember(translation, node, scope);
    case 'CallExpression':
      return evaluateCall(translation, node, scope);
    case 'BinaryExpression':
      return evaluateBinary(translation, value(node.left), node.operator, value(node.right));
    case 'LogicalExpression':
      return evaluateLogical(translation, node, scope);
    case 'UnaryExpression':
      if (node.operator === '!') return fromCondition(translation, not(conditionOf(translation, value(node.argument))));
      if (node.operator === '-') return negate(translation, value(node.argument));
      if (node.operator === '+') return explicitNumber(translation, value(node.argument));
      return translation.refuse(
        `the operator ${node.operator} has no SQL form`,
        'Test for a value with === null or instanceof.',
      );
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
              ? spreadMembers(translation, value(it.argument))
              : [[String(keyOf(translation, it.key, it.computed, scope)), value(it.value)]],
          ),
        ),
      };
    case 'ArrayExpression': {
      const [only] = node.elements;
      if (node.elements.length === 1 && only?.type === 'SpreadElement')
        return { ...toSequence(translation, value(only.argument)), isSet: false, key: undefined };
      return { kind: 'tuple', items: node.elements.map(it => (it ? value(it) : translation.constant(undefined))) };
    }
    case 'NewExpression': {
      const type = value(node.callee);
      if (type.kind === 'host' && type.sample === Set && node.arguments.length === 1)
        return newSet(translation, value(node.arguments[0]));
      return translation.refuse(
        'an object cannot be constructed from the row in SQL',
        'Select a plain object, and construct from the results.',
      );
    }
    case 'AssignmentExpression':
    case 'UpdateExpression':
      return translation.refuse(
        'a query lambda cannot assign',
        'To compare, write ===. To change rows, write executeUpdate(p => ({ field: value })).',
      );
    default:
      return translation.refuse(
        'this kind of expression has no SQL form',
        'Select the values that it needs, and compute it afterwards.',
      );
  }
}

/** Testing a captured value is how a lambda copes with its being undefined, so that is no error. */
function conditionOf(translation: Translation, value: Value): Expression {
  return value.kind === 'host' && value.sample === undefined ? FALSE : truthy(translation, value);
}

function evaluateLogical(translation: Translation, node: Syntax.LogicalExpression, scope: Scope): Value {
  const left = evaluate(translation, node.left, scope);
  const isNullish = (): Expression =>
    left.kind === 'host' && left.sample === undefined ? TRUE : isAbsent(translation, left, NULLISH);
  const goesOn =
    node.operator === '??'
      ? isNullish()
      : node.operator === '&&'
        ? conditionOf(translation, left)
        : not(conditionOf(translation, left));
  if (goesOn === FALSE) return left;
  const right = evaluate(translation, node.right, scope);
  if (goesOn === TRUE) return right;

  if (node.operator === '??') return choose(translation, goesOn, right, withoutNullish(left));
  const result = choose(translation, goesOn, right, node.operator === '||' ? withoutNullish(left) : left);
  // As a condition it is simpler than the value that it chooses.
  const condition = (node.operator === '&&' ? and : or)(truthy(translation, left), truthy(translation, right));
  const isBoolean = [left, right].every(it =>
    it.kind === 'host'
      ? typeof it.sample === 'boolean'
      : it.kind === 'scalar' && it.codec.kind === 'boolean' && it.gaps.length === 0,
  );
  if (isBoolean) return fromCondition(translation, condition);
  return result.kind === 'scalar' || result.kind === 'choice' ? { ...result, condition } : result;
}

/** A value in a branch that is taken only where it is not null or undefined. */
function withoutNullish(value: Value): Value {
  if (value.kind === 'scalar')
    return {
      ...value,
      condition: undefined,
      gaps: value.gaps.some(gap => gap.means === 'NaN') ? [{ means: 'NaN' }] : [],
    };
  if (value.kind !== 'choice') return value;
  const isNullish = (it: Value): boolean => it.kind === 'host' && (it.sample ?? null) === null;
  return isNullish(value.whenTrue)
    ? withoutNullish(value.whenFalse)
    : isNullish(value.whenFalse)
      ? withoutNullish(value.whenTrue)
      : value;
}

function evaluateBinary(translation: Translation, left: Value, operator: Syntax.BinaryOperator, right: Value): Value {
  if (/^[=!]==?$/.test(operator)) {
    const areEqual = equality(translation, left, right, operator.length === 2);
    return fromCondition(translation, operator.startsWith('!') ? not(areEqual) : areEqual);
  }
  if (/^[<>]=?$/.test(operator))
    return fromCondition(translation, relation(translation, left, operator as Relation, right));
  if (/^([-+*/%]|\*\*)$/.test(operator)) return arithmetic(translation, left, operator as Arithmetic, right);
  if (operator !== 'instanceof')
    return translation.refuse(
      `the operator ${operator} has no SQL form`,
      'Write it as raw SQL with sql`…`, or compute it afterwards.',
    );

  const tested =
    right.kind === 'host' && typeof translation.checkDefined(right).sample === 'function'
      ? (right.sample as abstract new () => object)
      : undefined;
  return forEachChoice(translation, left, entity => {
    if (entity.kind === 'host' && (entity.sample ?? null) === null) return translation.constant(false);
    if (entity.kind !== 'entity' || !tested)
      return translation.mismatch(describe(entity), 'instanceof, which here takes an entity and a class');
    // The class need not be in the model: it may be an unmapped base, or lie between two that are mapped.
    const matches = entity.type.concreteTypes.filter(
      type => type.class === tested || type.class!.prototype instanceof tested,
    );
    return fromCondition(
      translation,
      matches.length === entity.type.concreteTypes.length
        ? not(entity.absent)
        : or(...matches.map(type => isInstance(entity, type))),
    );
  });
}

function evaluateMember(translation: Translation, node: Syntax.MemberExpression, scope: Scope): Value {
  const object = evaluate(translation, node.object, scope);
  if (node.optional && mayBeLeftOut(translation, object)) return translation.constant(undefined);
  if (node.computed && (object.kind === 'sequence' || (object.kind === 'scalar' && object.codec.kind === 'string'))) {
    const index = evaluate(translation, node.property, scope);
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
  return memberOf(translation, object, keyOf(translation, node.property, node.computed, scope));
}

function evaluateCall(translation: Translation, node: Syntax.CallExpression, scope: Scope): Value {
  const { callee } = node;
  const spreadable = (): (Value | Spread)[] =>
    node.arguments.flatMap((arg): (Value | Spread)[] => {
      const value = evaluate(translation, arg.type === 'SpreadElement' ? arg.argument : arg, scope);
      if (arg.type !== 'SpreadElement') return [value];
      return value.kind === 'tuple' ? [...value.items] : [{ kind: 'spread', sequence: toSequence(translation, value) }];
    });
  const plain = (): Value[] =>
    spreadable().map(arg =>
      arg.kind === 'spread'
        ? translation.refuse(
            'only Math.min and Math.max can take a spread collection',
            'Pass the arguments one by one.',
          )
        : arg,
    );
  const invoke = (fn: Value, thisValue?: Host): Value => {
    const isExtreme = fn.kind === 'host' && (fn.sample === Math.min || fn.sample === Math.max);
    return isExtreme
      ? extreme(translation, fn.sample === Math.min ? 'min' : 'max', spreadable())
      : callFunction(translation, fn, plain(), thisValue);
  };
  if (callee.type !== 'MemberExpression') return invoke(evaluate(translation, callee, scope));

  const receiver = evaluate(translation, callee.object, scope);
  if (callee.optional && mayBeLeftOut(translation, receiver)) return translation.constant(undefined);
  const name = keyOf(translation, callee.property, callee.computed, scope);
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
