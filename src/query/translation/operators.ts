// Builds the rows that a chain of query operators stands for.
import { isWholeNumber, notAWholeNumber } from '../../errors/argument-errors.js';
import { invalidQuery } from '../../errors/query-errors.js';
import { notAnEntity } from '../../errors/tracking-errors.js';
import { describeType } from '../../errors/value-errors.js';
import type { AnyFunction } from '../../lambda/capture.js';
import type { Class } from '../../model/field-types.js';
import { isKindOf } from '../../model/hierarchy.js';
import type { EntityType, Navigation } from '../../model/metadata.js';
import { displayName } from '../../model/shapes.js';
import { FALSE, NULL, parameter } from '../../sql/build.js';
import type { Expression, RawSql } from '../../sql/nodes.js';
import { memberOf } from '../builtins/members.js';
import { toSequence } from '../builtins/sequences.js';
import { includePathOf } from '../include-path.js';
import type { Frame } from '../inputs.js';
import { rawParameter } from '../plain-codecs.js';
import { chainOf, type QueryNode } from '../query-node.js';
import { setIncludes } from '../relational/carried-includes.js';
import { distinct, groupBy } from '../relational/grouping.js';
import { defaultIfEmpty, flatten } from '../relational/joins.js';
import { comesAfter, reverseOrder, sortBy } from '../relational/ordering.js';
import { relatedRowsOfTenant } from '../relational/principals.js';
import { mergedEntity } from '../relational/reproject.js';
import { concat, except, intersect, union } from '../relational/set-operations.js';
import { endsOf, entityRows } from '../relational/sources.js';
import type { SqlFragment } from '../sql-helpers.js';
import { searchCodec } from '../symbolic/comparison.js';
import { isInstance } from '../symbolic/entities.js';
import type { RowSet } from '../symbolic/row-set.js';
import { countParameter, NO_GAPS, parameterFor, truthy } from '../symbolic/scalars.js';
import { closureOf, spanOf } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';
import type { Closure, EntityValue, Host, Value } from '../symbolic/values.js';
import {
  checkRecursive,
  copyIncludes,
  includeFiltered,
  includePath,
  type IncludePosition,
  positionAfter,
} from './includes.js';
import { byMembers, groupJoined, joined } from './join-operators.js';
import { rowsWithin, scopeOf } from './query-scope.js';
import { settingsOf } from '../query-settings.js';
import { asSortKey } from './random-keys.js';

/** An operator of the query being translated, and the way to find the same operator in a later run. */
export class Operator {
  #previous: Operator | undefined;
  #other: Operator | undefined;
  readonly #closures: Closure[] = [];
  #args: Host[] | undefined;

  constructor(
    readonly translation: Translation,
    readonly node: QueryNode,
    readonly find: (frame: Frame) => QueryNode,
  ) {}

  get previous(): Operator {
    const { find } = this;
    return (this.#previous ??= new Operator(this.translation, this.node.previous!, frame => find(frame).previous!));
  }

  /** The second query of a join or a set operation. */
  get other(): Operator {
    const { find } = this;
    return (this.#other ??= new Operator(
      this.translation,
      this.node.detail as QueryNode,
      frame => find(frame).detail as QueryNode,
    ));
  }

  get args(): Host[] {
    const { find, translation, node } = this;
    const span = { source: `${node.kind}(…)`, start: 0, end: node.kind.length + 3 };
    return (this.#args ??= node.args.map((_, index) =>
      translation.at(span, () => translation.input(frame => find(frame).args[index])),
    ));
  }

  closure(index: number): Closure {
    const { find } = this;
    return (this.#closures[index] ??= closureOf(
      this.node.lambdas[index] as AnyFunction,
      frame => find(frame).lambdas[index],
      false,
    ));
  }

  /** Calls one of its lambdas, and hands the result to `use` with errors pointing at that lambda. */
  call<T>(index: number, rows: RowSet, values: readonly Value[], use: (result: Value) => T): T {
    const { translation } = this;
    const name = this.node.lambdas[index];
    if (typeof name === 'string')
      return use(name.split('.').reduce((value, step) => memberOf(translation, value, step), values[0]));
    const closure = this.closure(index);
    return translation.at(spanOf(closure.node.body, closure.scope), () =>
      use(translation.over(rows, closure, ...values, ...this.args)),
    );
  }
}

const SET_OPERATIONS = { concat, union, intersect, except };

const itself = (value: Value): Value => value;

export function entityTypeOf(translation: Translation, type: Class): EntityType {
  const entityType = translation.model.findEntityType(type);
  if (!entityType) throw notAnEntity(typeof type === 'function' ? displayName(type) : describeType(type));
  return entityType;
}

export function entityOf(rows: RowSet, operator: string): EntityValue {
  if (rows.element.kind === 'choice') rows.element = mergedEntity(rows.translation, rows.element, rows) ?? rows.element;
  if (rows.element.kind === 'entity') return rows.element;
  throw invalidQuery(
    `${operator} applies to entities, and the query gives other values at that point.`,
    `Call ${operator} before select or groupBy.`,
  );
}

export function filterBy(operator: Operator, rows: RowSet): RowSet {
  if (operator.node.lambdas.length === 0) return rows;
  return rows
    .settleLimit()
    .filter(operator.call(0, rows, [rows.element], result => truthy(operator.translation, result)));
}

export function rowsOf(operator: Operator): RowSet {
  const { translation, node } = operator;
  const source = (): RowSet => rowsOf(operator.previous);
  switch (node.kind) {
    case 'set':
      return entityRows(translation, entityTypeOf(translation, node.detail as Class));
    case 'fromSql':
      return entityRows(translation, entityTypeOf(translation, node.previous!.detail as Class), rawSource(operator));
    case 'related': {
      const navigation = node.detail as Navigation;
      const owner = endsOf(navigation).near.map(({ codec }, index) =>
        (operator.args[index].sample ?? null) === null
          ? NULL
          : parameterFor(operator.args[index], searchCodec(translation, codec)),
      );
      return relatedRowsOfTenant(translation, navigation, owner);
    }
    case 'where':
      return filterBy(operator, source());
    case 'select': {
      const rows = source();
      rows.element = operator.call(0, rows, [rows.element], itself);
      return rows;
    }
    case 'selectMany': {
      const rows = source().settleLimit();
      const item = operator.call(0, rows, [rows.element], result =>
        flatten(translation, rows, toSequence(translation, result).open()),
      );
      rows.element = node.lambdas.length > 1 ? operator.call(1, rows, [rows.element, item], itself) : item;
      return rows;
    }
    case 'orderBy':
    case 'orderByDescending':
    case 'thenBy':
    case 'thenByDescending':
      return sorted(operator, source());
    case 'after':
      return after(operator, source());
    case 'skip':
      return source().skip(countOf(operator));
    case 'take': {
      const rows = source().take(countOf(operator));
      return Object.assign(rows, { taken: { count: operator.args[0], limit: rows.limit } });
    }
    case 'distinct':
      return distinct(translation, source());
    case 'groupBy':
      return groupBy(translation, source, rows => operator.call(0, rows, [rows.element], itself));
    case 'join':
    case 'leftJoin':
    case 'rightJoin':
      return joined(operator, source().settleLimit(), openerOfOther(operator)().settleLimit());
    case 'groupJoin':
      return groupJoined(operator, source().settleLimit(), openerOfOther(operator));
    case 'concat':
    case 'union':
    case 'intersect':
    case 'except':
      return SET_OPERATIONS[node.kind](translation, [source(), openerOfOther(operator)()]);
    case 'defaultIfEmpty':
      return defaultIfEmpty(translation, source(), operator.args[0] && byMembers(translation, operator.args[0]));
    case 'reverse':
      return reversed(operator, source());
    case 'ofType':
      return ofType(operator, source().settleLimit());
    case 'include':
    case 'thenInclude':
    case 'includeRecursive':
      return included(operator).rows;
    case 'asPlain':
      if (settingsOf(translation).isPlain) return source();
      throw invalidQuery('asPlain holds for a whole query, and not for one inside it.', 'Call it on the outer query.');
    default:
      // Options, which were read before translation began.
      return source();
  }
}

/** Gives what builds the rows of the second query, now or later, under that query's own filters. */
function openerOfOther({ translation, node, other }: Operator): () => RowSet {
  if (chainOf(other.node).some(it => it.kind === 'forUpdate'))
    throw invalidQuery(
      `The second query of ${node.kind}() cannot lock its rows.`,
      'Lock them by a query of their own.',
    );
  const within = scopeOf(translation, other.node);
  return () => rowsWithin(within, () => rowsOf(other));
}

function rawSource({ translation, node, find }: Operator): RawSql {
  const { dialect } = translation;
  const strings = [''];
  const values: Expression[] = [];
  (node.detail as SqlFragment).parts.forEach((part, index) => {
    if (typeof part === 'string' || 'identifier' in part) {
      strings[strings.length - 1] += typeof part === 'string' ? part : dialect.quote(part.identifier);
      return;
    }
    const { read } = translation.once([find, index], () =>
      translation.input(frame => ((find(frame).detail as SqlFragment).parts[index] as { value: unknown }).value),
    );
    values.push(parameter(inputs => rawParameter(read(inputs), dialect)));
    strings.push('');
  });
  strings.push(strings.pop()!.replace(/;\s*$/, ''));
  return { kind: 'raw', strings, values };
}

function countOf({ translation, node, args: [count] }: Operator): Expression {
  if (!translation.pin(count, it => isWholeNumber(it, 0)))
    throw notAWholeNumber(`The count of ${node.kind}()`, count.sample, 0);
  return countParameter(translation, count);
}

function sorted(operator: Operator, rows: RowSet): RowSet {
  const { kind, previous } = operator.node;
  const isFirstKey = kind.startsWith('order');
  if (!isFirstKey && !/^(order|then)By/.test(previous!.kind))
    throw invalidQuery(`${kind} must directly follow orderBy or thenBy.`, 'Use orderBy for the first key.');
  const { translation } = operator;
  asSortKey(translation, () =>
    operator.call(0, rows.settleLimit(), [rows.element], key =>
      sortBy(translation, rows, key, kind.endsWith('Descending'), isFirstKey),
    ),
  );
  return rows;
}

function after({ translation, args }: Operator, rows: RowSet): RowSet {
  if (args.length !== rows.sortKeys.length || args.length === 0) {
    throw invalidQuery(
      `after() was given ${args.length} value(s), and the query is sorted by ${rows.sortKeys.length} key(s).`,
      "Pass the last row's value for each key, in order.",
    );
  }
  return rows.filter(translation.at(args[0].span, () => comesAfter(translation, rows, args)));
}

/** The rows in the opposite order, which as in EF Core must have been asked for. */
export function reversed({ node }: Operator, rows: RowSet): RowSet {
  if (rows.order.length === 0 && !chainOf(node).some(it => it.kind.startsWith('orderBy'))) {
    throw invalidQuery(
      `${node.kind}() depends on the order of the rows, and the query has no orderBy.`,
      'Sort it first, as in orderBy(p => p.id).',
    );
  }
  reverseOrder(rows);
  return rows;
}

function ofType({ translation, node }: Operator, rows: RowSet): RowSet {
  const entity = entityOf(rows, 'ofType');
  const type = entityTypeOf(translation, node.detail as Class);
  if (type.rootType !== entity.type.rootType)
    throw invalidQuery(
      `${type.name} is not in the hierarchy of ${entity.type.name}.`,
      'Pass a class that derives from it.',
    );
  rows.filter(isInstance(entity, type));
  const narrowed = isKindOf(type, entity.type) ? type : entity.type;
  const includes = entity.includes.filter(
    ({ navigation }) => isKindOf(narrowed, navigation.declaringType) || isKindOf(navigation.declaringType, narrowed),
  );
  rows.element = { ...entity, type: narrowed, includes, absent: FALSE, gaps: NO_GAPS };
  return rows;
}

function included(operator: Operator): { rows: RowSet; positions: IncludePosition[] } {
  const { translation, node } = operator;
  let rows: RowSet;
  let positions: IncludePosition[];
  if (node.kind === 'thenInclude') {
    if (!/^(include|thenInclude)$/.test(node.previous!.kind))
      throw invalidQuery('thenInclude must directly follow include or thenInclude.', 'Start from include.');
    ({ rows, positions } = included(operator.previous));
    if (positions.length === 0)
      throw invalidQuery(
        'thenInclude cannot follow an owned object.',
        'Name the whole path: include(e => e.owned.navigation).',
      );
  } else {
    rows = rowsOf(operator.previous);
    const entity = entityOf(rows, node.kind);
    const includes = copyIncludes(entity.includes);
    setIncludes(rows, includes);
    positions = [{ type: entity.type, includes }];
  }

  const [lambda] = node.lambdas;
  const path = typeof lambda === 'string' ? lambda : includePathOf(lambda as AnyFunction, node.args);
  const nodes =
    path === undefined
      ? includeFiltered(translation, positions, operator.closure(0), operator.args)
      : includePath(positions, path);
  for (const include of node.kind === 'includeRecursive' ? nodes : []) {
    if (settingsOf(translation).tracking === 'noTracking')
      throw invalidQuery(
        'includeRecursive inside a lambda needs one object for each row, and the outer query does not track.',
        'Call includeRecursive on the outer query, or use asNoTrackingWithIdentityResolution().',
      );
    checkRecursive(include);
    if (include.filter)
      throw invalidQuery('includeRecursive cannot be filtered.', 'Use a query filter on the entity type.');
    include.recursion = { depth: operator.args[0] };
  }
  return { rows, positions: nodes.map(positionAfter) };
}
