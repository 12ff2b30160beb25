import { allEqual, and, isNotNull, isNull, literal, positionsWithin, TRUE } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { freeAliases } from '../../sql/rewrite.js';
import { choose } from '../symbolic/choices.js';
import { presentEquality } from '../symbolic/comparison.js';
import type { RowSet } from '../symbolic/row-set.js';
import { describe } from '../symbolic/scalars.js';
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
  return [...freeAliases([rows.where, rows.fullOrder])].some(alias => !own.has(alias));
}

/** Gives `outer` a row for each of its collection's rows, and gives the collection's element. */
export function flatten(translation: Translation, outer: RowSet, inner: RowSet): Value {
  const { limit, offset } = inner;
  if (inner.isLimited && inner.correlation && usesOuterRow(inner)) {
    // The rows cannot be numbered by themselves, so they are numbered after the join, within each outer row.
    const outerRow = outer.number();
    const orderBy = inner.fullOrder;
    const element = flatten(translation, outer, Object.assign(inner, { limit: undefined, offset: undefined }));
    const position = outer.nest().expose({ kind: 'rowNumber', partitionBy: [outerRow], orderBy });
    outer.filter(positionsWithin(position, offset, limit));
    return element;
  }
  const correlation = inner.correlation && inner.decorrelate();
  const { from, joins } = inner.toSelect([]);
  if ([from, ...joins!.map(join => join.source)].some(source => freeAliases(source!).size > 0)) {
    translation.refuse(
      'this collection cannot be flattened in SQL',
      'Flatten a navigation, with filter, toSorted and slice in that order; or select the collections and flatten afterwards.',
    );
  }
  combineOrders(outer, inner, false);
  outer.join('INNER', inner.settleLimit(), correlation ? allEqual(correlation.inner, correlation.outer) : TRUE);
  return inner.element;
}

/** As in EF Core, a missing key matches nothing. */
function keysMatch(translation: Translation, left: Value, right: Value): Expression {
  const partsOf = (key: Value): [string, Value][] | undefined =>
    key.kind === 'object'
      ? [...key.members]
      : key.kind === 'tuple'
        ? key.items.map((item, index) => [String(index), item])
        : undefined;
  const [leftParts, rightParts] = [partsOf(left), partsOf(right)];
  if (!leftParts && !rightParts)
    return left.kind === 'host' ? presentEquality(translation, right, left) : presentEquality(translation, left, right);
  const others = new Map(rightParts);
  if (!leftParts || leftParts.length !== others.size || !leftParts.every(([name]) => others.has(name)))
    return translation.mismatch(describe(left), 'a key of another shape');
  return and(...leftParts.map(([name, part]) => keysMatch(translation, part, others.get(name)!)));
}

/** Joins `inner` into `outer`, and gives the inner element as the result's lambda sees it. */
export function joinRows(
  translation: Translation,
  outer: RowSet,
  inner: RowSet,
  keys: readonly [Value, Value],
  isLeft: boolean,
): Value {
  const on = keysMatch(translation, ...keys);
  const { element } = inner;
  combineOrders(outer, inner, isLeft);
  const key =
    element.kind === 'entity' && element.gaps.length === 0 ? element.type.primaryKey?.properties[0] : undefined;
  const marker = isLeft && !key ? inner.nest().expose(literal(1)) : undefined;
  outer.join(isLeft ? 'LEFT' : 'INNER', inner, on);

  if (marker) return choose(translation, isNotNull(marker), element, translation.constant(null));
  if (!isLeft || element.kind !== 'entity') return element;
  // What was joined for its references was taken to be always there.
  return { ...element, references: new Map(), absent: isNull(element.columns.get(key!)!), gaps: [{ means: 'null' }] };
}
