// A terminal inside a lambda stands for its result.
import { notALambda } from '../../errors/query-errors.js';
import { and, call, literal, not, TRUE, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { firstOf } from '../builtins/first.js';
import type { Method } from '../builtins/method.js';
import { aggregateSequence, count, type NamedAggregate, namedAggregate } from '../relational/aggregates.js';
import { reverseOrder } from '../relational/ordering.js';
import { presentEquality } from '../symbolic/comparison.js';
import { propertyOf } from '../symbolic/entities.js';
import type { RowSet } from '../symbolic/row-set.js';
import { fromCondition, truthy } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Sequence, Value } from '../symbolic/values.js';
import { entityOf } from './operators.js';

type Terminal = Method<Sequence>;

const isGiven = (lambda: Value | undefined): lambda is Value =>
  lambda !== undefined && !(lambda.kind === 'host' && lambda.sample === undefined);

/** The rows for which a terminal's predicate, if it has one, is as `test` wants it. */
function matching(
  translation: Translation,
  source: Sequence,
  [predicate, ...args]: readonly Value[],
  test = (holds: Expression): Expression => holds,
): RowSet {
  const rows = source.open();
  if (!isGiven(predicate)) return rows;
  rows.settleLimit();
  return rows.filter(test(truthy(translation, translation.over(rows, predicate, rows.element, ...args))));
}

const aggregate =
  (name: NamedAggregate): Terminal =>
  (translation, source, [selector, ...args]) =>
    aggregateSequence(
      source,
      namedAggregate(translation, name, (element, rows) =>
        isGiven(selector) ? translation.over(rows, selector, element, ...args) : element,
      ),
    );

const all: Terminal = (translation, source, args) => {
  if (!isGiven(args[0])) throw notALambda('all');
  return fromCondition(translation, not(matching(translation, source, args, not).exists()));
};

const first: Terminal = (translation, source, args) =>
  firstOf(translation, () => matching(translation, source, args), null);

const last: Terminal = (translation, source, args) => {
  function open(): RowSet {
    const rows = matching(translation, source, args);
    if (rows.order.length === 0)
      translation.refuse(
        'the last row depends on the order, and the query has none',
        'Sort it first, with orderBy(…).',
      );
    reverseOrder(rows);
    return rows;
  }
  return firstOf(translation, open, null);
};

const single: Terminal = (translation, source, args) => {
  function open(): RowSet {
    const hasSecond = matching(translation, source, args).skip(literal(1)).exists();
    const failure = call('fail', literal('single() inside a lambda found more than one row'), TRUE);
    const rows = matching(translation, source, args).settleLimit();
    return rows.filter(when(hasSecond, failure, TRUE));
  }
  return firstOf(translation, open, null);
};

function byKey(translation: Translation, source: Sequence, args: readonly Value[]): RowSet {
  const rows = source.open().settleLimit();
  const entity = entityOf(rows, 'find');
  const key = entity.type.primaryKey?.properties ?? [];
  const values = args.length === 1 && args[0].kind === 'tuple' ? args[0].items : args;
  if (values.length !== key.length || key.length === 0)
    translation.refuse(
      `find() takes the ${key.length} value(s) of ${entity.type.name}'s key`,
      'To find a row by a condition, write firstOrNull(predicate).',
    );
  const parts = key.map((property, index) => {
    const value = values[index];
    if (value.kind === 'host' && translation.checkDefined(value).sample === null) return literal(false);
    return presentEquality(translation, propertyOf(entity, property), value);
  });
  return rows.filter(and(...parts));
}

/** As in EF Core, `first`, `last` and `single` give null where there is no row: one row must not fail the whole query. */
export const INNER_TERMINALS: Readonly<Record<string, Terminal>> = {
  toArray: (_, source) => source,
  any: (translation, source, args) => fromCondition(translation, matching(translation, source, args).exists()),
  all,
  count: (translation, source, args) =>
    aggregateSequence({ kind: 'sequence', open: () => matching(translation, source, args) }, count(translation)),
  sum: aggregate('sum'),
  min: aggregate('min'),
  max: aggregate('max'),
  average: aggregate('average'),
  first,
  firstOrNull: first,
  last,
  lastOrNull: last,
  single,
  singleOrNull: single,
  find: (translation, source, args) => firstOf(translation, () => byKey(translation, source, args), null),
};
