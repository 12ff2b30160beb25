import {
  allEqual,
  and,
  column,
  FALSE,
  isNotNull,
  isNull,
  literal,
  not,
  positionsWithin,
  TRUE,
} from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { freeAliases } from '../../sql/rewrite.js';
import { choose } from '../symbolic/choices.js';
import { equality, presentEquality } from '../symbolic/comparison.js';
import { RowSet } from '../symbolic/row-set.js';
import { describe, isAbsent, NULLISH, toScalar } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Value } from '../symbolic/values.js';

/** The joined rows come in the order of the outer ones, and within each in the order of the inner ones. */
function combineOrders(outer: RowSet, inner: RowSet, isInnerOptional: boolean): void {
  const innerOrder = inner.fullOrder.map(term => ({ ...term, nullable: term.nullable || isInnerOptional }));
  if (inner.order.length > 0) outer.order = [...outer.fullOrder, ...innerOrder];
  outer.tieBreakers = [...outer.tieBreakers, ...innerOrder];
  outer.joinRow = undefined;
}

function usesOuterRow(rows: RowSet): boolean {
  const own = rows.aliases();
  const conditions = rows.joins.map(join => join.on);
  return [...freeAliases([rows.where, conditions, rows.fullOrder])].some(alias => !own.has(alias));
}

/** What tells the rows apart: the key of their one table or of their groups, or else their positions. */
function identityOf(rows: RowSet): Expression[] {
  const { from, joins, order, tieBreakers } = rows.settleLimit();
  if (joins.length > 0) return [rows.number()];
  if (from?.kind === 'subquery' && from.rows.groupColumns > 0)
    return from.columns.slice(0, from.rows.groupColumns).map(it => column(from.alias, it.alias!));
  // A sort takes the parts of the key that it settles out of the tie breakers.
  const hasWholeKey = from?.kind === 'table' && order.length === 0 && tieBreakers.length > 0;
  return hasWholeKey ? tieBreakers.map(it => it.expression) : [rows.number()];
}

/** Gives `outer` a row for each of the inner rows, which may depend on the outer one, and gives the inner element. */
export function flatten(translation: Translation, outer: RowSet, inner: RowSet): Value {
  const { limit, offset } = inner;
  if (inner.isLimited && usesOuterRow(inner)) {
    if (inner.keepsSourceOrder && inner.order.length === 0)
      translation.refuse(
        'the order of raw SQL does not hold within each row of a join',
        'Sort with orderBy before skip or take.',
      );
    // The rows cannot be numbered by themselves, so they are numbered after the join, within each outer row.
    const partitionBy = identityOf(outer);
    const orderBy = inner.fullOrder;
    const element = flatten(translation, outer, Object.assign(inner, { limit: undefined, offset: undefined }));
    const position = outer.nest().expose({ kind: 'rowNumber', partitionBy, orderBy });
    outer.filter(positionsWithin(position, offset, limit));
    return element;
  }
  const correlation = inner.correlation && inner.decorrelate();
  combineOrders(outer, inner, false);
  outer.join('INNER', inner.settleLimit(), correlation ? allEqual(correlation.inner, correlation.outer) : TRUE);
  return inner.element;
}

function partsOf(key: Value): Map<string, Value> | undefined {
  if (key.kind === 'object') return new Map(key.members);
  return key.kind === 'tuple' ? new Map(key.items.map((item, index) => [String(index), item])) : undefined;
}

/** As in EF Core, a missing key matches nothing, but a missing part of a key matches another that is missing. */
export function keysMatch(translation: Translation, left: Value, right: Value): Expression {
  if (partsOf(left) || partsOf(right)) return partsMatch(translation, left, right);
  const isMissing = [left, right].map(key => isAbsent(translation, key, NULLISH));
  if (isMissing.includes(TRUE)) return FALSE;
  if (left.kind === 'choice' || right.kind === 'choice')
    return and(not(isMissing[0]), equality(translation, left, right, false));
  if (left.kind !== 'host') return presentEquality(translation, left, right);
  return presentEquality(translation, right.kind === 'host' ? toScalar(translation, right) : right, left);
}

function partsMatch(translation: Translation, left: Value, right: Value): Expression {
  const [leftParts, rightParts] = [partsOf(left), partsOf(right)];
  if (!leftParts && !rightParts) {
    const areGiven = [left, right].every(part => part.kind === 'host' && (part.sample ?? null) !== null);
    return areGiven ? keysMatch(translation, left, right) : equality(translation, left, right, true);
  }
  if (!leftParts || leftParts.size !== rightParts?.size || [...leftParts.keys()].some(name => !rightParts.has(name))) {
    return translation.refuse(
      `the join's keys have different shapes: ${shapeOf(left)} and ${shapeOf(right)}`,
      'Give both keys the same members.',
    );
  }
  return and(...[...leftParts].map(([name, part]) => partsMatch(translation, part, rightParts.get(name)!)));
}

function shapeOf(key: Value): string {
  if (key.kind === 'object') return `{ ${[...key.members.keys()].join(', ')} }`;
  return key.kind === 'tuple' ? `an array of ${key.items.length}` : describe(key);
}

/** Joins `inner` into `outer`, and gives the inner element. */
export function innerJoin(outer: RowSet, inner: RowSet, on: Expression): Value {
  combineOrders(outer, inner, false);
  outer.join('INNER', inner, on);
  return inner.element;
}

/** A column of the element that only an outer join makes NULL. An entity of an outer row has none. */
function ownKeyOf(rows: RowSet): Expression | undefined {
  const { element } = rows;
  if (element.kind !== 'entity' || element.gaps.length > 0 || !element.type.primaryKey) return undefined;
  const key = element.columns.get(element.type.primaryKey.properties[0])!;
  return key.kind === 'column' && rows.aliases().has(key.table) ? key : undefined;
}

/** Joins `inner` into `outer`, and gives the inner element, which is `fallback` for an outer row with no match. */
export function leftJoin(
  translation: Translation,
  outer: RowSet,
  inner: RowSet,
  on: Expression,
  fallback: Value = translation.constant(null),
): Value {
  const { element } = inner;
  combineOrders(outer, inner, true);
  const key = ownKeyOf(inner);
  if (!key || element.kind !== 'entity' || fallback.kind !== 'host' || fallback.sample !== null) {
    const tie = inner.takeOuterConditions();
    const marker = inner.nest().expose(literal(1));
    outer.join('LEFT', inner, and(on, tie));
    return choose(translation, isNotNull(marker), element, fallback);
  }
  outer.join('LEFT', inner, on);
  // What was joined for its references was taken to be always there.
  return { ...element, references: new Map(), absent: isNull(key), gaps: [{ means: 'null' }] };
}

/** The rows, or else one row that is `fallback`. */
export function defaultIfEmpty(translation: Translation, rows: RowSet, fallback?: Value): RowSet {
  const result = RowSet.ofOneRow(translation);
  result.element = leftJoin(translation, result, rows.settleLimit(), TRUE, fallback);
  return result;
}
