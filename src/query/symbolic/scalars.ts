// Making scalars, and the conversions between them that JavaScript makes.
import { notANumber } from '../../errors/argument-errors.js';
import { describeType } from '../../errors/value-errors.js';
import { type Codec, writeValue } from '../../model/values/codec.js';
import {
  and,
  binary,
  call,
  cast,
  coalesce,
  equal,
  FALSE,
  isNotNull,
  isNull,
  isTrue,
  literal,
  not,
  oneOf,
  or,
  parameter,
  TRUE,
  when,
  withNegation,
} from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { DOUBLE, LONG, TEXT } from '../../sql/store-type.js';
import { codecForValue } from '../plain-codecs.js';
import { isIndexed } from './table-columns.js';
import type { Translation } from './translation.js';
import type { Absence, Gap, Host, Scalar, Value } from './values.js';

export const NO_GAPS: readonly Gap[] = [];
export const NAN_GAP: readonly Gap[] = [{ means: 'NaN' }];
export const NULLISH: readonly Absence[] = ['null', 'undefined'];

export const scalar = (sql: Expression, codec: Codec, gaps: readonly Gap[] = NO_GAPS): Scalar => ({
  kind: 'scalar',
  sql,
  codec,
  gaps,
});

export function fromCondition(translation: Translation, condition: Expression): Value {
  if (condition === TRUE || condition === FALSE) return translation.constant(condition === TRUE);
  return { ...scalar(isTrue(condition), translation.codecs.boolean), condition };
}

export const absenceOf = (value: null | undefined): Absence => (value === null ? 'null' : 'undefined');

/** Drops the conditions that make no difference. */
export function tidyGaps(gaps: readonly Gap[]): readonly Gap[] {
  const possible = gaps.filter(gap => gap.when !== FALSE);
  const last = possible.at(-1);
  if (!last) return NO_GAPS;
  while (possible.at(-1)?.means === last.means) possible.pop();
  return [...possible, { means: last.means }];
}

/** The gaps of a member, whose parent may itself be missing: `a?.b` is undefined where `a` is absent. */
export function gapsWithin(parentAbsent: Expression, own: readonly Gap[]): readonly Gap[] {
  return parentAbsent === FALSE ? own : tidyGaps([{ means: 'undefined', when: parentAbsent }, ...own]);
}

/** Given that a value is missing: whether it stands for one of these. */
export function gapMeans(gaps: readonly Gap[], meanings: readonly Absence[]): Expression {
  return gaps.reduceRight<Expression>((otherwise, { means, when: condition = TRUE }) => {
    return meanings.includes(means) ? or(condition, otherwise) : and(not(condition), otherwise);
  }, FALSE);
}

/** Whether a value is null, undefined or NaN, as asked. */
export function isAbsent(translation: Translation, value: Value, meanings: readonly Absence[]): Expression {
  switch (value.kind) {
    case 'host':
      return literal(
        meanings.includes(String(translation.checkDefined(value).sample) as Absence) &&
          typeof value.sample !== 'string',
      );
    case 'scalar':
      return and(isNull(value.sql), gapMeans(value.gaps, meanings));
    case 'entity':
    case 'owned':
      return and(value.absent, gapMeans(value.gaps, meanings));
    case 'choice':
      return chooseCondition(
        value.test,
        isAbsent(translation, value.whenTrue, meanings),
        isAbsent(translation, value.whenFalse, meanings),
      );
    case 'computed':
      throw value.refusal;
    default:
      return FALSE;
  }
}

/** `test ? whenTrue : whenFalse` for conditions, without a CASE where one of them is constant. */
export function chooseCondition(test: Expression, whenTrue: Expression, whenFalse: Expression): Expression {
  if (whenTrue === TRUE) return or(test, whenFalse);
  if (whenFalse === TRUE) return or(not(test), whenTrue);
  if (whenTrue === FALSE || whenFalse === FALSE) return or(and(test, whenTrue), and(not(test), whenFalse));
  return when(test, whenTrue, whenFalse);
}

/** JavaScript's truthiness, as a condition. */
export function truthy(translation: Translation, value: Value): Expression {
  switch (value.kind) {
    case 'host':
      if (value.sample instanceof Promise)
        translation.refuse('it is a promise', 'Await it before the query, or use a navigation or a join.');
      return literal(Boolean(translation.checkDefined(value).sample));
    case 'scalar':
      return value.condition ?? scalarTruthy(translation, value);
    case 'entity':
    case 'owned':
      return not(value.absent);
    case 'choice':
      return (
        value.condition ??
        chooseCondition(value.test, truthy(translation, value.whenTrue), truthy(translation, value.whenFalse))
      );
    case 'computed':
      throw value.refusal;
    case 'unusable':
      return translation.refuse(value.reason, 'Leave that parameter out.');
    default:
      return TRUE;
  }
}

function scalarTruthy(translation: Translation, value: Scalar): Expression {
  const { kind, members, element } = value.codec;
  if (value.codec === translation.codecs.untyped) return value.sql;
  if (kind === 'json' && !members && !element) {
    const falsy = [false, 0, ''].map(constant => {
      const typed = jsonAs(value, codecForValue(constant, translation.codecs)!);
      return equal(typed.sql, literal(constant));
    });
    return and(isNotNull(value.sql), not(or(...falsy)));
  }
  if (!/^(boolean|string|number|decimal|bigint)$/.test(kind))
    return value.gaps.length > 0 ? isNotNull(value.sql) : TRUE;
  if (value.codec.stored && value.codec.domain) return isAmongMembers(value, Boolean);
  const plain = unconverted(translation, value);
  if (kind === 'boolean') return isIndexed(translation, plain.sql) ? flagTest(plain, true) : plain.sql;
  if (kind === 'string')
    return plain.codec.storeType.kind === 'text' ? binary(textOf(plain), '<>', literal('')) : isNotNull(plain.sql);
  return binary(kind === 'decimal' ? call('decimalToDouble', plain.sql) : plain.sql, '<>', literal(0));
}

/** Not every database looks a bare column up in its index, and none does so for `IS NOT TRUE`. */
export function flagTest({ sql, gaps }: Scalar, wanted: boolean): Expression {
  const isOther = or(equal(sql, literal(!wanted)), gaps.length > 0 ? isNull(sql) : FALSE);
  return withNegation(equal(sql, literal(wanted)), isOther);
}

/** Whether a converted value with a known list of values is one of those that `holds` picks. */
export function isAmongMembers({ sql, codec }: Scalar, holds: (member: unknown, index: number) => boolean): Expression {
  const members = codec.domain!.filter(holds);
  return oneOf(
    sql,
    members.map(member => storedConstant(codec, member)),
  );
}

/** A JSON value of unknown type, taken as one type. It is NULL where it is of another. */
export function jsonAs(value: Scalar, codec: Codec): Scalar {
  const { operand, path } = value.json ?? { operand: value.sql, path: [] };
  const type = codec.kind === 'number' ? DOUBLE : codec.storeType;
  return scalar({ kind: 'jsonMember', operand, path, type }, codec, [{ means: 'undefined' }]);
}

/** A converted column as the values of its field. That takes a conversion with a known, finite list of values. */
export function unconverted(translation: Translation, value: Scalar): Scalar {
  const { stored, domain } = value.codec;
  if (!stored) return value;
  if (!domain) {
    return translation.refuse(
      `${value.label ?? 'this value'} is converted by a function that SQL cannot run, so it can only be compared with a value or a field that is converted alike, and has an order only if the conversion keeps the order of dates or numbers`,
      'To work with what the column holds, write sql.stored(value).',
    );
  }
  const codec = domain.every(Number.isInteger)
    ? translation.codecs.int
    : codecForValue(
        domain.find(it => !Number.isInteger(it)),
        translation.codecs,
      )!;
  const branches = domain.map(member => ({
    when: equal(value.sql, storedConstant(value.codec, member)),
    result: literal(member as string),
  }));
  const sql: Expression = { kind: 'case', branches, otherwise: literal(null) };
  return { ...scalar(codec.kind === 'string' ? call('madeText', sql) : sql, codec, value.gaps), label: value.label };
}

/** A value of the model, such as an enum's member, as its column holds it. */
export function storedConstant(codec: Codec, value: unknown): Expression {
  const neutral = codec.toNeutral(value);
  if (/^(text|int|double|boolean)$/.test(codec.storeType.kind)) return literal(neutral as string);
  return parameter(() => codec.mapping.write(neutral as never));
}

export const sourceOfHost = ({ span }: Host): string => span.source.slice(span.start, span.end);

/** A host value as a parameter that `codec` writes. */
export function parameterFor(host: Host, codec: Codec): Expression {
  const { read } = host;
  const subject = sourceOfHost(host);
  return parameter(inputs => writeValue(codec, read(inputs), subject));
}

/** A host value as a count of rows or characters. */
export const countParameter = (translation: Translation, host: Host): Expression =>
  cast(parameterFor(host, translation.codecs.int), translation.codecs.int.storeType);

export function describe(value: Value): string {
  if (value.kind === 'host') return describeType(value.sample);
  if (value.kind === 'entity') return `a ${value.type.name}`;
  if (value.kind === 'computed') return 'a value that only JavaScript can compute';
  if (value.kind !== 'scalar')
    return value.kind === 'sequence' || value.kind === 'tuple'
      ? 'an array'
      : value.kind === 'closure'
        ? 'a function'
        : 'an object';
  const kind =
    { decimal: 'number', bytes: 'Uint8Array', json: 'JSON value', opaque: 'converted value', array: 'list' }[
      value.codec.kind as string
    ] ?? value.codec.kind;
  return value.label ? `${value.label} (a ${kind})` : `a ${kind}`;
}

/** Any value that one SQL value can stand for, as that. */
export function toScalar(translation: Translation, value: Value): Scalar {
  if (value.kind === 'scalar') return value;
  if (value.kind === 'computed') throw value.refusal;
  if (value.kind === 'unusable') return translation.refuse(value.reason, 'Leave that parameter out.');
  if (value.kind === 'choice')
    return translation.refuse(
      'its branches give values of different types',
      'Make both sides of ?:, ??, && or || one type.',
    );
  const sample = value.kind === 'host' ? translation.checkDefined(value).sample : undefined;
  const codec = value.kind === 'host' ? codecForValue(sample, translation.codecs) : undefined;
  if (value.kind !== 'host' || !codec) return translation.mismatch(describe(value), 'an operation on single values');

  if (typeof sample === 'boolean') return scalar(literal(sample), codec);
  if (Number.isNaN(sample)) throw notANumber(sourceOfHost(value));
  if (sample === Infinity || sample === -Infinity) {
    return { ...scalar(binary(call('infinity'), '*', literal(Math.sign(sample))), codec), mayBeInfinite: true };
  }
  if (value.isConstant && (sample === 0 || sample === 1)) return scalar(cast(literal(sample), codec.storeType), codec);
  return scalar(cast(parameterFor(value, codec), codec.storeType), codec);
}

/** An operand of arithmetic: null counts as 0, and undefined makes NaN. */
export function toNumber(translation: Translation, value: Value): Scalar {
  const { codecs } = translation;
  if (value.kind === 'host' && value.sample === null) return toScalar(translation, translation.constant(0));
  if (value.kind === 'host' && value.sample instanceof Date)
    return toNumber(translation, translation.derive([value], Number));
  const given = unconverted(translation, toScalar(translation, value));
  const source =
    given.codec === codecs.untyped
      ? { ...given, codec: codecs.double }
      : given.codec.kind === 'json'
        ? jsonAs(given, codecs.double)
        : given;
  const { kind, storeType } = source.codec;

  let result: Scalar;
  if (kind === 'number') result = { ...source, isWhole: source.isWhole || storeType.kind === 'int' };
  else if (kind === 'decimal')
    result = { ...scalar(call('decimalToDouble', source.sql), codecs.double), exact: source.sql };
  else if (kind === 'Date')
    result = { ...scalar(call('instantToMilliseconds', source.sql), codecs.double), isWhole: true };
  else if (kind === 'Decimal')
    return translation.refuse(
      'a Decimal has no operators',
      'Use its methods, such as .plus(…), .gt(…) or .toNumber().',
    );
  else return translation.mismatch(describe(source), 'a number');

  const isZero = gapMeans(source.gaps, ['null']);
  const orZero = (sql: Expression, zero: Expression): Expression =>
    isZero === FALSE ? sql : coalesce(sql, when(isZero, zero));
  const gaps = gapMeans(source.gaps, ['undefined', 'NaN']) === FALSE ? NO_GAPS : NAN_GAP;
  return {
    ...result,
    sql: orZero(result.sql, literal(0)),
    exact: result.exact && orZero(result.exact, literal(0)),
    gaps,
  };
}

/** The SQL of a string-valued scalar as text, where it is a uuid or a date. NULL stays NULL. */
export function textOf({ sql, codec: { storeType } }: Scalar): Expression {
  const { kind, columnType } = storeType;
  if (kind === 'text') return sql.kind === 'column' ? cast(sql, columnType ? { kind, columnType } : TEXT) : sql;
  return kind === 'uuid' && storeType.asEfCore ? call('toLowerCase', sql) : cast(sql, TEXT);
}

/** JavaScript's `String(value)`. */
export function toText(translation: Translation, value: Value): Scalar {
  const { text } = translation.codecs;
  if (value.kind === 'host') {
    if (typeof translation.checkDefined(value).sample === 'object' && value.sample !== null)
      translation.mismatch(describe(value), 'text');
    return toScalar(translation, typeof value.sample === 'string' ? value : translation.derive([value], String));
  }
  if (value.kind === 'choice')
    return scalar(
      call(
        'madeText',
        when(value.test, toText(translation, value.whenTrue).sql, toText(translation, value.whenFalse).sql),
      ),
      text,
    );

  const source = unconverted(translation, toScalar(translation, value));
  const { kind, storeType } = source.codec;
  let sql: Expression;
  if (kind === 'string' || source.codec === translation.codecs.untyped) sql = textOf(source);
  else if (kind === 'bigint' || (kind === 'number' && storeType.kind === 'int'))
    sql = cast(cast(source.sql, LONG), TEXT);
  else if (kind === 'number') sql = call('numberToText', source.sql);
  else if (kind === 'decimal') sql = call('numberToText', call('decimalToDouble', source.sql));
  else if (kind === 'boolean') sql = when(source.sql, literal('true'), when(isNotNull(source.sql), literal('false')));
  else
    return translation.refuse(
      `${describe(source)} has no SQL form as text`,
      kind === 'Date' ? 'Use toISOString().' : 'Select the value, and format it afterwards.',
    );

  if (kind !== 'string') sql = call('madeText', sql);
  if (source.gaps.length === 0) return scalar(sql, text);
  const spelled = source.gaps.reduceRight<Expression>(
    (otherwise, gap) => when(gap.when ?? TRUE, literal(gap.means), otherwise),
    literal(null),
  );
  return scalar(coalesce(sql, spelled), text);
}
