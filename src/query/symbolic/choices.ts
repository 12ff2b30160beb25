import type { Codec } from '../../model/values/codec.js';
import { and, call, cast, coalesce, FALSE, not, NULL, TRUE, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { DOUBLE } from '../../sql/store-type.js';
import { codecForValue } from '../plain-codecs.js';
import {
  absenceOf,
  chooseCondition,
  fromCondition,
  scalar,
  textOf,
  tidyGaps,
  toNumber,
  toScalar,
  truthy,
  unconverted,
} from './scalars.js';
import { inZoneOf, isZoneless, typedByColumn } from './time-zones.js';
import type { Translation } from './translation.js';
import type { Gap, Scalar, Value } from './values.js';

const isNullish = (value: Value): value is Value & { kind: 'host'; sample: null | undefined } =>
  value.kind === 'host' && (value.sample ?? null) === null;

const storesAlike = (left: Codec, right: Codec): boolean =>
  left.kind === right.kind &&
  left.toColumn === right.toColumn &&
  left.storeType.kind === right.storeType.kind &&
  (left === right || !/^(json|array)$/.test(left.kind)) &&
  left.storeType.asEfCore === right.storeType.asEfCore;

/** Several values as scalars with one codec, so that one SQL value can be any of them. Undefined if their types differ. */
export function unify(translation: Translation, values: readonly Value[]): Scalar[] | undefined {
  const { codecs } = translation;
  const isLiftable = (value: Value): boolean =>
    value.kind === 'scalar' ||
    (value.kind === 'host' &&
      (isNullish(value) || (codecForValue(value.sample, codecs) !== undefined && !Number.isNaN(value.sample))));
  if (!values.every(isLiftable) || values.every(isNullish)) return undefined;

  let present = values.filter(value => !isNullish(value)).map(value => toScalar(translation, value));
  const isAlike = (): boolean => present.every(it => storesAlike(it.codec, present[0].codec));
  if (!isAlike() && present.every(it => !it.codec.stored || it.codec.domain))
    present = present.map(it => unconverted(translation, it));
  const kinds = new Set(present.map(it => (it.codec.stored ? 'opaque' : it.codec.kind)));
  const areAll = (...wanted: string[]): boolean => [...kinds].every(kind => wanted.includes(kind));

  if (areAll('string')) {
    const isText = present.some(it => it.codec.storeType.kind === 'text');
    present = isText || !isAlike() ? present.map(it => ({ ...it, sql: textOf(it), codec: codecs.text })) : present;
    if (values.every(it => it.kind === 'host')) present = present.map(it => ({ ...it, sql: call('madeText', it.sql) }));
  } else if (areAll('number', 'decimal') && !(areAll('decimal') && isAlike())) {
    present = asNumbers(translation, present);
  } else if (
    areAll('Decimal', 'decimal') &&
    kinds.has('Decimal') &&
    values.every(it => it.kind === 'host' || (it as Scalar).codec.kind === 'Decimal')
  ) {
    const { codec } = present.find(it => it.codec.kind === 'Decimal')!;
    present = present.map(it => ({ ...it, codec }));
  } else if (!(
    areAll('boolean') ||
    isAlike() ||
    (areAll('Date') && new Set(present.map(it => it.codec.mapping.slack)).size === 1)
  )) {
    return undefined;
  }

  const { codec } = present.find(it => isZoneless(it.codec)) ?? present[0];
  if (isZoneless(codec)) present = present.map(it => ({ ...it, sql: inZoneOf(it, codec), codec }));
  return values.map(value => {
    if (!isNullish(value)) return present.shift()!;
    translation.checkDefined(value);
    return scalar(NULL, codec, [{ means: absenceOf(value.sample) }]);
  });
}

function asNumbers(translation: Translation, values: readonly Scalar[]): Scalar[] {
  const { int, double } = translation.codecs;
  if (values.every(it => it.codec.storeType.kind === 'int')) return values.map(it => ({ ...it, codec: int }));
  return values.map(value => {
    const number = toNumber(translation, { ...value, gaps: [] });
    return { ...number, sql: cast(number.sql, DOUBLE), codec: double, gaps: value.gaps };
  });
}

/** `value ?? fallback` is a COALESCE, which names the value once. Instants stay a CASE, for `typedByColumn`. */
function eitherOf(test: Expression, whenTrue: Scalar, whenFalse: Scalar): Expression {
  const either = when(test, whenTrue.sql, whenFalse.sql);
  if (test.kind !== 'test' || test.test !== 'NULL' || whenTrue.codec.storeType.kind === 'instant') return either;
  const [fallback, value] = test.negated ? [whenFalse.sql, whenTrue.sql] : [whenTrue.sql, whenFalse.sql];
  if ((value.kind === 'cast' ? value.operand : value) !== test.operand) return either;
  return fallback === NULL ? value : coalesce(value, fallback);
}

/** `test ? whenTrue : whenFalse` */
export function choose(translation: Translation, test: Expression, whenTrue: Value, whenFalse: Value): Value {
  if (test === TRUE || test === FALSE) return test === TRUE ? whenTrue : whenFalse;
  const isCondition = (value: Value): boolean =>
    value.kind === 'host'
      ? typeof value.sample === 'boolean'
      : value.kind === 'scalar' && value.codec.kind === 'boolean' && value.gaps.length === 0;
  if (isCondition(whenTrue) && isCondition(whenFalse)) {
    return fromCondition(
      translation,
      chooseCondition(test, truthy(translation, whenTrue), truthy(translation, whenFalse)),
    );
  }
  const unified = unify(translation, [whenTrue, whenFalse]);
  if (!unified) return { kind: 'choice', test, whenTrue, whenFalse };

  const [a, b] = unified;
  const under = (condition: Expression, gaps: readonly Gap[]): Gap[] =>
    gaps.map(gap => ({ means: gap.means, when: and(condition, gap.when ?? TRUE) }));
  const exactOf = (it: Scalar): Expression => it.exact ?? (it.sql === NULL ? NULL : call('numberToDecimal', it.sql));
  const isWhole = (it: Scalar): boolean => it.sql === NULL || Boolean(it.isWhole) || it.codec.storeType.kind === 'int';
  const chosen = scalar(eitherOf(test, a, b), a.codec, tidyGaps([...under(test, a.gaps), ...under(not(test), b.gaps)]));
  return {
    ...chosen,
    sql: typedByColumn(translation, chosen),
    exact: a.exact || b.exact ? when(test, exactOf(a), exactOf(b)) : undefined,
    isWhole: isWhole(a) && isWhole(b),
    mayBeInfinite: a.mayBeInfinite || b.mayBeInfinite,
  };
}

/** Applies an operation to each alternative of a value. */
export function forEachChoice(translation: Translation, value: Value, operation: (value: Value) => Value): Value {
  if (value.kind !== 'choice') return operation(value);
  const apply = (branch: Value): Value =>
    translation.at(translation.span, () => forEachChoice(translation, branch, operation));
  return choose(translation, value.test, apply(value.whenTrue), apply(value.whenFalse));
}

/** A value that is undefined where `absent` holds. */
export function undefinedWhere(translation: Translation, absent: Expression, value: Value): Value {
  return choose(translation, absent, translation.constant(undefined), value);
}
