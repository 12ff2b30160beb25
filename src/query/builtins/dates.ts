// Dates that are computed from the row.
import { binary, call, literal, TRUE, when } from '../../sql/build.js';
import { EARLIEST_INSTANT, LATEST_INSTANT } from '../../sql/instant-text.js';
import type { Expression } from '../../sql/nodes.js';
import { asDouble } from '../symbolic/arithmetic.js';
import { forEachChoice } from '../symbolic/choices.js';
import { NAN_GAP, NO_GAPS, scalar, toNumber } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Scalar, Value } from '../symbolic/values.js';
import { argument } from './method.js';

/** With one mention of the value, since these nest. */
const isOutside = (value: Expression, least: number, most: number): Expression =>
  binary(call('abs', binary(value, '-', literal((least + most) / 2))), '>', literal((most - least) / 2));

/** No database holds other dates than these, and some would make NULL of one. */
function withinRange(value: Expression, least: number, most: number): Expression {
  const failure = call('fail', literal('A computed date is outside the years 1 to 9999'), literal(0));
  return when(isOutside(value, least, most), failure, value);
}

const truncated = (number: Scalar): Expression => (number.isWhole ? asDouble(number) : call('trunc', asDouble(number)));

/** `new Date(value)`. An invalid date is NULL, which then stands for NaN. */
export function newDate(translation: Translation, args: readonly Value[]): Value {
  if (args.length !== 1)
    translation.refuse("a date made of its parts depends on the process's time zone", 'Write new Date(Date.UTC(…)).');
  return forEachChoice(translation, args[0], value => {
    if (value.kind === 'host') return translation.derive([translation.checkDefined(value)], it => new Date(it));
    const time = timeOf(translation, value);
    const isStored = value.kind === 'scalar' && /^(instant|date)$/.test(value.codec.storeType.kind);
    const milliseconds = isStored ? time.sql : withinRange(truncated(time), EARLIEST_INSTANT, LATEST_INSTANT);
    const date = scalar(call('millisecondsToInstant', milliseconds), translation.codecs.instant, time.gaps);
    return { ...date, condition: TRUE };
  });
}

function timeOf(translation: Translation, value: Value): Scalar {
  if (value.kind !== 'scalar' || value.codec.kind !== 'string') return toNumber(translation, value);
  if (value.codec.storeType.kind !== 'date' || value.codec.stored)
    translation.refuse(
      'databases do not read dates out of text as JavaScript does',
      'Give the field the type Date or dateOnly.',
    );
  return toNumber(translation, { ...value, codec: translation.codecs.instant });
}

/** `Date.parse(day)` */
export function parseDate(translation: Translation, args: readonly Value[]): Value {
  const text = argument(translation, args, 0);
  if (text.kind !== 'scalar' || text.codec.kind !== 'string')
    return translation.refuse('this is no text of a date', 'For a Date, write date.getTime().');
  return timeOf(translation, { ...text, gaps: text.gaps.length > 0 ? NAN_GAP : NO_GAPS });
}

/** The milliseconds in a day, an hour, a minute, a second and a millisecond. */
const UNITS = [86_400_000, 3_600_000, 60_000, 1000, 1];

/** `Date.UTC(year, month, day, …)`. A part past its end carries over, so `month + 1` is always the next month. */
export function utcTime(translation: Translation, args: readonly Value[]): Value {
  argument(translation, args, 0);
  const numbers = args.map(arg => toNumber(translation, arg));
  const [year, month, ...rest] = numbers.map(truncated);
  const sum = (left: Expression, right: Expression): Expression => binary(left, '+', right);

  // JavaScript takes the years 0 to 99 for 1900 to 1999.
  const years = binary(year, '-', when(isOutside(year, 0, 99), literal(1970), literal(70)));
  const inMonths = binary(years, '*', literal(12));
  const months = withinRange(month ? sum(inMonths, month) : inMonths, (1 - 1970) * 12, (10_000 - 1970) * 12 - 1);
  const sql = rest
    .map((part, index) => binary(index === 0 ? binary(part, '-', literal(1)) : part, '*', literal(UNITS[index])))
    .reduce(sum, call('utcMonthStart', months));
  const gaps = numbers.some(it => it.gaps.length > 0) ? NAN_GAP : NO_GAPS;
  return { ...scalar(sql, translation.codecs.double, gaps), isWhole: true };
}
