// Functions that are known by identity: `Math`, the conversions, and Relata's own helpers.
import type { AnyFunction } from '../../lambda/capture.js';
import { and, binary, call, cast, FALSE, isNull, literal, NULL, or, parameter, when } from '../../sql/build.js';
import type { Expression, SqlFunction } from '../../sql/nodes.js';
import { LONG } from '../../sql/store-type.js';
import { loaded } from '../../tracking/lazy.js';
import { rawParameter } from '../plain-codecs.js';
import { allOf, anyOf, not, withArguments } from '../predicates.js';
import { aggregateSequence, extremeOf } from '../relational/aggregates.js';
import { rows } from '../rows.js';
import { sql as helpers, SqlFragment } from '../sql-helpers.js';
import { asDouble, explicitNumber, numberArithmetic, stringOf } from '../symbolic/arithmetic.js';
import { choose, forEachChoice } from '../symbolic/choices.js';
import { INFINITY, withLimits } from '../symbolic/infinity.js';
import { refuseOutright } from '../symbolic/refusals.js';
import {
  describe,
  fromCondition,
  isAbsent,
  NAN_GAP,
  NO_GAPS,
  scalar,
  textOf,
  toNumber,
  toScalar,
  truthy,
  unconverted,
} from '../symbolic/scalars.js';
import { patternBounds } from '../symbolic/text-bounds.js';
import { closureOf } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';
import type { Scalar, Sequence, Value } from '../symbolic/values.js';
import { prototypeOf } from './classes.js';
import { parseDate, utcTime } from './dates.js';
import { memberOf } from './members.js';
import { argument } from './method.js';
import { toSequence } from './sequences.js';
import { textArgument } from './string-methods.js';

/** `...items` in a call. */
export interface Spread {
  readonly kind: 'spread';
  readonly sequence: Sequence;
}

type Builtin = (translation: Translation, args: readonly Value[]) => Value;

const first = (translation: Translation, args: readonly Value[]): Value => argument(translation, args, 0);

/** `limits` are its values for infinity and its negative, where those cannot be computed from the greatest double. */
function math(
  compute: (value: Expression) => Expression,
  traits: Partial<Scalar> = {},
  limits?: readonly [Expression, Expression],
): Builtin {
  return (translation, args) => {
    const value = toNumber(translation, first(translation, args));
    const { gaps, isWhole, mayBeInfinite } = value;
    const operand = asDouble(value);
    const ordinary = compute(operand);
    const sql = limits ? withLimits(translation, { sql: operand, mayBeInfinite }, ordinary, limits) : ordinary;
    return { ...scalar(sql, translation.codecs.double, gaps), isWhole, mayBeInfinite, ...traits };
  };
}

const simple = (name: SqlFunction, traits?: Partial<Scalar>): Builtin => math(value => call(name, value), traits);
const isBelowZero = (value: Expression): Expression => binary(value, '<', literal(0));

/** Halves round up, and adding 0.5 first would get the number just below a half wrong. */
function round(value: Expression): Expression {
  const floor = call('floor', value);
  return when(
    binary(call('nanToNull', binary(value, '-', floor)), '>=', literal(0.5)),
    binary(floor, '+', literal(1)),
    floor,
  );
}

/** `Math.min` and `Math.max`, of single values and of `...collections`. */
export function extreme(translation: Translation, name: 'min' | 'max', args: readonly (Value | Spread)[]): Value {
  const ofNothing = translation.constant(name === 'min' ? Infinity : -Infinity);
  const values = args.map(arg => {
    if (arg.kind !== 'spread') return toNumber(translation, arg);
    const found = aggregateSequence(arg.sequence, (fold, element) =>
      extremeOf(translation, fold, name, toNumber(translation, element)),
    );
    return toNumber(
      translation,
      choose(translation, isAbsent(translation, found, ['null']), ofNothing, {
        ...found,
        gaps: found.gaps.filter(gap => gap.means === 'NaN').length > 0 ? NAN_GAP : NO_GAPS,
      }),
    );
  });
  if (values.length <= 1) return values[0] ?? ofNothing;
  const isNaN = or(...values.map(value => (value.gaps.length > 0 ? isNull(value.sql) : FALSE)));
  const sql = when(isNaN, NULL, call(name === 'min' ? 'least' : 'greatest', ...values.map(asDouble)));
  const traits = {
    isWhole: values.every(value => value.isWhole),
    mayBeInfinite: values.some(value => value.mayBeInfinite),
  };
  return { ...scalar(sql, translation.codecs.double, isNaN === FALSE ? NO_GAPS : NAN_GAP), ...traits };
}

/** Text for the helpers, which are false where it is missing. */
function nullableText(translation: Translation, value: Value): Expression {
  if (value.kind === 'host' && value.sample === null) return NULL;
  return value.kind === 'scalar' && value.codec.kind === 'string'
    ? textOf(unconverted(translation, value))
    : textArgument(translation, value);
}

const matching =
  (compare: (left: Expression, right: Expression) => Expression, ignoresCase: boolean): Builtin =>
  (translation, args) => {
    const [left, right] = [0, 1].map(index => nullableText(translation, argument(translation, args, index)));
    const cased = (text: Expression): Expression => (ignoresCase ? call('toLowerCase', text) : text);
    return fromCondition(translation, left === NULL || right === NULL ? FALSE : compare(cased(left), cased(right)));
  };

const like = (text: Expression, pattern: Expression): Expression => call('like', text, pattern);

const caseSensitiveLike: Builtin = (translation, args) => {
  const matches = truthy(translation, matching(like, false)(translation, args));
  return fromCondition(translation, and(patternBounds(translation, args[0], args[1]), matches));
};

function toBigInt(translation: Translation, args: readonly Value[]): Value {
  const value = toScalar(translation, first(translation, args));
  if (value.codec.kind === 'bigint') return value;
  const number = toNumber(translation, value);
  if (!number.isWhole) translation.refuse('the number may not be whole', 'Wrap it in Math.trunc(…).');
  return scalar(cast(number.sql, LONG), translation.codecs.long, number.gaps);
}

function isInteger(translation: Translation, args: readonly Value[]): Value {
  const number = toNumber(translation, { ...toScalar(translation, first(translation, args)), gaps: NO_GAPS });
  const value = asDouble(number);
  const isWhole = binary(binary(value, '-', call('floor', value)), '=', literal(0));
  return fromCondition(translation, withLimits(translation, { ...number, sql: value }, isWhole, [FALSE, FALSE]));
}

const random: Builtin = translation => scalar(call('random'), translation.codecs.double);

/** A combination of predicates that use the outer row. Its text is the usual one, and its variables are these values. */
const combined =
  (combine: (...parts: never[]) => AnyFunction): Builtin =>
  (_, args) => {
    const template = combine(...(args as never[]));
    const closure = closureOf(template, () => template, false);
    const variables = new Map(args.map((arg, index) => [`p${index}`, arg]));
    return { ...closure, scope: { ...closure.scope, variables } };
  };

const rowsOfQuery: Builtin = (translation, args) =>
  forEachChoice(translation, first(translation, args), query => {
    if (query.kind === 'sequence') return { ...query, callMethod: undefined };
    if (query.kind === 'host') translation.checkDefined(query);
    return refuseOutright(translation, `rows() takes a query, and was given ${describe(query)}`, 'Leave rows() out.');
  });

export const FUNCTIONS = new Map<unknown, readonly [maxArguments: number, translate: Builtin]>([
  [Math.abs, [1, simple('abs')]],
  [Math.floor, [1, simple('floor', { isWhole: true })]],
  [Math.ceil, [1, simple('ceil', { isWhole: true })]],
  [Math.trunc, [1, simple('trunc', { isWhole: true })]],
  [Math.sign, [1, simple('sign', { isWhole: true, mayBeInfinite: false })]],
  [Math.round, [1, math(round, { isWhole: true })]],
  [Math.exp, [1, math(value => call('exp', value), { isWhole: false }, [INFINITY, literal(0)])]],
  [
    Math.sqrt,
    [
      1,
      math(value => when(isBelowZero(value), NULL, call('sqrt', value)), { gaps: NAN_GAP, isWhole: false }, [
        INFINITY,
        NULL,
      ]),
    ],
  ],
  [
    Math.log,
    [
      1,
      math(
        value =>
          when(
            isBelowZero(value),
            NULL,
            when(binary(value, '=', literal(0)), binary(call('infinity'), '*', literal(-1)), call('log', value)),
          ),
        {
          gaps: NAN_GAP,
          isWhole: false,
          mayBeInfinite: true,
        },
        [INFINITY, NULL],
      ),
    ],
  ],
  [
    Math.pow,
    [
      2,
      (translation, args) =>
        numberArithmetic(
          translation,
          toNumber(translation, first(translation, args)),
          '**',
          toNumber(translation, argument(translation, args, 1)),
        ),
    ],
  ],
  [Math.min, [Infinity, (translation, args) => extreme(translation, 'min', args)]],
  [Math.max, [Infinity, (translation, args) => extreme(translation, 'max', args)]],
  [Number, [1, (translation, args) => explicitNumber(translation, first(translation, args))]],
  [Number.isInteger, [1, isInteger]],
  [
    Number.isNaN,
    [1, (translation, args) => fromCondition(translation, isAbsent(translation, first(translation, args), ['NaN']))],
  ],
  [String, [1, (translation, args) => stringOf(translation, first(translation, args))]],
  [Boolean, [1, (translation, args) => fromCondition(translation, truthy(translation, first(translation, args)))]],
  [BigInt, [1, toBigInt]],
  [
    Array.from,
    [
      1,
      (translation, args) => ({
        ...toSequence(translation, first(translation, args)),
        isSet: false,
        key: undefined,
        callMethod: undefined,
      }),
    ],
  ],
  [Date.UTC, [7, utcTime]],
  [Date.parse, [1, parseDate]],
  [Object.getPrototypeOf, [1, (translation, args) => prototypeOf(translation, first(translation, args))]],
  [Math.random, [0, random]],
  [helpers.random, [0, random]],
  [allOf, [Infinity, combined(allOf)]],
  [anyOf, [Infinity, combined(anyOf)]],
  [not, [1, combined(not)]],
  [withArguments, [Infinity, combined(withArguments)]],
  [loaded, [1, first]],
  [rows, [1, rowsOfQuery]],
  [helpers.like, [2, caseSensitiveLike]],
  [helpers.ilike, [2, matching(like, true)]],
  [helpers.equalsIgnoreCase, [2, matching((left, right) => binary(left, '=', right), true)]],
  [
    helpers.property,
    [
      2,
      (translation, args) =>
        memberOf(translation, first(translation, args), fieldNameOf(translation, argument(translation, args, 1))),
    ],
  ],
  [
    helpers.stored,
    [
      1,
      (translation, args) => {
        const value = toScalar(translation, first(translation, args));
        return { ...value, codec: value.codec.stored ?? value.codec };
      },
    ],
  ],
]);

/** A name or index chosen at run time. It is looked up in the model, so it never reaches the SQL as it is. */
export function fieldNameOf(translation: Translation, value: Value): string | number {
  if (value.kind === 'computed') throw value.refusal;
  if (value.kind !== 'host')
    return translation.refuse('this name depends on the row', 'Choose between the fields with ?: instead.');
  const { sample } = translation.checkDefined(value);
  if (typeof sample !== 'string' && typeof sample !== 'number') translation.mismatch(describe(value), "a field's name");
  const name = translation.pin(value, (it: string | number) => it);
  return typeof name === 'number' && !Number.isSafeInteger(name) ? String(name) : name;
}

/** A tagged template of `sql` inside a lambda. Undefined if the tag is another function. */
export function rawExpression(
  translation: Translation,
  tag: unknown,
  strings: readonly string[],
  values: readonly Value[],
): Value | undefined {
  const { codecs, dialect } = translation;
  const codec = new Map([
    [helpers as unknown, codecs.untyped],
    [helpers.text, codecs.text],
    [helpers.number, codecs.double],
    [helpers.boolean, codecs.boolean],
  ]).get(tag);
  if (!codec) return undefined;
  const expressions = values.map(value => {
    if (value.kind !== 'host') return toScalar(translation, value).sql;
    if (value.sample instanceof SqlFragment)
      translation.refuse(
        'a fragment cannot be put into raw SQL inside a lambda',
        'Write its text in place, or use fromSql.',
      );
    const { read } = translation.checkDefined(value);
    return parameter(inputs => rawParameter(read(inputs), dialect));
  });
  const raw: Expression = { kind: 'raw', strings, values: expressions };
  return codec === codecs.boolean ? fromCondition(translation, raw) : scalar(raw, codec, [{ means: 'null' }]);
}
