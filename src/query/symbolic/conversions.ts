// The order of converted values. SQL cannot run a conversion, so the value that a column is compared with is converted.
import { valueDoesNotFit } from '../../errors/value-errors.js';
import type { Codec, ValueKind } from '../../model/values/codec.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { isLowerBound, type Relation } from './relations.js';
import { sourceOfHost } from './scalars.js';
import type { Translation } from './translation.js';
import type { Host } from './values.js';

type Ordered = number | bigint | string | Date;

const ascending = (numbers: readonly number[]): number[] => [...new Set(numbers)].sort((left, right) => left - right);

const EVERYDAY = [0.01, 0.25, 0.5, 1.5, 2, 3, 5, 12, 13, 60, 90, 180, 360, 1234.56, 123_456_789];
/** On both sides of each point where a spelling, a width or a sign changes. */
const MAGNITUDES = [
  ...EVERYDAY,
  ...Array.from({ length: 13 }, (_, power) => [10 ** power - 1, 10 ** power, 10 ** power + 1]).flat(),
  ...[7, 8, 15, 16, 31, 32].flatMap(power => [2 ** power - 1, 2 ** power]),
];
const NUMBERS = ascending(MAGNITUDES.flatMap(number => [-number, number]));

const YEARS = [100, 999, 1000, 1900, 1969, 1970, 1999, 2000, 2001, 2002, 2037, 2039, 2100, 2287, 9999];
const UNITS = [1, 1000, 60_000, 3_600_000, 86_400_000, 31 * 86_400_000];
const TIMES = ascending([
  ...YEARS.map(year => Date.UTC(year, 5, 15)),
  ...UNITS.flatMap(unit => [0, 1, 2, 8, 9, 10, 11, 12, 13, 23, 59, 100].map(it => Date.UTC(2023, 0, 1) + it * unit)),
]);

const SAMPLES: Partial<Record<ValueKind, readonly Ordered[]>> = {
  number: NUMBERS,
  decimal: NUMBERS,
  bigint: NUMBERS.filter(Number.isInteger).map(BigInt),
  Date: TIMES.map(time => new Date(time)),
};
const LEAST_EVIDENCE = 8;

const compare = (left: Ordered, right: Ordered): number => Number(left > right) - Number(left < right);
const convert = ({ toColumn }: Codec, value: Ordered): Ordered => (toColumn as (it: Ordered) => Ordered)(value);

/** What a value reads as once it has been stored. Undefined if it cannot be. */
function storedAndRead(codec: Codec, value: Ordered): Ordered | undefined {
  try {
    return codec.fromNeutral(codec.toNeutral(value) as never) as Ordered;
  } catch {
    return undefined;
  }
}

/** Whether two columns hold equal values for equal fields. */
export const areConvertedAlike = (left: Codec, right: Codec): boolean =>
  left.stored !== undefined && left.toColumn === right.toColumn && left.stored.kind === right.stored?.kind;

const verdicts = new WeakMap<Codec, boolean>();

/** Whether a converted column is in the order of its field's values, as far as trying the conversion shows. */
export function keepsOrder(codec: Codec): boolean {
  if (!codec.stored || codec.domain || !/^(number|decimal|bigint|string|Date)$/.test(codec.stored.kind)) return false;
  return getOrAdd(verdicts, codec, () => {
    const pairs = (SAMPLES[codec.kind] ?? []).flatMap(sample => {
      const read = storedAndRead(codec, sample);
      return read === undefined ? [] : [{ read, stored: convert(codec, sample) }];
    });
    const steps = pairs.slice(1).map(({ read, stored }, index) => ({
      read: compare(read, pairs[index].read),
      stored: compare(stored, pairs[index].stored),
    }));
    const rises = steps.filter(step => step.read > 0).length;
    return rises >= LEAST_EVIDENCE && steps.every(step => step.read >= 0 && step.stored === step.read);
  });
}

/** `field operator value` as a relation to what the column holds, for a conversion that keeps order. */
export function storedRelation(
  translation: Translation,
  codec: Codec,
  operator: Relation,
  right: Host,
): { operator: Relation; value: Host } {
  const subject = sourceOfHost(right);
  const value = translation.derive([right], (it: Ordered) => {
    try {
      return convert(codec, it);
    } catch (error) {
      throw valueDoesNotFit(subject, error);
    }
  });
  // A conversion may round, as one to seconds does. Rows that hold the rounded value are then on one side of the given one.
  const rounding = translation.pin(right, (it: Ordered) => compare(storedAndRead(codec, it) ?? it, it));
  if (rounding === 0) return { operator, value };
  if (isLowerBound(operator)) return { operator: rounding < 0 ? '>' : '>=', value };
  return { operator: rounding < 0 ? '<=' : '<', value };
}
