// A stored instant may be finer than the millisecond that it reads as, and on some databases may be spelled with an
// offset. So its column is compared with bounds, which an index can serve, and if need be exactly as well.
import { Misfit, valueDoesNotFit } from '../../errors/value-errors.js';
import { and, binary, call, equal, FALSE, inForm, isNotNull, or, parameter, TRUE } from '../../sql/build.js';
import { EARLIEST_INSTANT, LATEST_INSTANT } from '../../sql/instant-text.js';
import type { Expression } from '../../sql/nodes.js';
import { isLowerBound, type Relation } from './relations.js';
import { parameterFor, scalar, sourceOfHost } from './scalars.js';
import { isIndexed } from './table-columns.js';
import type { Translation } from './translation.js';
import type { Host, Scalar } from './values.js';

type TimeReader = (inputs: readonly unknown[]) => number;

const slackOf = ({ codec }: Scalar): number => codec.mapping.slack ?? 0;

/** Whether every bound that is made from this time can be stored. */
const hasBounds = (time: number, slack: number): boolean =>
  time - slack > EARLIEST_INSTANT && time + 1 + slack <= LATEST_INSTANT;

/** That the stored value is at or after a time, or else that it is before it. */
function bound({ sql, codec: { mapping } }: Scalar, isLower: boolean, timeIn: TimeReader): Expression {
  const { justBefore } = mapping;
  const write = justBefore ?? ((date: Date): unknown => mapping.write(date as never));
  const value = parameter(inputs => write(new Date(timeIn(inputs))));
  if (justBefore) return binary(sql, isLower ? '>' : '<=', value);
  return binary(sql, isLower ? '>=' : '<', value);
}

/** The date column whose milliseconds a number is, as after `getTime()`. */
export function dateColumnOf(translation: Translation, { sql, gaps }: Scalar): Scalar | undefined {
  if (sql.kind !== 'call' || sql.name !== 'instantToMilliseconds') return undefined;
  const property = translation.tableColumns.get(sql.args[0]);
  return property && scalar(sql.args[0], property.codec.stored ?? property.codec, gaps);
}

/** Whether a host value is a number of milliseconds that a column can be bounded by. */
export function isOrdinaryTime(translation: Translation, column: Scalar, time: Host): boolean {
  const slack = slackOf(column);
  return typeof time.sample === 'number' && translation.pin(time, (it: number) => hasBounds(it, slack));
}

/** `right` is a Date, or a number for which `isOrdinaryTime` holds. It is false where the column is NULL. */
export function instantRelation(translation: Translation, left: Scalar, operator: Relation, right: Host): Expression {
  checkValid(right);
  const isLower = isLowerBound(operator);
  const startsAfter = operator === '>' || operator === '<=';
  const edge = translation.derive([right], (it: Date | number) =>
    startsAfter ? Math.floor(Number(it)) + 1 : Math.ceil(Number(it)),
  );
  const edgeIn = edge.read as TimeReader;
  const slack = slackOf(left);
  const outwards = isLower ? -slack : slack;
  const outerBound = bound(left, isLower, inputs => edgeIn(inputs) + outwards);
  const exact = binary(millisecondsOf(left), isLower ? '>=' : '<', parameterFor(edge, translation.codecs.int));

  const place = translation.pin(edge, (time: number) => {
    if (time + outwards <= EARLIEST_INSTANT) return 'before all';
    if (time + outwards > LATEST_INSTANT) return 'after all';
    return hasBounds(time, slack) ? 'within' : 'near an end';
  });
  if (place === 'before all' || place === 'after all') {
    const holdsForAll = (place === 'before all') === isLower;
    return holdsForAll ? and(isNotNull(left.sql), slack === 0 ? TRUE : exact) : FALSE;
  }
  if (slack === 0) return outerBound;
  // Only the rows near the edge need the exact test, which costs many times as much.
  const isWellWithin = place === 'within' ? bound(left, isLower, inputs => edgeIn(inputs) - outwards) : FALSE;
  return and(outerBound, or(isWellWithin, exact));
}

export function instantEquality(translation: Translation, left: Scalar, right: Host): Expression {
  checkValid(right);
  const slack = slackOf(left);
  const isUsual = (it: Date | number): boolean => Number.isInteger(Number(it)) && hasBounds(Number(it), slack);
  if (slack === 0 || !translation.pin(right, isUsual))
    return and(instantRelation(translation, left, '>=', right), instantRelation(translation, left, '<=', right));
  const time = translation.derive([right], Number);
  const timeIn = time.read as TimeReader;
  return and(around(left, timeIn, timeIn), equal(millisecondsOf(left), parameterFor(time, translation.codecs.int)));
}

function millisecondsOf({ sql, codec }: Scalar): Expression {
  const hasOwnForm = sql.kind === 'column' && codec.mapping.milliseconds;
  return hasOwnForm ? inForm('milliseconds', sql, codec.storeType) : call('instantToMilliseconds', sql);
}

function checkValid(date: Host): void {
  if (Number.isNaN(Number(date.sample))) throw valueDoesNotFit(sourceOfHost(date), new Misfit('it is an invalid date'));
}

/** Holds for all rows from one time to another, and for some that are near. */
function around(column: Scalar, firstIn: TimeReader, lastIn: TimeReader): Expression {
  const slack = slackOf(column);
  return and(
    bound(column, true, inputs => firstIn(inputs) - slack),
    bound(column, false, inputs => lastIn(inputs) + 1 + slack),
  );
}

type Period = readonly [first: number, last: number];

const MAX_PERIODS = 64;

/** A condition that an index can serve, and that holds wherever a date column has one of a list's times. */
export function nearAnyOf(translation: Translation, column: Scalar, list: Host): Expression {
  if (!isIndexed(translation, column.sql)) return TRUE;
  const slack = slackOf(column);
  const periods = translation.derive([list], (items: Iterable<unknown>) => periodsOf(items, slack));
  // A power of two, so that lists of any length share a few plans. The last period fills the places that are left.
  const count = translation.pin(periods, (all: Period[]) => all.length && 2 ** Math.ceil(Math.log2(all.length)));
  const { read } = periods;
  const tests = Array.from({ length: count }, (_, index) => {
    const periodIn = (inputs: readonly unknown[]): Period => {
      const all = read(inputs) as Period[];
      return all[Math.min(index, all.length - 1)];
    };
    return around(
      column,
      inputs => periodIn(inputs)[0],
      inputs => periodIn(inputs)[1],
    );
  });
  return count === 0 ? TRUE : or(...tests);
}

/** Periods that cover the times, and leave out the widest gaps between them. None if one of the times has no bounds. */
function periodsOf(items: Iterable<unknown>, slack: number): Period[] {
  const times = [...items]
    .filter(item => item instanceof Date || typeof item === 'number')
    .map(item => Math.floor(Number(item)))
    .sort((left, right) => left - right);
  if (times.length === 0 || !times.every(time => hasBounds(time, slack))) return [];
  const gapBefore = (index: number): number => times[index] - times[index - 1];
  const laterStarts = [...times.keys()]
    .filter(index => index > 0 && gapBefore(index) > 2 * slack)
    .sort((left, right) => gapBefore(right) - gapBefore(left))
    .slice(0, MAX_PERIODS - 1);
  const starts = [0, ...laterStarts.sort((left, right) => left - right)];
  return starts.map((start, index) => [times[start], times[(starts[index + 1] ?? times.length) - 1]]);
}
