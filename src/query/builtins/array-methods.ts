import type { AnyFunction } from '../../lambda/capture.js';
import { declaredNames, freeVariables } from '../../lambda/free-variables.js';
import { readableFunction } from '../../lambda/template.js';
import { and, binary, FALSE, literal, not, or } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { aggregateSequence, count, namedAggregate, type NamedAggregate } from '../relational/aggregates.js';
import { defaultIfEmpty, flatten } from '../relational/joins.js';
import { reverseOrder } from '../relational/ordering.js';
import { equality } from '../symbolic/comparison.js';
import { onlyInSql } from '../symbolic/refusals.js';
import type { RowSet } from '../symbolic/row-set.js';
import { countParameter, fromCondition, truthy } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { GroupMembers, Host, Sequence, Unusable, Value } from '../symbolic/values.js';
import { sortByComparator, sumByReducer } from './callbacks.js';
import { firstOf } from './first.js';
import { argument, type Method, type Methods, wholeArgument } from './method.js';
import { elementByRow, indexWhere, sliceByRow } from './positions.js';
import { concatenated, isArray, toSequence, withStep } from './sequences.js';

const INDEX: Unusable = { kind: 'unusable', reason: "an array callback's index and array have no SQL form" };

const apply = (translation: Translation, rows: RowSet, callback: Value, element = rows.element): Value =>
  translation.over(rows, callback, element, INDEX, INDEX);

function filter(translation: Translation, source: Sequence, predicate: Value, keeps = true): Sequence {
  const holds = (rows: RowSet, element?: Value): Expression => {
    const test = (): Expression => truthy(translation, apply(translation, rows, predicate, element));
    // The items of an array column are a value of the row, and not rows to be filtered.
    const condition = rows.from?.kind === 'items' ? test() : onlyInSql(test);
    return keeps ? condition : not(condition);
  };
  const { group } = source;
  const members = (): GroupMembers => {
    const { element, filter: earlier } = group!.members();
    return { element, filter: and(earlier, holds(group!.rows, element)) };
  };
  return {
    ...withStep(translation, source, rows => rows.settleLimit().filter(holds(rows))),
    parts: source.parts?.map(part => filter(translation, part, predicate, keeps)),
    group: group && { ...group, members },
  };
}

/** A step is taken only when its rows are used, which is too late to leave the whole call to JavaScript. */
function checkIndexUnused(translation: Translation, callback: Value): void {
  const isFunction = callback.kind === 'host' && typeof callback.sample === 'function';
  const node =
    callback.kind === 'closure' ? callback.node : isFunction && readableFunction(callback.sample as AnyFunction);
  if (
    node &&
    node.params
      .slice(1)
      .flatMap(declaredNames)
      .some(name => freeVariables(node.body).has(name))
  )
    translation.refuse(INDEX.reason, 'Leave that parameter out, or use it in the last select.');
}

function map(translation: Translation, source: Sequence, selector: Value): Sequence {
  checkIndexUnused(translation, selector);
  const { group } = source;
  const members = (): GroupMembers => {
    const before = group!.members();
    return { ...before, element: apply(translation, group!.rows, selector, before.element) };
  };
  return {
    ...withStep(translation, source, rows => void (rows.element = apply(translation, rows, selector))),
    parts: source.parts?.map(part => map(translation, part, selector)),
    group: group && { ...group, members },
  };
}

function isNotEmpty(translation: Translation, sequence: Sequence): Expression {
  if (sequence.parts) return or(...sequence.parts.map(part => isNotEmpty(translation, part)));
  return sequence.group
    ? binary(aggregateSequence(sequence, count(translation)).sql, '>', literal(0))
    : sequence.open().exists();
}

const optionallyFiltered = (translation: Translation, source: Sequence, predicate: Value | undefined): Sequence =>
  predicate ? filter(translation, source, predicate) : source;

const some: Method<Sequence> = (translation, source, [predicate]) =>
  fromCondition(translation, isNotEmpty(translation, optionallyFiltered(translation, source, predicate)));
const every: Method<Sequence> = (translation, source, args) =>
  fromCondition(
    translation,
    not(isNotEmpty(translation, filter(translation, source, argument(translation, args, 0), false))),
  );

const includes: Method<Sequence> = (translation, source, args) => {
  const isIn = (part: Sequence): Expression => {
    if (part.parts) return or(...part.parts.map(isIn));
    const rows = part.open().settleLimit();
    const condition = equality(translation, rows.element, argument(translation, args, 0), false);
    return condition === FALSE ? FALSE : rows.filter(condition).exists();
  };
  return fromCondition(translation, isIn(source));
};

const reversed = (translation: Translation, source: Sequence): Sequence => withStep(translation, source, reverseOrder);

const slice: Method<Sequence> = (translation, source, [first = translation.constant(0), last]) => {
  if (first.kind !== 'host' || (last && last.kind !== 'host')) return sliceByRow(translation, source, first, last);
  const start = wholeArgument(translation, first);
  const end =
    last && !(last.kind === 'host' && last.isConstant && last.sample === undefined)
      ? wholeArgument(translation, last)
      : undefined;
  const isNegative = (host: Host | undefined): boolean =>
    host !== undefined && translation.pin(host, (it: number) => it < 0);
  const parameter = (compute: (from: number, to: number) => number): Expression =>
    countParameter(translation, translation.derive(end ? [start, end] : [start], compute));

  if (!isNegative(start) && !isNegative(end)) {
    const [offset, limit] = [
      start.sample === 0 ? undefined : parameter(from => from),
      end && parameter((from, to) => Math.max(0, to - from)),
    ];
    return withStep(translation, source, rows => {
      if (offset) rows.skip(offset);
      if (limit) rows.take(limit);
    });
  }
  if (isNegative(start) && end && !isNegative(end))
    translation.refuse('slice counts its start from the end, and its end from the start', 'Use two calls of slice.');
  // Positions from the end are positions from the start of the reversed rows.
  const [dropped, kept, skipped] = [
    end && parameter((_, to) => -to),
    parameter((from, to = 0) => Math.max(0, to - from)),
    parameter(from => Math.max(0, from)),
  ];
  const isFromEnd = isNegative(start);
  return withStep(translation, source, rows => {
    reverseOrder(rows);
    if (dropped) rows.skip(dropped);
    if (isFromEnd) rows.take(kept);
    reverseOrder(rows);
    if (!isFromEnd) rows.skip(skipped);
  });
};

export function elementAt(translation: Translation, source: Sequence, index: Value, countsFromEnd: boolean): Value {
  if (index.kind !== 'host') return elementByRow(translation, source, index, countsFromEnd);
  const position = wholeArgument(translation, index);
  const isNegative = translation.pin(position, (it: number) => it < 0);
  if (isNegative && !countsFromEnd) return translation.constant(undefined);
  const skipped = translation.derive([position], (it: number) => (it < 0 ? -it - 1 : it));
  const { open } = isNegative ? reversed(translation, source) : source;
  const offset = skipped.sample === 0 ? undefined : countParameter(translation, skipped);
  return firstOf(translation, () => (offset ? open().skip(offset) : open()));
}

const findIndex =
  (which: 'min' | 'max'): Method<Sequence> =>
  (translation, source, args) =>
    indexWhere(translation, source, which, rows =>
      onlyInSql(() => truthy(translation, apply(translation, rows, argument(translation, args, 0)))),
    );

const indexOf =
  (which: 'min' | 'max'): Method<Sequence> =>
  (translation, source, args) =>
    indexWhere(translation, source, which, rows =>
      equality(translation, rows.element, argument(translation, args, 0), false),
    );

const flat: Method<Sequence> = (translation, source) =>
  withStep(translation, source, rows => {
    const { element } = rows.settleLimit();
    if (isArray(translation, element))
      rows.element = flatten(translation, rows, toSequence(translation, element).open());
  });

const flatMap: Method<Sequence> = (translation, source, args) =>
  withStep(translation, source, rows => {
    const inner = toSequence(
      translation,
      apply(translation, rows.settleLimit(), argument(translation, args, 0)),
    ).open();
    rows.element = flatten(translation, rows, inner);
  });

const aggregate =
  (name: NamedAggregate): Method<Sequence> =>
  (translation, source, [selector]) =>
    // An array has no such method for JavaScript to call.
    onlyInSql(() =>
      aggregateSequence(
        source,
        namedAggregate(translation, name, (element, rows) =>
          selector ? apply(translation, rows, selector, element) : element,
        ),
      ),
    );

const sort: Method<Sequence> = (translation, source, [comparator]) =>
  withStep(translation, source, rows => sortByComparator(translation, rows.settleLimit(), comparator));

export const ARRAY_METHODS: Methods<Sequence> = {
  filter: [1, (translation, source, args) => filter(translation, source, argument(translation, args, 0))],
  map: [1, (translation, source, args) => map(translation, source, argument(translation, args, 0))],
  flatMap: [1, flatMap],
  flat: [0, flat],
  findIndex: [1, findIndex('min')],
  findLastIndex: [1, findIndex('max')],
  indexOf: [1, indexOf('min')],
  lastIndexOf: [1, indexOf('max')],
  concat: [Infinity, concatenated],
  some: [1, some],
  every: [1, every],
  includes: [1, includes],
  has: [1, includes],
  find: [
    1,
    (translation, source, args) =>
      firstOf(translation, filter(translation, source, argument(translation, args, 0)).open),
  ],
  findLast: [
    1,
    (translation, source, args) =>
      firstOf(translation, reversed(translation, filter(translation, source, argument(translation, args, 0))).open),
  ],
  at: [1, (translation, source, args) => elementAt(translation, source, argument(translation, args, 0), true)],
  slice: [2, slice],
  toSorted: [1, sort],
  sort: [1, sort],
  toReversed: [0, reversed],
  reverse: [0, reversed],
  reduce: [
    2,
    (translation, source, args) => sumByReducer(translation, source, argument(translation, args, 0), args[1]),
  ],
};

/** What a group of `groupBy` has besides. */
export const GROUP_METHODS: Methods<Sequence> = {
  ...ARRAY_METHODS,
  count: [
    1,
    (translation, source, [predicate]) =>
      aggregateSequence(optionallyFiltered(translation, source, predicate), count(translation)),
  ],
  sum: [1, aggregate('sum')],
  min: [1, aggregate('min')],
  max: [1, aggregate('max')],
  average: [1, aggregate('average')],
  defaultIfEmpty: [
    0,
    (translation, source) => withStep(translation, source, rows => defaultIfEmpty(translation, rows)),
  ],
};
