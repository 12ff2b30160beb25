import { notAKey } from '../errors/argument-errors.js';
import { invalidQuery } from '../errors/query-errors.js';
import { familyOf } from '../model/hierarchy.js';
import type { Index, Key, Model, Navigation } from '../model/metadata.js';
import { and, literal, not } from '../sql/build.js';
import type { Delete, Update } from '../sql/nodes.js';
import { printSql } from '../sql/printer.js';
import type { Inputs } from './inputs.js';
import type { QueryNode, TrackingMode } from './query-node.js';
import { aggregateRows, count, namedAggregate } from './relational/aggregates.js';
import { relatedRowsOfTenant } from './relational/principals.js';
import type { FollowUp, Plan } from './shaping/plan.js';
import { Shaper } from './shaping/shaper.js';
import { hostFitsCodec, presentEquality } from './symbolic/comparison.js';
import { propertyOf } from './symbolic/entities.js';
import { RowSet } from './symbolic/row-set.js';
import { describe, fromCondition, truthy } from './symbolic/scalars.js';
import { type ModelOrigin, Translation } from './symbolic/translation.js';
import type { EntityValue, Value } from './symbolic/values.js';
import { callFunction } from './translation/evaluate.js';
import { entityOf, filterBy, Operator, reversed, rowsOf } from './translation/operators.js';
import { defaultSettings, readSettings } from './query-settings.js';
import { deleteStatement, markStatement, updateStatement } from './translation/set-based-writes.js';

/** A model, with what its query filters need. */
export interface PlanningModel {
  readonly model: Model;
  readonly origin: ModelOrigin;
}

/** Translates a query whose last operator is its terminal. */
export function planQuery(
  { model, origin }: PlanningModel,
  query: QueryNode,
  defaultTracking: TrackingMode,
  inputs: Inputs,
): Plan {
  const settings = readSettings(model, query, defaultTracking);
  const translation = new Translation(model, origin, inputs, settings, callFunction);
  const terminal = new Operator(translation, query, frame => frame.query);
  const rows = rowsOf(terminal.previous);
  translation.rows = rows;

  const { tracking, lock } = settings;
  const select = (selected: RowSet, isOrdered: boolean): Plan => {
    const shaper = new Shaper(translation, tracking !== 'noTracking');
    return {
      ...shaper.statement(selected, shaper.result(selected), isOrdered),
      tracking,
      isWrite: lock !== undefined,
      isLocking: lock !== undefined,
    };
  };
  const oneValue = (from: RowSet, value: Value): Plan => {
    if (lock !== undefined && query.detail !== 'ofPage')
      throw invalidQuery(
        `forUpdate locks the rows that a query returns, and ${query.kind}() returns none.`,
        'End the query with toArray, first or single.',
      );
    return select(Object.assign(from, { element: value }), false);
  };
  const write = (statement: Update | Delete): Plan => ({
    written: {
      type: (rows.element as EntityValue).type,
      table: statement.table,
      columns: statement.kind === 'update' ? statement.assignments.map(it => it.column) : [],
    },
    sql: printSql(statement, model.dialect),
    read: row => row,
    followUps: [],
    tracking: 'noTracking',
    isWrite: true,
    isLocking: false,
  });
  const locked = (selected: RowSet): RowSet => (lock === undefined ? selected : withLock(selected, lock));

  switch (query.kind) {
    case 'first':
      return select(locked(filterBy(terminal, rows).take(literal(1))), true);
    case 'last':
      return select(locked(filterBy(terminal, reversed(terminal, rows)).take(literal(1))), true);
    case 'single': {
      const matches = filterBy(terminal, rows).take(literal(2));
      // Which two rows come makes no difference, unless an offset decides it.
      if (!matches.offset) Object.assign(matches, { order: [], tieBreakers: [] });
      return select(locked(matches), false);
    }
    case 'find':
      return select(locked(byKey(terminal, rows)), false);
    case 'count':
      return oneValue(rows, aggregateRows(filterBy(terminal, rows), count(translation)));
    case 'any':
      return oneValue(
        new RowSet(translation, undefined),
        fromCondition(translation, filterBy(terminal, rows).exists()),
      );
    case 'all':
      rows.settleLimit().filter(terminal.call(0, rows, [rows.element], result => not(truthy(translation, result))));
      return oneValue(new RowSet(translation, undefined), fromCondition(translation, not(rows.exists())));
    case 'sum':
    case 'min':
    case 'max':
    case 'average': {
      const name = query.kind;
      const aggregate = (value: Value): Value =>
        aggregateRows(
          rows,
          namedAggregate(translation, name, () => value),
        );
      return oneValue(
        rows,
        query.lambdas.length > 0
          ? terminal.call(0, rows.settleLimit(), [rows.element], aggregate)
          : aggregate(rows.element),
      );
    }
    case 'executeDelete':
      return write((query.detail === 'mark' ? markStatement : deleteStatement)(translation, rows));
    case 'executeUpdate':
      return write(updateStatement(terminal, rows));
    default:
      if (query.kind === 'toMap') rows.element = mapEntry(terminal, rows);
      if (lock === undefined) boundLimit(translation, rows);
      return select(locked(rows), rows.order.length > 0 || rows.isLimited || rows.from?.kind === 'subquery');
  }
}

/** A row's key and its value, which by default is the row. */
function mapEntry(terminal: Operator, rows: RowSet): Value {
  const { element } = rows;
  const [key, value = element] = terminal.node.lambdas.map((_, index) =>
    terminal.call(index, rows, [element], it => it),
  );
  return { kind: 'tuple', items: [key, value] };
}

const MAX_BOUND = 128;

/** A constant limit inside the real one tells the planner that few rows are wanted, so one plan serves for every run. */
function boundLimit(translation: Translation, rows: RowSet): void {
  const { limit, taken, offset } = rows;
  if (!translation.dialect.plansByValues || !limit || offset || taken?.limit !== limit) return;
  const bound = translation.pin(taken.count, (it: number) => (it > MAX_BOUND ? 0 : it > 32 ? MAX_BOUND : 32));
  if (bound === 0) return;
  rows.limit = literal(bound);
  rows.take(limit);
}

/** By the primary key, unless the node names another. */
function byKey({ translation, args, node }: Operator, rows: RowSet): RowSet {
  const entity = entityOf(rows, 'find');
  const key = (node.detail as Key | Index | undefined) ?? entity.type.primaryKey!;
  const parts = key.properties.map((property, index) =>
    translation.at(args[index].span, () => {
      const given = translation.checkDefined(args[index]);
      const own = propertyOf(entity, property);
      if (Number.isNaN(given.sample) || !hostFitsCodec(translation.codecs, given.sample, property.codec))
        throw notAKey(describe(own), given.sample);
      return presentEquality(translation, own, given);
    }),
  );
  return rows.filter(and(...parts));
}

function withLock(rows: RowSet, mode: string): RowSet {
  const type = rows.element.kind === 'entity' ? rows.element.type : undefined;
  if (rows.from?.kind !== 'table' || (type?.mappingStrategy === 'TPC' && familyOf(type).length > 1)) {
    throw invalidQuery(
      'forUpdate cannot lock the rows of this query.',
      'Use it on a set, with where and orderBy before any skip or take.',
    );
  }
  rows.lock = { of: rows.from.alias, skipLocked: mode === 'skipLocked', noWait: mode === 'noWait' };
  return rows;
}

/** The statement that loads one navigation for any number of entities. */
export function planNavigation(
  { model, origin }: PlanningModel,
  navigation: Navigation,
  isTracked: boolean,
  inputs: Inputs,
): FollowUp {
  const translation = new Translation(model, origin, inputs, defaultSettings('track'), callFunction);
  const rows = relatedRowsOfTenant(translation, navigation, []);
  translation.rows = rows;
  const lineage = { entities: [], navigations: [navigation] };
  return new Shaper(translation, isTracked).followUp(rows, (shaper, related) => shaper.entities(related, [], lineage), {
    navigation,
  })!;
}
