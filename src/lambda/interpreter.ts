// Evaluates syntax where no code may be generated. It takes expressions that assign nothing, and functions that are made
// of constants, conditions and returns. Anything else is a SyntaxError before any of it runs.
import { capture } from './capture.js';
import { declaredNames, type SyntaxNode } from './free-variables.js';
import { BINARY, UNARY } from './operators.js';
import { checkNotPromise, operandsIn } from './promises.js';

import type * as Syntax from 'acorn';

/** Each scope's prototype is the scope around it. */
type Variables = Record<string, unknown>;
type Step<Result = unknown> = (variables: Variables) => Result;
type Binder = (variables: Variables, value: unknown) => void;
type Fields = Record<PropertyKey, unknown>;
type Callable = (...args: unknown[]) => unknown;

/** The value of an optional chain that has ended early, and of a statement that has not returned. */
const SKIPPED = Symbol('skipped');
const UNINITIALIZED = Symbol('uninitialized');

export function interpret(
  part: Syntax.Node,
  source: string,
  names: readonly string[],
): (values: readonly unknown[]) => unknown {
  const step = new Interpreter(source, operandsIn(part)).expression(part as Syntax.AnyNode);
  return values => {
    const variables = Object.create(null) as Variables;
    names.forEach((name, index) => (variables[name] = values[index]));
    const value = step(variables);
    // The part may be the start of a longer chain.
    return value === SKIPPED ? undefined : value;
  };
}

/** `read` reads a private member from its owner, inside the class that has it. */
export function readPrivate(read: (owner: unknown) => unknown, owner: unknown): unknown {
  const value = read(owner);
  return typeof value === 'function' ? value.bind(owner) : value;
}

function unsupported({ type }: Syntax.Node): never {
  throw new SyntaxError(`${type} cannot be interpreted.`);
}

function scopeWithin(outer: Variables, declared: readonly string[]): Variables {
  const variables = Object.create(outer) as Variables;
  for (const name of declared) variables[name] = UNINITIALIZED;
  return variables;
}

/** Turns each node into a function of the variables. */
class Interpreter {
  readonly #source: string;
  readonly #operands: readonly SyntaxNode[];

  constructor(source: string, operands: readonly SyntaxNode[]) {
    this.#source = source;
    this.#operands = operands;
  }

  expression(node: Syntax.AnyNode): Step {
    const step = this.#unchecked(node);
    return this.#operands.includes(node) ? variables => checkNotPromise(step(variables), node) : step;
  }

  #unchecked(node: Syntax.AnyNode): Step {
    switch (node.type) {
      case 'Literal':
        return () => (node.regex ? new RegExp(node.regex.pattern, node.regex.flags) : node.value);
      case 'ThisExpression':
        return variables => variables.this;
      case 'Identifier':
        if (node.name === 'arguments') unsupported(node);
        return variables => {
          if (variables[node.name] !== UNINITIALIZED) return variables[node.name];
          throw new ReferenceError(`Cannot access '${node.name}' before initialization`);
        };
      case 'TemplateLiteral': {
        const parts = node.expressions.map(it => this.expression(it));
        const texts = node.quasis.map(it => it.value.cooked!);
        return variables =>
          parts.reduce((text, part, index) => `${text}${part(variables)}${texts[index + 1]}`, texts[0]);
      }
      case 'TaggedTemplateExpression': {
        const { quasis, expressions } = node.quasi;
        const texts = quasis.map(it => it.value.cooked ?? undefined);
        Object.freeze(Object.defineProperty(texts, 'raw', { value: Object.freeze(quasis.map(it => it.value.raw)) }));
        const values = this.#list(expressions);
        return this.#call(node.tag, false, variables => [texts, ...values(variables)]);
      }
      case 'ArrayExpression':
        return this.#list(node.elements.map(it => it ?? unsupported(node)));
      case 'ObjectExpression':
        return this.#object(node);
      case 'ChainExpression': {
        const chain = this.expression(node.expression);
        return variables => {
          const value = chain(variables);
          return value === SKIPPED ? undefined : value;
        };
      }
      case 'MemberExpression': {
        const [object, member] = [this.expression(node.object), this.#member(node)];
        return variables => member(object(variables), variables);
      }
      case 'CallExpression':
        return this.#call(node.callee, node.optional, this.#list(node.arguments));
      case 'NewExpression': {
        const [callee, args] = [this.expression(node.callee), this.#list(node.arguments)];
        return variables => Reflect.construct(callee(variables) as Callable, args(variables));
      }
      case 'UnaryExpression': {
        const [apply, operand] = [UNARY[node.operator] ?? unsupported(node), this.expression(node.argument)];
        return variables => apply(operand(variables) as never);
      }
      case 'BinaryExpression': {
        const [apply, left, right] = [BINARY[node.operator], this.expression(node.left), this.expression(node.right)];
        return variables => apply(left(variables) as never, right(variables) as never);
      }
      case 'LogicalExpression': {
        const [left, right] = [this.expression(node.left), this.expression(node.right)];
        if (node.operator === '&&') return variables => left(variables) && right(variables);
        if (node.operator === '||') return variables => left(variables) || right(variables);
        return variables => left(variables) ?? right(variables);
      }
      case 'ConditionalExpression': {
        const [test, whenTrue, whenFalse] = [node.test, node.consequent, node.alternate].map(it => this.expression(it));
        return variables => (test(variables) ? whenTrue(variables) : whenFalse(variables));
      }
      case 'SequenceExpression': {
        const values = this.#list(node.expressions);
        return variables => values(variables).at(-1);
      }
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
        return this.#function(node);
      default:
        return unsupported(node);
    }
  }

  #list(items: readonly Syntax.AnyNode[]): Step<unknown[]> {
    const steps = items.map((item): Step<unknown[]> => {
      const value = this.expression(item.type === 'SpreadElement' ? item.argument : item);
      return variables => (item.type === 'SpreadElement' ? [...(value(variables) as unknown[])] : [value(variables)]);
    });
    return variables => steps.flatMap(step => step(variables));
  }

  #key(key: Syntax.AnyNode, isComputed: boolean): Step<PropertyKey> {
    return !isComputed && key.type === 'Identifier' ? () => key.name : (this.expression(key) as Step<PropertyKey>);
  }

  #object(node: Syntax.ObjectExpression): Step {
    const parts = node.properties.map((property): Step => {
      if (property.type === 'SpreadElement') return this.expression(property.argument);
      const key = this.#key(property.key, property.computed);
      const setsPrototype = !property.computed && key({}) === '__proto__';
      if (property.kind !== 'init' || property.method || setsPrototype) unsupported(property);
      const value = this.expression(property.value);
      return variables => ({ [key(variables)]: value(variables) });
    });
    return variables => parts.reduce((object, part) => ({ ...object, ...(part(variables) as object) }), {});
  }

  #member(node: Syntax.MemberExpression): (object: unknown, variables: Variables) => unknown {
    const { property, optional } = node;
    if (property.type === 'PrivateIdentifier') {
      if (node.object.type !== 'ThisExpression') unsupported(property);
      return (object, variables) => readPrivate(variables[`#${property.name}`] as Callable, object);
    }
    const key = this.#key(property, node.computed);
    return (object, variables) => (endsChain(object, optional) ? SKIPPED : (object as Fields)[key(variables)]);
  }

  #call(callee: Syntax.AnyNode, isOptional: boolean, args: Step<unknown[]>): Step {
    // `(a?.b)()` keeps its `this`, and does not end early.
    if (callee.type === 'ChainExpression') unsupported(callee);
    const member = callee.type === 'MemberExpression' ? this.#member(callee) : undefined;
    const first = this.expression(callee.type === 'MemberExpression' ? callee.object : callee);
    return variables => {
      const target = first(variables);
      const fn = member ? member(target, variables) : target;
      if (endsChain(fn, isOptional)) return SKIPPED;
      const values = args(variables);
      if (typeof fn !== 'function')
        throw new TypeError(`${this.#source.slice(callee.start, callee.end)} is not a function`);
      return Reflect.apply(fn, member && target, values);
    };
  }

  #function(node: Syntax.ArrowFunctionExpression | Syntax.FunctionExpression): Step {
    const { params, body } = node;
    if (node.async || node.generator || node.id) unsupported(node);
    const declared = params.flatMap(declaredNames);
    const bind = this.#items(params);
    const run = body.type === 'BlockStatement' ? this.#statement(body) : this.expression(body);
    const firstOptional = params.findIndex(it => it.type === 'AssignmentPattern' || it.type === 'RestElement');
    const text = this.#source.slice(node.start, node.end);
    return outer => {
      function fn(this: unknown, ...args: unknown[]): unknown {
        const variables = scopeWithin(outer, declared);
        if (node.type === 'FunctionExpression') variables.this = this;
        bind(variables, args);
        const result = run(variables);
        return result === SKIPPED ? undefined : result;
      }
      Object.defineProperty(fn, 'length', { value: firstOptional < 0 ? params.length : firstOptional });
      // It may be a lambda in its turn.
      return capture(fn, text, name => outer[name]);
    };
  }

  /** Gives what is returned, or `SKIPPED`. */
  #statement(node: Syntax.Statement): Step {
    switch (node.type) {
      case 'ReturnStatement':
        return node.argument ? this.expression(node.argument) : () => undefined;
      case 'IfStatement': {
        const [test, whenTrue] = [this.expression(node.test), this.#statement(node.consequent)];
        const whenFalse = node.alternate ? this.#statement(node.alternate) : () => SKIPPED;
        return variables => (test(variables) ? whenTrue(variables) : whenFalse(variables));
      }
      case 'VariableDeclaration': {
        if (node.kind !== 'const' && node.kind !== 'let') unsupported(node);
        const constants = node.declarations.map(it => ({
          bind: this.#pattern(it.id),
          value: this.expression(it.init ?? unsupported(it)),
        }));
        return variables => {
          for (const { bind, value } of constants) bind(variables, value(variables));
          return SKIPPED;
        };
      }
      case 'BlockStatement': {
        const declared = node.body.flatMap(declaredNames);
        const steps = node.body.map(it => this.#statement(it));
        return outer => {
          const variables = scopeWithin(outer, declared);
          for (const step of steps) {
            const result = step(variables);
            if (result !== SKIPPED) return result;
          }
          return SKIPPED;
        };
      }
      default:
        return unsupported(node);
    }
  }

  #pattern(node: Syntax.Pattern): Binder {
    switch (node.type) {
      case 'Identifier':
        return (variables, value) => void (variables[node.name] = value);
      case 'AssignmentPattern': {
        const [bind, otherwise] = [this.#pattern(node.left), this.expression(node.right)];
        return (variables, value) => bind(variables, value === undefined ? otherwise(variables) : value);
      }
      case 'ArrayPattern':
        return this.#items(node.elements);
      case 'ObjectPattern':
        return this.#members(node);
      default:
        return unsupported(node);
    }
  }

  #members({ properties }: Syntax.ObjectPattern): Binder {
    const named = properties
      .filter(it => it.type === 'Property')
      .map(it => ({ key: this.#key(it.key, it.computed), bind: this.#pattern(it.value) }));
    const rest = properties.find(it => it.type === 'RestElement');
    const bindRest = rest && this.#pattern(rest.argument);
    return (variables, value) => {
      const others: Fields = bindRest ? { ...(value as Fields) } : {};
      for (const { key, bind } of named) {
        const name = key(variables);
        bind(variables, (value as Fields)[name]);
        delete others[name];
      }
      bindRest?.(variables, others);
    };
  }

  #items(patterns: readonly (Syntax.Pattern | null)[]): Binder {
    const binders = patterns.map(it => it && this.#pattern(it.type === 'RestElement' ? it.argument : it));
    const restAt = patterns.findIndex(it => it?.type === 'RestElement');
    return (variables, iterable) => {
      const items: unknown[] = [];
      // What is iterated may have no end.
      for (const item of iterable as Iterable<unknown>) {
        if (items.push(item) >= patterns.length && restAt < 0) break;
      }
      binders.forEach((bind, index) => bind?.(variables, index === restAt ? items.slice(index) : items[index]));
    };
  }
}

const endsChain = (value: unknown, isOptional: boolean): boolean =>
  value === SKIPPED || (isOptional && (value === null || value === undefined));
