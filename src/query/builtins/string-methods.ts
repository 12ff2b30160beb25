import { binary, call, coalesce, equal, isNotNull, literal, when } from '../../sql/build.js';
import type { Expression, SqlFunction } from '../../sql/nodes.js';
import { concatenate } from '../symbolic/arithmetic.js';
import { undefinedWhere } from '../symbolic/choices.js';
import { countParameter, describe, isAbsent, NULLISH, scalar, textOf, toNumber, toText } from '../symbolic/scalars.js';
import { testOfColumn } from '../symbolic/table-columns.js';
import { prefixSearch } from '../symbolic/text-bounds.js';
import type { Translation } from '../symbolic/translation.js';
import type { Scalar, Value } from '../symbolic/values.js';
import { derivedGaps } from './members.js';
import { argument, type Method, type Methods, wholeArgument } from './method.js';

const ZERO = literal(0);

/** JavaScript would turn any value into text here, but another type than a string is a mistake. */
export function textArgument(translation: Translation, value: Value): Expression {
  const isText =
    value.kind === 'host'
      ? typeof translation.checkDefined(value).sample === 'string'
      : value.kind !== 'scalar' || value.codec.kind === 'string';
  if (!isText) translation.mismatch('a string', describe(value));
  return toText(translation, value).sql;
}

const text = (translation: Translation, receiver: Scalar, sql: Expression): Scalar =>
  scalar(sql, translation.codecs.text, derivedGaps(receiver));
const transform =
  (name: SqlFunction): Method<Scalar> =>
  (translation, receiver) =>
    text(translation, receiver, call(name, textOf(receiver)));

const test =
  (name: SqlFunction): Method<Scalar> =>
  (translation, receiver, args) => {
    const sql = call(name, textOf(receiver), textArgument(translation, argument(translation, args, 0)));
    return scalar(sql, translation.codecs.boolean, derivedGaps(receiver));
  };

const startsWith: Method<Scalar> = (translation, receiver, args) => {
  const prefix = argument(translation, args, 0);
  const search = testOfColumn(translation, receiver, it => prefixSearch(translation, it, prefix));
  if (!search) return test('startsWith')(translation, receiver, args);
  // The search may have been settled beforehand, and must still be NULL for missing text.
  const sql = receiver.gaps.length > 0 && search.kind !== 'hasPrefix' ? when(isNotNull(receiver.sql), search) : search;
  return { ...scalar(sql, translation.codecs.boolean, derivedGaps(receiver)), condition: search };
};

/** A position in the text, which is at least 0. With `fromEnd`, a negative one counts back from its end. */
function position(translation: Translation, receiver: Scalar, value: Value | undefined, fromEnd: boolean): Expression {
  if (!value || (value.kind === 'host' && value.isConstant && value.sample === undefined)) return literal(2 ** 31 - 1);
  const backwards = (offset: Expression): Expression =>
    fromEnd ? call('greatest', binary(call('length', textOf(receiver)), '+', offset), ZERO) : ZERO;
  if (value.kind === 'host') {
    const whole = wholeArgument(translation, value);
    const isNegative = translation.pin(whole, (it: number) => it < 0);
    return isNegative ? backwards(countParameter(translation, whole)) : countParameter(translation, whole);
  }
  const whole = coalesce(call('trunc', toNumber(translation, value).sql), ZERO);
  return when(binary(whole, '<', ZERO), backwards(whole), whole);
}

const between = (translation: Translation, receiver: Scalar, start: Expression, end: Expression): Scalar =>
  text(translation, receiver, call('substring', textOf(receiver), start, end));

const slice: Method<Scalar> = (translation, receiver, [start = translation.constant(0), end]) =>
  between(
    translation,
    receiver,
    position(translation, receiver, start, true),
    position(translation, receiver, end, true),
  );

const substring: Method<Scalar> = (translation, receiver, [from = translation.constant(0), to]) => {
  const [start, end] = [position(translation, receiver, from, false), position(translation, receiver, to, false)];
  return between(translation, receiver, call('least', start, end), call('greatest', start, end));
};

/** `charAt`, whose answer outside the text is `''`. */
function characterAt(translation: Translation, receiver: Scalar, index: Value, fromEnd: boolean): Scalar {
  const whole = wholeArgument(translation, index);
  const isNegative = translation.pin(whole, (it: number) => it < 0);
  const given = countParameter(translation, whole);
  const start = isNegative && fromEnd ? binary(call('length', textOf(receiver)), '+', given) : given;
  const clamped = (sql: Expression): Expression => (isNegative ? call('greatest', sql, ZERO) : sql);
  return between(translation, receiver, clamped(start), clamped(binary(start, '+', literal(1))));
}

/** `text[index]` and `at`, whose answer outside the text is undefined. */
export function characterOrUndefined(
  translation: Translation,
  receiver: Scalar,
  index: Value,
  fromEnd: boolean,
): Value {
  const character = characterAt(translation, receiver, index, fromEnd);
  return undefinedWhere(translation, equal(character.sql, literal('')), character);
}

const replaceAll: Method<Scalar> = (translation, receiver, args) => {
  const [search, replacement] = [argument(translation, args, 0), argument(translation, args, 1)];
  const [searchSql, replacementSql] = [search, replacement].map(it => textArgument(translation, it));
  const isPlain =
    search.kind === 'host' &&
    search.sample !== '' &&
    replacement.kind === 'host' &&
    translation.pin(replacement, (it: string) => !/\$[$&`']/.test(it));
  if (!isPlain)
    translation.refuse(
      'replaceAll has an SQL form only for fixed text that is not empty, with no $ patterns',
      'Select the text, and replace afterwards.',
    );
  return text(translation, receiver, call('replaceAll', textOf(receiver), searchSql, replacementSql));
};

const itself: Method<Scalar> = (_, receiver) => ({ ...receiver, gaps: derivedGaps(receiver) });

export const STRING_METHODS: Methods<Scalar> = {
  startsWith: [1, startsWith],
  endsWith: [1, test('endsWith')],
  includes: [1, test('includes')],
  indexOf: [
    1,
    (translation, receiver, args) => {
      const index = call('indexOf', textOf(receiver), textArgument(translation, argument(translation, args, 0)));
      return scalar(when(isNotNull(receiver.sql), index), translation.codecs.int, derivedGaps(receiver));
    },
  ],
  toLowerCase: [0, transform('toLowerCase')],
  toUpperCase: [0, transform('toUpperCase')],
  trim: [0, transform('trim')],
  trimStart: [0, transform('trimStart')],
  trimEnd: [0, transform('trimEnd')],
  slice: [2, slice],
  substring: [2, substring],
  charAt: [
    1,
    (translation, receiver, [index = translation.constant(0)]) => characterAt(translation, receiver, index, false),
  ],
  at: [
    1,
    (translation, receiver, args) => characterOrUndefined(translation, receiver, argument(translation, args, 0), true),
  ],
  replaceAll: [2, replaceAll],
  concat: [
    Infinity,
    (translation, receiver, args) =>
      undefinedWhere(
        translation,
        isAbsent(translation, receiver, NULLISH),
        concatenate(translation, [{ ...receiver, gaps: [] }, ...args]),
      ),
  ],
  toString: [0, itself] as const,
  valueOf: [0, itself] as const,
};
