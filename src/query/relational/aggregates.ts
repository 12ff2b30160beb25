import {
  and,
  binary,
  call,
  cast,
  coalesce,
  equal,
  FALSE,
  inForm,
  isNull,
  literal,
  not,
  NULL,
  TRUE,
  when,
} from '../../sql/build.js';
import type { Expression, SqlAggregate } from '../../sql/nodes.js';
import { freeAliases } from '../../sql/rewrite.js';
import { DOUBLE, LONG } from '../../sql/store-type.js';
import { asDouble } from '../symbolic/arithmetic.js';
import { INFINITY, isInfinite, negated } from '../symbolic/infinity.js';
import { dateColumnOf } from '../symbolic/instant-bounds.js';
import type { RowSet } from '../symbolic/row-set.js';
import {
  describe,
  gapMeans,
  NAN_GAP,
  NO_GAPS,
  scalar,
  textOf,
  toNumber,
  toScalar,
  unconverted,
} from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Scalar, Sequence, Value } from '../symbolic/values.js';
import { narrowToExtreme } from './index-walks.js';
import { sortKeyOf } from './ordering.js';
import { narrowToEachValue } from './value-walks.js';

/** Gives an aggregate of an expression over the rows at hand. With no operand it counts them. */
interface Fold {
  (name: SqlAggregate, operand?: Expression): Expression;
  /** The rows, where they are there for this one result, so that those that make no difference to it may be left out. */
  readonly ownRows?: RowSet;
  /** Whether there is at least one row, as in a group. */
  readonly hasRows?: boolean;
}

/** Computes one value from a collection's elements. */
export type Aggregation = (fold: Fold, element: Value, rows: RowSet) => Scalar;

/** Whether the rows come from a set operation that uses the row of a query around them. */
function readsCorrelatedUnion({ from }: RowSet): boolean {
  if (from?.kind === 'subquery') return readsCorrelatedUnion(from.rows);
  return from?.kind === 'derived' && from.query.kind === 'setOperation' && freeAliases(from).size > 0;
}

/** Aggregates the rows in place. They are then the one row of the result. */
export function aggregateRows(rows: RowSet, aggregation: Aggregation): Scalar {
  rows.settleLimit();
  const fold: Fold = (name, operand) => {
    // SQLite makes count(*) of a union the sum of each side's count, and then computes those for the first row only.
    if (!operand && readsCorrelatedUnion(rows)) return { kind: 'aggregate', name, operand: literal(1) };
    const own = rows.aliases();
    const used = operand ? [...freeAliases(operand)] : [];
    // SQL takes an aggregate of outer columns alone to belong to the outer query.
    const isOuter = used.length > 0 && !used.some(alias => own.has(alias));
    return { kind: 'aggregate', name, operand: isOuter ? rows.nest().expose(operand!) : operand };
  };
  return aggregation(Object.assign(fold, { ownRows: rows }), rows.element, rows);
}

/** Aggregates a collection inside a lambda: by a plain aggregate for a group, and else by a subquery. */
export function aggregateSequence(sequence: Sequence, aggregation: Aggregation): Scalar {
  const { group } = sequence;
  if (group) {
    const { element, filter } = group.members();
    let dependsOnGroup = false;
    const fold: Fold = (name, operand) => {
      const filtered = filter === TRUE ? operand : when(filter, operand ?? literal(1));
      dependsOnGroup ||=
        filtered !== undefined && [...freeAliases(filtered)].some(alias => !group.rows.aliases().has(alias));
      return dependsOnGroup ? NULL : group.expose({ kind: 'aggregate', name, operand: filtered });
    };
    const result = aggregation(Object.assign(fold, { hasRows: filter === TRUE }), element, group.rows);
    if (!dependsOnGroup) return result;
  }
  const rows = sequence.open();
  const result = aggregateRows(rows, aggregation);
  return {
    ...result,
    sql: rows.firstValue(result.sql),
    exact: result.exact && rows.firstValue(result.exact),
    gaps: result.gaps.map(gap => ({ ...gap, when: gap.when && rows.firstValue(gap.when) })),
  };
}

export const count =
  (translation: Translation): Aggregation =>
  fold =>
    scalar(fold('count'), translation.codecs.int);

/** Whether any row's value is NaN, which then is the result. */
function anyIsNaN(fold: Fold, { sql, gaps }: Scalar): Expression {
  const isNaN = and(isNull(sql), gapMeans(gaps, ['NaN']));
  return isNaN === FALSE ? FALSE : binary(fold('count', when(isNaN, literal(1))), '>', literal(0));
}

function isZero(sql: Expression): boolean {
  if (sql.kind === 'cast') return isZero(sql.operand);
  if (sql.kind === 'call') return sql.name === 'numberToDecimal' && isZero(sql.args[0]);
  return sql.kind === 'literal' && sql.value === 0;
}

/** Leaves out the zeros that add nothing: the total with which `reduce`'s callback is summed, and what stands for null. */
function withoutZeros(sql: Expression): Expression {
  if (sql.kind === 'binary' && sql.operator === '+' && isZero(sql.left)) return withoutZeros(sql.right);
  if (sql.kind === 'call' && sql.name === 'decimalAdd' && isZero(sql.args[0])) return withoutZeros(sql.args[1]);
  if (sql.kind === 'cast' && sql.type.kind === 'double') return { ...sql, operand: withoutZeros(sql.operand) };
  return sql.kind === 'coalesce' && sql.operands.length === 2 && isZero(sql.operands[1]) ? sql.operands[0] : sql;
}

/** A value as simply as it can be summed. Its SQL may be NULL where the value is 0. */
function asAddend(translation: Translation, value: Scalar): Scalar {
  // Where NULL may also be NaN, the two must stay apart.
  if (value.gaps.some(gap => gap.means === 'NaN') || value.mayBeInfinite) return value;
  const sql = withoutZeros(value.sql);
  const column = sql.kind === 'cast' && sql.type.kind === 'double' ? sql.operand : undefined;
  const type = column && translation.tableColumns.get(column)?.storeType;
  if (type?.kind === 'int' && !type.columnType && !value.exact) return scalar(column!, translation.codecs.int);
  return { ...value, sql, exact: value.exact && withoutZeros(value.exact) };
}

/** The sum of doubles that may be infinite. Infinities of both signs add up to NaN. */
function extendedSum({ dialect }: Translation, fold: Fold, number: Scalar): Expression {
  const sql = asDouble(number);
  if (dialect.hasInfinity) return call('nanToNull', fold('sum', sql));
  const hasPositive = equal(fold('max', sql), INFINITY);
  const hasNegative = equal(fold('min', sql), negated(INFINITY));
  const ofFinite = fold('sum', when(binary(call('abs', sql), '<', INFINITY), sql));
  return when(hasPositive, when(hasNegative, NULL, INFINITY), when(hasNegative, negated(INFINITY), ofFinite));
}

/** Missing values add nothing, and the sum of nothing is 0. Decimals are added exactly. */
export function sumOf(translation: Translation, fold: Fold, value: Value): Scalar {
  const { codecs } = translation;
  const plain = unconverted(translation, toScalar(translation, value));
  const given = asAddend(translation, plain);
  const { kind, storeType } = given.codec;
  const zero = literal(0);
  const hasValues = fold.hasRows && plain.gaps.length === 0 && translation.tableColumns.has(plain.sql);
  const total = (name: SqlAggregate, operand: Expression): Expression =>
    hasValues ? fold(name, operand) : coalesce(fold(name, operand), zero);
  if (storeType.kind === 'decimal')
    return scalar(total('decimalSum', given.sql), kind === 'Decimal' ? given.codec : codecs.decimal);
  if (kind === 'bigint') return scalar(cast(total('sum', given.sql), LONG), codecs.long);
  if (kind === 'Date') translation.mismatch(describe(given), 'a sum');

  const number = { ...toNumber(translation, { ...given, gaps: NO_GAPS }), gaps: given.gaps };
  if (number.codec.storeType.kind === 'int' && number.gaps.every(gap => gap.means !== 'NaN'))
    return scalar(total('sum', number.sql), codecs.int);
  const exact = number.exact && total('decimalSum', number.exact);
  const isNaN = anyIsNaN(fold, number);
  let sql: Expression;
  if (exact) sql = call('decimalToDouble', exact);
  else if (!number.mayBeInfinite) sql = total('sum', asDouble(number));
  else sql = when(equal(fold('count', number.sql), zero), zero, extendedSum(translation, fold, number));
  return {
    ...scalar(when(isNaN, NULL, sql), codecs.double, isNaN === FALSE && !number.mayBeInfinite ? NO_GAPS : NAN_GAP),
    exact,
    isWhole: number.isWhole,
    mayBeInfinite: number.mayBeInfinite,
  };
}

/** Missing values are left out, and the average of nothing is null. */
export function averageOf(translation: Translation, fold: Fold, value: Value): Scalar {
  const given = toScalar(translation, value);
  const total = sumOf(translation, fold, given);
  const counted = fold('count', given.sql);
  const isEmpty = and(equal(counted, literal(0)), not(anyIsNaN(fold, given)));
  const sum = withoutZeros(total.sql);
  const dividend = total.codec.storeType.kind === 'decimal' ? call('decimalToDouble', sum) : cast(sum, DOUBLE);
  const isStandIn = translation.dialect.hasInfinity ? FALSE : isInfinite(total);
  const quotient = when(isStandIn, dividend, binary(dividend, '/', counted));
  const gaps =
    total.gaps.length > 0 ? [{ means: 'null' as const, when: isEmpty }, ...NAN_GAP] : [{ means: 'null' as const }];
  return {
    ...scalar(when(binary(counted, '>', literal(0)), quotient), translation.codecs.double, gaps),
    mayBeInfinite: total.mayBeInfinite,
  };
}

/** Missing values are left out, and the least or greatest of nothing is null. */
export function extremeOf(translation: Translation, fold: Fold, name: 'min' | 'max', value: Value): Scalar {
  const key = sortKeyOf(translation, value);
  const { kind, storeType } = key.codec;
  if (kind === 'boolean' || kind === 'bytes')
    translation.refuse(
      `${name} does not apply to ${describe(key)}`,
      'Use any(…) or all(…), or sort and take the first.',
    );
  const date = dateColumnOf(translation, key);
  const extreme = date
    ? call('instantToMilliseconds', extremeValue(translation, fold, name, date))
    : extremeValue(translation, fold, name, key);
  const isNaN = anyIsNaN(fold, key);
  const gaps = [...(isNaN === FALSE ? [] : [{ means: 'NaN' as const, when: isNaN }]), { means: 'null' as const }];
  const codec = storeType.kind === 'uuid' ? translation.codecs.text : key.codec;
  return {
    ...scalar(when(isNaN, NULL, extreme), codec, gaps),
    isWhole: key.isWhole,
    mayBeInfinite: key.mayBeInfinite,
    label: key.label,
  };
}

function extremeValue(translation: Translation, fold: Fold, name: 'min' | 'max', key: Scalar): Expression {
  const { storeType, mapping } = key.codec;
  if (fold.ownRows) narrowToExtreme(translation, fold.ownRows, name, key);
  if (fold.ownRows) narrowToEachValue(translation, fold.ownRows, name, key.sql);
  if (storeType.kind === 'uuid') return fold(name, textOf(key));
  if (storeType.kind === 'decimal') return fold(name === 'min' ? 'decimalMin' : 'decimalMax', key.sql);
  if (storeType.kind !== 'instant') return fold(name, key.sql);
  if (key.sql.kind !== 'column') return fold(name, inForm('canonical', key.sql, storeType));
  if (mapping.milliseconds)
    return inForm('canonical', fold(name, inForm('milliseconds', key.sql, storeType)), storeType);
  // A group's result becomes a column, and columns are sorted as they are stored.
  return fold.ownRows ? fold(name, key.sql) : inForm('canonical', fold(name, key.sql), storeType);
}

export type NamedAggregate = 'sum' | 'min' | 'max' | 'average';

export function namedAggregate(
  translation: Translation,
  name: NamedAggregate,
  select: (element: Value, rows: RowSet) => Value,
): Aggregation {
  return (fold, element, rows) => {
    const value = select(element, rows);
    return name === 'sum'
      ? sumOf(translation, fold, value)
      : name === 'average'
        ? averageOf(translation, fold, value)
        : extremeOf(translation, fold, name, value);
  };
}
