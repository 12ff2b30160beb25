import { and, call, FALSE, inForm, isNotNull, isNull, or, TRUE } from '../../sql/build.js';
import type { Expression, Ordering } from '../../sql/nodes.js';
import { presentEquality, presentRelation } from '../symbolic/comparison.js';
import { keepsOrder } from '../symbolic/conversions.js';
import type { RowSet } from '../symbolic/row-set.js';
import { describe, toScalar, unconverted } from '../symbolic/scalars.js';
import { companionOf, isUnique, placesNulls } from '../symbolic/table-columns.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Scalar, Value } from '../symbolic/values.js';

/** A key to sort by. JavaScript gives objects no order, so one that is converted sorts by what its column holds. */
export function sortKeyOf(translation: Translation, value: Value): Scalar {
  if (/^(tuple|object|sequence|entity|owned)$/.test(value.kind))
    translation.refuse(
      `${describe(value)} has no order`,
      'Use one value, such as a field or a length. For several keys, go on with thenBy(…).',
    );
  const key = toScalar(translation, value);
  if (key.codec.kind === 'opaque') return key.codec.stored ? { ...key, codec: key.codec.stored } : key;
  if (key.codec.kind === 'array' || key.codec.members || key.codec.element)
    translation.refuse(`${describe(key)} has no order`, 'Sort by one of its members.');
  if (key.codec.kind === 'json')
    translation.refuse(
      'the type of this JSON value is not known',
      'Give the field a type, as in Json<{ rank: number }>.',
    );
  return keepsOrder(key.codec) ? key : unconverted(translation, key);
}

export function orderingOf({ sql, codec: { storeType, mapping }, gaps }: Scalar, descending: boolean): Ordering {
  if (mapping.sortable)
    return { expression: inForm('sortable', sql, storeType), descending, nullable: gaps.length > 0 };
  // Only a bare column has an index to keep usable.
  const isComputedInstant = storeType.kind === 'instant' && sql.kind !== 'column';
  return {
    expression: isComputedInstant ? call('instantToMilliseconds', sql) : sql,
    descending,
    nullable: gaps.length > 0,
  };
}

/** A companion index is only roughly in the order of the values, so the exact key follows its expression. */
export function termsOf(translation: Translation, key: Scalar, descending: boolean): Ordering[] {
  const exact = { ...orderingOf(key, descending), nullable: placesNulls(translation, key) };
  const companion = companionOf(translation, key);
  return companion ? [{ ...exact, expression: companion }, exact] : [exact];
}

/** Sorts by one more key. Like a stable sort, a new sort leaves the earlier order to settle its ties. */
export function sortBy(
  translation: Translation,
  rows: RowSet,
  value: Value,
  descending: boolean,
  isFirstKey: boolean,
): void {
  if (isFirstKey) rows.sortKeys = [];
  if (value.kind === 'host') {
    translation.checkDefined(value);
    return;
  }
  const key = sortKeyOf(translation, value);
  // ORDER BY would take a bare number for a column's position.
  if (key.sql.kind === 'literal') return;
  const earlier = rows.sortKeys.flatMap(it => termsOf(translation, it.value, it.descending));
  rows.order = rows.order.toSpliced(earlier.length, 0, ...termsOf(translation, key, descending));
  rows.sortKeys.push({ value: key, descending });
  rows.tieBreakers = rows.tieBreakers.filter(tie => !settles(translation, key, tie.expression));
}

/** Whether rows that are equal in a sort key must be equal in a column too, which then has nothing left to decide. */
function settles(translation: Translation, { sql, gaps, codec }: Scalar, other: Expression): boolean {
  const isOfSameRow = sql.kind === 'column' && other.kind === 'column' && sql.table === other.table;
  // Two spellings of one decimal may both pass a unique index.
  return isOfSameRow && gaps.length === 0 && !codec.mapping.sortable && isUnique(translation, sql);
}

export function reverseOrder(rows: RowSet): void {
  const flip = (term: Ordering): Ordering => ({ ...term, descending: !term.descending });
  rows.settleLimit();
  rows.order = rows.fullOrder.map(flip);
  rows.sortKeys = [];
}

/** The condition that a row comes after the one whose sort keys had these values. */
export function comesAfter(translation: Translation, rows: RowSet, values: readonly Host[]): Expression {
  const steps = rows.sortKeys.map(({ value: key, descending }, index) => {
    const last = values[index];
    const isLastNull =
      last.sample === null || (last.sample === undefined && key.gaps.some(gap => gap.means === 'undefined'));
    if (isLastNull) return { beyond: descending ? FALSE : isNotNull(key.sql), same: isNull(key.sql), notBefore: TRUE };
    const nulls = descending && key.gaps.length > 0 ? isNull(key.sql) : FALSE;
    return {
      beyond: or(presentRelation(translation, key, descending ? '<' : '>', translation.checkDefined(last)), nulls),
      same: presentEquality(translation, key, last),
      notBefore: or(presentRelation(translation, key, descending ? '<=' : '>=', last), nulls),
    };
  });
  const after = steps.reduceRight<Expression>((rest, { beyond, same }) => or(beyond, and(same, rest)), FALSE);
  // Said again by itself, the bound on the first key lets an index start at the right row.
  return steps.length > 1 ? and(steps[0].notBefore, after) : after;
}
