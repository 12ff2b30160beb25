// A query inside a lambda. Its operators are applied as those of any query are, and its rows become a subquery.
import type { AnyNode, Identifier } from 'acorn';
import { isClass } from '../../model/shapes.js';
import { binary } from '../../sql/build.js';
import { BoundedTrie } from '../../support/bounded-trie.js';
import { toClosure } from '../builtins/callbacks.js';
import { indexIn, wholeOf } from '../builtins/positions.js';
import type { Frame } from '../inputs.js';
import { runGuarded } from '../lambda-guard.js';
import { chainOf, type QueryNode, queryNode } from '../query-node.js';
import { shapeKeyOf } from '../shape-key.js';
import { onlyInSql, refuseOutright } from '../symbolic/refusals.js';
import type { RowSet } from '../symbolic/row-set.js';
import { fromCondition } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Closure, Host, Sequence, Value } from '../symbolic/values.js';
import { INNER_TERMINALS } from './inner-terminals.js';
import { Operator, rowsOf } from './operators.js';
import { openedWithin, rowsWithin, scopeOf } from './query-scope.js';

/** What is used here of a `Query`, which is declared in a later folder. */
interface QueryObject {
  readonly session: () => { readonly context: object };
  readonly node: QueryNode;
}

export function isQuery(value: unknown): value is QueryObject {
  if (typeof value !== 'object' || value === null || !(Symbol.asyncIterator in value)) return false;
  const { session, node } = value as Partial<QueryObject>;
  return typeof session === 'function' && typeof node?.kind === 'string';
}

/** A query as this run has it, and its last operator. */
interface Chain {
  readonly query: QueryObject;
  readonly last: Operator;
}

const chains = new WeakMap<Value, Chain>();

/** One object for each shape of query, since a plan tells pinned values apart by identity. */
const shapes = new BoundedTrie<object>(2000);

function shapeOf({ node }: QueryObject): object {
  const key = shapeKeyOf(node, 'track');
  return shapes.get(key) ?? shapes.set(key, {});
}

/** The rows of a query that does not depend on the row. Its shape is part of the plan, and its values are inputs. */
export function heldQuery(translation: Translation, host: Host): Sequence {
  const chain = translation.once([host, 'query'], (): Chain => {
    const { read } = host;
    const queryIn = (frame: Frame): QueryObject => read(frame.inputs) as QueryObject;
    if (!translation.input(frame => queryIn(frame).session().context === frame.context).sample)
      refuseOutright(
        translation,
        'this query belongs to another context',
        'Start both from one db, or await it first.',
      );
    translation.pin(host, shapeOf);
    const query = host.sample as QueryObject;
    return { query, last: new Operator(translation, query.node, it => queryIn(it).node) };
  });
  return sequenceOf(translation, chain);
}

function sequenceOf(translation: Translation, chain: Chain): Sequence {
  const { span } = translation;
  if (chainOf(chain.last.node).some(node => node.kind === 'forUpdate'))
    refuseOutright(translation, 'a query inside a lambda cannot lock its rows', 'Call forUpdate on the outer query.');
  const within = scopeOf(translation, chain.last.node);
  const open = (): RowSet => translation.at(span, () => rowsWithin(within, () => onlyInSql(() => rowsOf(chain.last))));
  const rows: Sequence = { kind: 'sequence', open };
  const callMethod = (name: string, args: readonly Value[]): Value =>
    onlyInSql(() =>
      Object.hasOwn(INNER_TERMINALS, name)
        ? openedWithin(
            within(() => INNER_TERMINALS[name](translation, rows, args)),
            within,
          )
        : sequenceOf(translation, withOperator(translation, chain, name, args)),
    );
  const sequence = { ...rows, callMethod };
  chains.set(sequence, chain);
  return sequence;
}

/** An operator that is called inside the lambda, whose own lambdas and arguments may use the outer row. */
class InnerOperator extends Operator {
  readonly #previous: Operator;
  readonly #given: Given;

  constructor(previous: Operator, node: QueryNode, given: Given) {
    super(previous.translation, node, () => node);
    this.#previous = previous;
    this.#given = given;
  }

  override get previous(): Operator {
    return this.#previous;
  }

  override get other(): Operator {
    return this.#given.other!;
  }

  /** Those that depend on the row are only handed on: to a lambda, or as the row of `defaultIfEmpty`. */
  override get args(): Host[] {
    return this.#given.args as Host[];
  }

  override closure(index: number): Closure {
    return toClosure(this.translation, this.#given.lambdas[index]);
  }
}

/** `skip` or `take` with a count that depends on the outer row. It filters by position, as a `where`. */
class CountedByRow extends InnerOperator {
  constructor(
    previous: Operator,
    readonly keeps: '<' | '>=',
    readonly count: Value,
  ) {
    super(previous, queryNode('where', previous.node, [count]), { lambdas: [], args: [], other: undefined });
  }

  override call<T>(_index: number, rows: RowSet, _values: readonly Value[], use: (result: Value) => T): T {
    const { translation, keeps, count } = this;
    return use(fromCondition(translation, binary(indexIn(rows), keeps, wholeOf(translation, count))));
  }
}

interface Given {
  readonly lambdas: readonly Value[];
  readonly args: readonly Value[];
  readonly other: Operator | undefined;
}

/** What to give the query's own method in a value's place. Of a function, it looks only at the number of parameters. */
function standInFor(translation: Translation, value: Value): unknown {
  if (value.kind === 'host' && (typeof value.sample !== 'function' || isClass(value.sample))) return value.sample;
  if (value.kind === 'tuple') return value.items.map(item => standInFor(translation, item));
  if (value.kind !== 'closure' && value.kind !== 'host') return chains.get(value)?.query ?? {};
  return Object.defineProperty(() => {}, 'length', { value: toClosure(translation, value).node.params.length });
}

/** An include's lambda is run to find its path, which one that is only syntax cannot be. */
function asPath(translation: Translation, value: Value): Value {
  if (
    value.kind !== 'closure' &&
    (value.kind !== 'host' || typeof value.sample !== 'function' || isClass(value.sample))
  )
    return value;
  const { params, body } = toClosure(translation, value).node;
  const steps: string[] = [];
  let current: AnyNode = body.type === 'ChainExpression' ? body.expression : body;
  for (; current.type === 'MemberExpression' && !current.computed; current = current.object)
    steps.unshift((current.property as Identifier).name);
  const isPath = current.type === 'Identifier' && params[0]?.type === 'Identifier' && current.name === params[0].name;
  return isPath ? translation.constant(steps.join('.')) : value;
}

function operatorNamed(query: object, name: string): ((...args: unknown[]) => unknown) | undefined {
  // The further methods of a set change what is tracked.
  let prototype = query;
  while (!Object.hasOwn(prototype, 'where')) prototype = Object.getPrototypeOf(prototype) as object;
  return name === 'constructor' ? undefined : Object.getOwnPropertyDescriptor(prototype, name)?.value;
}

/** An argument that decides the SQL, such as a field's name. A function's signature already says which one it is. */
function pinSetting(translation: Translation, operator: string, value: Value): void {
  if (value.kind === 'tuple') return value.items.forEach(item => pinSetting(translation, operator, item));
  if (value.kind !== 'host' || (typeof value.sample === 'object' && !Array.isArray(value.sample)))
    translation.refuse(
      `this argument of ${operator}() cannot be given to a query that uses the outer row`,
      'Give it a name or a lambda, or build that part of the query outside.',
    );
  if (typeof value.sample !== 'function') translation.pin(value, it => JSON.stringify(it));
}

/** The query's own method makes the node, so every operator reads its arguments here as it does outside. */
function withOperator(translation: Translation, chain: Chain, name: string, given: readonly Value[]): Chain {
  const args = /^(include|thenInclude)/.test(name) ? given.map(it => asPath(translation, it)) : given;
  const refuse = (): never =>
    translation.refuse(
      `${name}() of a query has no SQL form inside a lambda`,
      `For the methods of an array, write rows(query).${name}(…). A query may end with: ${Object.keys(INNER_TERMINALS).join(', ')}.`,
    );
  const method = operatorNamed(chain.query, name) ?? refuse();
  const standIns = args.map(arg => standInFor(translation, arg));
  const query = runGuarded(() => method.apply(chain.query, standIns), undefined);
  if (query instanceof Promise) query.catch(() => {});
  if (!isQuery(query) || query.node.previous !== chain.query.node) return refuse();

  const { node } = query;
  if ((node.kind === 'skip' || node.kind === 'take') && args.length > 0 && args[0].kind !== 'host')
    return { query, last: new CountedByRow(chain.last, node.kind === 'take' ? '<' : '>=', args[0]) };
  const settings = args.slice(0, args.length - node.args.length);
  const values = args.slice(settings.length);
  const lambdas = node.lambdas.map(lambda => args[standIns.indexOf(lambda)] ?? refuse());
  const other = settings.map(it => chains.get(it)?.last).find(it => it !== undefined);
  for (const setting of settings)
    if (setting.kind !== 'closure' && !chains.has(setting)) pinSetting(translation, name, setting);
  if (node.kind === 'after' && values.some(value => value.kind !== 'host'))
    translation.refuse('the values of after() cannot depend on the outer row', 'Compare them in where(…) instead.');
  // This is where a value that is no lambda is refused.
  shapeKeyOf(node, 'track');
  return { query, last: new InnerOperator(chain.last, node, { lambdas, args: values, other }) };
}
