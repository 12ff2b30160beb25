// Positions in a collection that depend on the row. LIMIT cannot take those, so the items are numbered.
import { and, binary, call, coalesce, equal, FALSE, literal, or, TRUE, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { aggregateSequence } from '../relational/aggregates.js';
import { asDouble } from '../symbolic/arithmetic.js';
import type { RowSet } from '../symbolic/row-set.js';
import { isAbsent, NO_GAPS, scalar, toNumber, toScalar } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Scalar, Sequence, Value } from '../symbolic/values.js';
import { firstOf } from './first.js';
import { lengthOf } from './members.js';
import { withStep } from './sequences.js';

/** Each row's index, from 0. */
export const indexIn = (rows: RowSet): Expression => binary(rows.number(), '-', literal(1));

/** A number cut to a whole one, as an array's methods cut it. */
export function wholeOf(translation: Translation, value: Value): Expression {
  const number = toNumber(translation, value);
  const whole = number.isWhole ? number.sql : call('trunc', asDouble(number));
  return number.gaps.length > 0 ? coalesce(whole, literal(0)) : whole;
}

/** A negative position counts from the end. */
function fromStart(translation: Translation, source: Sequence, position: Value): Expression {
  const whole = wholeOf(translation, position);
  const isNegative =
    position.kind === 'host' && !translation.pin(position, (it: number) => it < 0)
      ? FALSE
      : binary(whole, '<', literal(0));
  return isNegative === FALSE ? whole : when(isNegative, binary(lengthOf(translation, source).sql, '+', whole), whole);
}

export function sliceByRow(translation: Translation, source: Sequence, start: Value, end: Value | undefined): Sequence {
  const hasNoEnd = end ? isAbsent(translation, end, ['undefined']) : TRUE;
  const [from, to] = [start, hasNoEnd === TRUE ? undefined : end].map(it => it && fromStart(translation, source, it));
  return withStep(translation, source, rows => {
    const index = indexIn(rows);
    return rows.filter(and(binary(index, '>=', from!), to ? or(hasNoEnd, binary(index, '<', to)) : TRUE));
  });
}

/** `items.at(position)`, or without `countsFromEnd` `items[position]`, where only a whole number finds anything. */
export function elementByRow(
  translation: Translation,
  source: Sequence,
  position: Value,
  countsFromEnd: boolean,
): Value {
  const wanted = countsFromEnd
    ? fromStart(translation, source, position)
    : toNumber(translation, { ...toScalar(translation, position), gaps: NO_GAPS }).sql;
  return firstOf(translation, () => {
    const rows = source.open();
    return rows.filter(equal(indexIn(rows), wanted));
  });
}

/** The index of the first or the last item for which a condition holds, or -1. */
export function indexWhere(
  translation: Translation,
  source: Sequence,
  which: 'min' | 'max',
  holds: (rows: RowSet) => Expression,
): Scalar {
  const { int } = translation.codecs;
  const indexes = withStep(translation, source, rows => {
    const index = indexIn(rows);
    rows.filter(holds(rows)).element = scalar(index, int);
  });
  return aggregateSequence(indexes, (fold, index) =>
    scalar(coalesce(fold(which, (index as Scalar).sql), literal(-1)), int),
  );
}
