import { Misfit, valueDoesNotFit } from '../../errors/value-errors.js';
import { readPath } from '../../model/construction.js';
import { isKindOf } from '../../model/hierarchy.js';
import type { Codec } from '../../model/values/codec.js';
import { and, binary, call, equal, FALSE, inForm, literal, or, parameter, TRUE } from '../../sql/build.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Expression } from '../../sql/nodes.js';
import { DECIMAL } from '../../sql/store-type.js';
import { codecForValue, isDecimalObject, type PlainCodecs } from '../plain-codecs.js';
import { areConvertedAlike, keepsOrder, storedRelation } from './conversions.js';
import { propertyOf } from './entities.js';
import { dateColumnOf, instantEquality, instantRelation, isOrdinaryTime } from './instant-bounds.js';
import { decimalComparison, isFractionBesideWholes, numberComparison } from './number-bounds.js';
import { pairBounds } from './pair-bounds.js';
import { HOLDS, MIRRORED, type Relation } from './relations.js';
import {
  absenceOf,
  chooseCondition,
  describe,
  flagTest,
  isAbsent,
  isAmongMembers,
  jsonAs,
  NULLISH,
  parameterFor,
  sourceOfHost,
  textOf,
  toNumber,
  toScalar,
  unconverted,
} from './scalars.js';
import { isIndexed, testOfColumn } from './table-columns.js';
import { textRelation } from './text-bounds.js';
import type { Translation } from './translation.js';
import type { EntityValue, Host, Scalar, Value } from './values.js';

export type { Relation };

/** Values of one family can be compared with each other. */
function familyOf({ kind }: Codec): string {
  return kind === 'decimal' ? 'number' : kind;
}

export function hostFitsCodec(codecs: PlainCodecs, value: unknown, codec: Codec): boolean {
  if (codec.kind === 'opaque') return true;
  if (codec.kind === 'Decimal') return isDecimalObject(value);
  const own = codecForValue(value, codecs);
  return own !== undefined && !isDecimalObject(value) && familyOf(own) === familyOf(codec);
}

/** The codec to look for a value with: the column's, without limits that stored rows need not keep to. */
export function searchCodec({ codecs }: Translation, codec: Codec): Codec {
  if (codec.stored || codec.domain) return codec;
  const plain: Partial<Record<string, Codec>> = {
    int: codecs.int,
    text: codecs.text,
    decimal: codecs.decimal,
    bytes: codecs.bytes,
  };
  return plain[codec.storeType.kind] ?? codec;
}

/** A driver value to look for, or null, which equals nothing, if no row could hold it. */
export function searchValue(codec: Codec, value: unknown, subject: string): unknown {
  try {
    return codec.mapping.write(codec.toNeutral(value) as never);
  } catch (error) {
    if (error instanceof Misfit && !error.isWrongType && !(value instanceof Date && Number.isNaN(value.getTime())))
      return null;
    throw valueDoesNotFit(subject, error);
  }
}

/** Raw SQL and JSON of unknown type take the type of what they are compared with. */
function typedLike(translation: Translation, value: Value, other: Value): Value {
  if (value.kind !== 'scalar' || (other.kind !== 'scalar' && other.kind !== 'host')) return value;
  const codec = other.kind === 'host' ? codecForValue(other.sample, translation.codecs) : other.codec;
  if (!codec || codec.kind === 'json' || codec.stored) return value;
  if (value.codec === translation.codecs.untyped)
    return { ...value, codec: codec.kind === 'number' ? translation.codecs.double : codec };
  const isUnknownJson = value.codec.kind === 'json' && !value.codec.members && !value.codec.element;
  return isUnknownJson && /^(string|number|boolean)$/.test(codec.kind)
    ? jsonAs(value, codec.kind === 'number' ? translation.codecs.double : codec)
    : value;
}

/** Tests several columns against rows of driver values, however many, with a fixed number of parameters. */
export function inList(
  dialect: Dialect,
  operands: readonly Expression[],
  codecs: readonly Codec[],
  rowsOf: (inputs: readonly unknown[]) => (readonly unknown[])[],
): Expression {
  const types = codecs.map(codec => codec.storeType);
  const lists = Array.from({ length: dialect.listParameterCount(types.length) }, (_, index) =>
    parameter(inputs => dialect.packList(rowsOf(inputs), types, index)),
  );
  return { kind: 'inList', operands, types, lists };
}

/** `===`, or with `isLoose` `==`, which here differs only in taking null and undefined as equal. */
export function equality(translation: Translation, left: Value, right: Value, isLoose: boolean): Expression {
  if (left.kind === 'choice') {
    return translation.at(translation.span, () =>
      chooseCondition(
        left.test,
        equality(translation, left.whenTrue, right, isLoose),
        equality(translation, left.whenFalse, right, isLoose),
      ),
    );
  }
  if (right.kind === 'choice' || (left.kind === 'host' && right.kind !== 'host'))
    return equality(translation, right, left, isLoose);

  if (right.kind === 'host') {
    const { sample } = translation.checkDefined(right);
    if (sample === null || sample === undefined)
      return isAbsent(translation, left, isLoose ? NULLISH : [absenceOf(sample)]);
    if (left.kind === 'host')
      return literal(translation.derive([translation.checkDefined(left), right], (a, b) => a === b).sample as boolean);
  }
  const bothAbsent = (isLoose ? [NULLISH] : NULLISH.map(it => [it])).map(meanings =>
    and(isAbsent(translation, left, meanings), isAbsent(translation, right, meanings)),
  );
  return or(presentEquality(translation, left, right), ...bothAbsent);
}

/** Equality that is false where either side is missing, as a join's is. */
export function presentEquality(translation: Translation, givenLeft: Value, givenRight: Value): Expression {
  if (givenLeft.kind === 'computed') throw givenLeft.refusal;
  if (givenRight.kind === 'computed') throw givenRight.refusal;
  const left = typedLike(translation, givenLeft, givenRight);
  const right = typedLike(translation, givenRight, givenLeft);
  if (left.kind === 'entity') return sameEntity(translation, left, right);
  if (left.kind !== 'scalar' || left.codec.kind === 'json' || left.codec.kind === 'array') {
    return translation.refuse(
      `${describe(left)} is compared by identity in JavaScript, so it equals nothing`,
      'Compare its members instead.',
    );
  }
  if (right.kind === 'host') return testOfColumn(translation, left, it => equalsHost(translation, it, right));
  if (right.kind !== 'scalar') return translation.mismatch(describe(left), describe(right));
  const [a, b] = areConvertedAlike(left.codec, right.codec)
    ? [left.sql, right.sql]
    : comparable(translation, unconverted(translation, left), unconverted(translation, right), 'canonical');
  const areWhole = and(isWholeIfNeeded(translation, left, right), isWholeIfNeeded(translation, right, left));
  return and(pairBounds(translation, left, '=', right), equal(a, b), areWhole);
}

/** What keeps a fraction from equalling a whole number that it is rounded to, where an index would find that. */
function isWholeIfNeeded({ dialect }: Translation, column: Scalar, other: Scalar): Expression {
  const mayBeRounded =
    dialect.roundsIndexLookups &&
    column.sql.kind === 'column' &&
    column.codec.storeType.kind === 'int' &&
    /^(double|decimal)$/.test(other.codec.storeType.kind) &&
    !other.isWhole;
  return mayBeRounded ? equal(other.sql, call('floor', other.sql)) : TRUE;
}

function equalsHost(translation: Translation, left: Scalar, right: Host): Expression {
  if (!hostFitsCodec(translation.codecs, right.sample, left.codec))
    translation.mismatch(describe(left), describe(right));
  const { kind, stored, storeType } = left.codec;
  if (kind === 'Date' && !stored) return instantEquality(translation, left, right);
  const date = dateColumnOf(translation, left);
  if (date && isOrdinaryTime(translation, date, right)) return instantEquality(translation, date, right);
  if (!stored && kind === 'boolean' && isIndexed(translation, left.sql)) return flagTest(left, right.sample as boolean);
  if (!stored && (kind === 'number' || kind === 'boolean' || Number.isNaN(right.sample))) {
    const isNeverEqual =
      translation.tableColumns.has(left.sql) &&
      isFractionBesideWholes(left, right) &&
      !translation.pin(right, Number.isInteger);
    const isWhole = isWholeIfNeeded(translation, left, toScalar(translation, right));
    return isNeverEqual ? FALSE : and(numberComparison(translation, left, '=', right), isWhole);
  }
  const codec = searchCodec(translation, left.codec);
  const { read } = right;
  const subject = left.label ?? sourceOfHost(right);
  const wanted = parameter(inputs => searchValue(codec, read(inputs), subject));
  return storeType.kind === 'decimal' ? decimalComparison(translation, left, '=', wanted) : equal(left.sql, wanted);
}

function sameEntity(translation: Translation, left: EntityValue, right: Value): Expression {
  const { rootType, primaryKey } = left.type;
  if (!primaryKey)
    return translation.refuse(`${left.type.name} has no key to compare by`, 'Compare its fields instead.');
  const otherType =
    right.kind === 'entity'
      ? right.type
      : right.kind === 'host'
        ? translation.model.findEntityType((right.sample as object).constructor as never)
        : undefined;
  if (!otherType || !isKindOf(otherType, rootType)) return translation.mismatch(describe(left), describe(right));
  const parts = primaryKey.properties.map(property => {
    const own = propertyOf(left, property);
    if (right.kind === 'entity') return equal(left.columns.get(property)!, right.columns.get(property)!);
    const key = translation.derive([right as Host], entity => readPath(entity, property.path) ?? null);
    return key.sample === null ? FALSE : presentEquality(translation, own, key);
  });
  return and(...parts);
}

/** The SQL of two scalars in forms that the database compares as JavaScript does. */
function comparable(
  translation: Translation,
  left: Scalar,
  right: Scalar,
  form: 'canonical' | 'sortable',
): [Expression, Expression] {
  const isDecimal = (it: Scalar): boolean => it.codec.storeType.kind === 'decimal';
  const families = [left, right].map(it =>
    it.codec.kind === 'Decimal' && isDecimal(left) && isDecimal(right) ? 'number' : familyOf(it.codec),
  );
  const isNumeric = families.every(family => family === 'number' || (family === 'bigint' && form === 'sortable'));
  if (families[0] !== families[1] && !isNumeric) translation.mismatch(describe(left), describe(right));

  const both = (each: (it: Scalar) => Expression): [Expression, Expression] => [each(left), each(right)];
  if (isDecimal(left) && isDecimal(right)) return both(it => inForm(form, it.sql, DECIMAL));
  if (isNumeric) return both(it => (isDecimal(it) ? call('decimalToDouble', it.sql) : it.sql));
  if (families[0] === 'Date') return both(it => call('instantToMilliseconds', it.sql));
  return families[0] === 'string' && left.codec.storeType.kind !== right.codec.storeType.kind
    ? both(textOf)
    : both(it => it.sql);
}

/** `<`, `<=`, `>` and `>=`. */
export function relation(
  translation: Translation,
  givenLeft: Value,
  operator: Relation,
  givenRight: Value,
): Expression {
  if (givenLeft.kind === 'choice') {
    const { test, whenTrue, whenFalse } = givenLeft;
    return translation.at(translation.span, () =>
      chooseCondition(
        test,
        relation(translation, whenTrue, operator, givenRight),
        relation(translation, whenFalse, operator, givenRight),
      ),
    );
  }
  if (givenRight.kind === 'choice' || (givenLeft.kind === 'host' && givenRight.kind !== 'host'))
    return relation(translation, givenRight, MIRRORED[operator], givenLeft);
  if (givenLeft.kind === 'host') {
    return literal(
      translation.derive(
        [givenLeft, givenRight as Host].map(it => translation.checkDefined(it)),
        HOLDS[operator],
      ).sample as boolean,
    );
  }

  const left = toScalar(translation, typedLike(translation, givenLeft, givenRight));
  if (left.codec.kind === 'Decimal' && !left.codec.stored)
    translation.refuse('a Decimal has no operators', 'Use its methods, such as .gt(…) or .lte(…).');
  if (givenRight.kind !== 'host') {
    const right = toScalar(translation, typedLike(translation, givenRight, givenLeft));
    const isStoredAlike = areConvertedAlike(left.codec, right.codec) && keepsOrder(left.codec);
    // Null counts as 0, which need not be stored as 0.
    const [a, b] = [left, right].map(it =>
      isStoredAlike && left.gaps.length + right.gaps.length === 0 ? asStored(it) : unconverted(translation, it),
    );
    return columnRelation(translation, a, operator, b);
  }
  if (translation.checkDefined(givenRight).sample === null)
    return columnRelation(translation, toNumber(translation, left), operator, toNumber(translation, givenRight));

  // JavaScript compares null as if it were 0. What that comes to is known before the query runs.
  const isNull = isAbsent(translation, left, ['null']);
  const holdsForNull =
    isNull !== FALSE &&
    translation.derive([givenRight], (value: number) => HOLDS[operator](null as never, value)).sample;
  const ofPresent = testOfColumn(translation, left, it => presentRelation(translation, it, operator, givenRight));
  return or(ofPresent, holdsForNull ? isNull : FALSE);
}

/** A relation that is false where the column is NULL. */
export function presentRelation(translation: Translation, given: Scalar, operator: Relation, right: Host): Expression {
  const isOrdered = keepsOrder(given.codec);
  const left = isOrdered ? given : unconverted(translation, given);
  const { kind, storeType } = left.codec;
  const isMixedNumbers = !isOrdered && /^(number|bigint)$/.test(kind) && /^(number|bigint)$/.test(typeof right.sample);
  if (!isMixedNumbers && !hostFitsCodec(translation.codecs, right.sample, left.codec))
    translation.mismatch(describe(left), describe(right));
  if (isOrdered) {
    const stored = storedRelation(translation, left.codec, operator, right);
    return presentRelation(translation, asStored(left), stored.operator, stored.value);
  }
  if (given.codec.stored && !Number.isNaN(right.sample)) return memberRelation(translation, given, operator, right);
  if (kind === 'Date') return instantRelation(translation, left, operator, right);
  if (kind === 'string') return textRelation(translation, left, operator, right);
  if (storeType.kind === 'decimal' && (isDecimalObject(right.sample) || Number.isFinite(right.sample)))
    return decimalComparison(translation, left, operator, parameterFor(right, translation.codecs.decimal));
  if (!/^(number|decimal|bigint|boolean)$/.test(kind))
    translation.refuse(`${describe(left)} has no order`, 'Compare one of its members instead.');
  const date = dateColumnOf(translation, left);
  if (date && isOrdinaryTime(translation, date, right)) return instantRelation(translation, date, operator, right);
  const number = kind === 'decimal' ? { ...left, sql: call('decimalToDouble', left.sql) } : left;
  return numberComparison(translation, number, operator, right);
}

const asStored = (value: Scalar): Scalar => ({ ...value, codec: value.codec.stored! });

/** A converted enum is compared by listing the members for which the relation holds. */
function memberRelation(translation: Translation, left: Scalar, operator: Relation, right: Host): Expression {
  const members = left.codec.domain as readonly number[];
  const verdicts = translation.pin(right, (value: number) =>
    members.map(member => Number(HOLDS[operator](member, value))).join(''),
  );
  return isAmongMembers(left, (_, index) => verdicts[index] === '1');
}

function columnRelation(translation: Translation, left: Scalar, operator: Relation, right: Scalar): Expression {
  const mayBeNull = [left, right].some(it => isAbsent(translation, it, ['null']) !== FALSE);
  const isNumeric = [left, right].every(it => /^(number|decimal|Date)$/.test(it.codec.kind));
  const [a, b] = comparable(translation, left, right, 'sortable');
  if (!/^(number|decimal|Date|string|bigint|boolean)$/.test(left.codec.kind))
    translation.refuse(`${describe(left)} has no order`, 'Compare one of its members instead.');
  if (!mayBeNull) return and(pairBounds(translation, left, operator, right), binary(a, operator, b));
  if (isNumeric) return binary(toNumber(translation, left).sql, operator, toNumber(translation, right).sql);
  return translation.refuse(
    'one side may be null, which JavaScript would compare as the number 0',
    "Say what null should count as: (value ?? '') < other",
  );
}
