// Comparing a column of numbers with a value, in forms that leave the column bare for its index.
import { and, binary, column, inForm, parameter, TRUE, withNegation } from '../../sql/build.js';
import type { BinaryOperator, Expression } from '../../sql/nodes.js';
import { freeAliases, hasNode } from '../../sql/rewrite.js';
import { DECIMAL, type StoreType } from '../../sql/store-type.js';
import { mayVary } from './pair-bounds.js';
import { OPPOSITE, type Relation, widened } from './relations.js';
import { parameterFor, toScalar } from './scalars.js';
import { companionOf, isJoinColumn } from './table-columns.js';
import type { Translation } from './translation.js';
import type { Host, Scalar } from './values.js';

const MAX_SMALLINT = 32_767;

/** A number, a bigint or a boolean of the row against one of the application. It is false where the first is NULL. */
export function numberComparison(
  translation: Translation,
  left: Scalar,
  operator: Relation | '=',
  right: Host,
): Expression {
  const isColumn = translation.tableColumns.has(left.sql);
  const isRounded = isColumn && operator !== '=' && isFractionBesideWholes(left, right);
  // Beside a fraction, the database would convert the column.
  const round = operator === '>' || operator === '<=' ? Math.floor : Math.ceil;
  const value = numberLike(translation, left, isRounded ? translation.derive([right], round) : right);
  const comparison = binary(left.sql, operator, value);
  const isNeverNull = isColumn && left.gaps.length === 0;
  return isNeverNull ? withNegation(comparison, binary(left.sql, OPPOSITE[operator], value)) : comparison;
}

/** The signature of a number tells whether it is a safe integer. Rounding leaves the greater ones as they are. */
export const isFractionBesideWholes = ({ codec }: Scalar, { sample }: Host): boolean =>
  /^(int|long)$/.test(codec.storeType.kind) && Number.isFinite(sample) && !Number.isSafeInteger(sample);

function numberLike(translation: Translation, left: Scalar, host: Host): Expression {
  const { codecs } = translation;
  const { sql, codec, mayBeInfinite } = toScalar(translation, host);
  if (sql.kind !== 'cast' || mayBeInfinite) return sql;
  if (codec === codecs.double) {
    // A fraction must be as precise as a column of a chosen type is, or 0.1 would not equal a `real` 0.1.
    const { kind, columnType } = left.codec.storeType;
    return kind === 'double' && columnType ? parameterFor(host, codec) : sql;
  }
  return needsCast(translation, left, host) ? sql : sql.operand;
}

/** Whether a whole number with no cast could be taken for a value of another type, on a table that Relata did not make. */
function needsCast(translation: Translation, { sql, codec }: Scalar, host: Host): boolean {
  switch (translation.dialect.bareNumberBesideColumn) {
    case 'staysNumber':
      return false;
    case 'mayOverflow':
      return !host.isConstant || Math.abs(Number(host.sample)) > MAX_SMALLINT;
    default: {
      const property = translation.tableColumns.get(sql);
      if (property) return !isJoinColumn(property) || /char|text|clob/i.test(codec.storeType.columnType ?? '');
      // Counts and arithmetic give numbers. The user's own SQL may give text.
      return codec !== translation.codecs.int && sql.kind !== 'binary';
    }
  }
}

/** A comparison of exact decimals. `right` is the SQL of one. */
export function decimalComparison(
  translation: Translation,
  left: Scalar,
  operator: BinaryOperator,
  right: Expression,
): Expression {
  const form = operator === '=' ? 'canonical' : 'sortable';
  // A parameter is written in the canonical form.
  const isReady = operator === '=' && right.kind === 'parameter';
  const exact = binary(inForm(form, left.sql, DECIMAL), operator, isReady ? right : inForm(form, right, DECIMAL));
  const companion = companionOf(translation, left);
  if (!companion || operator === '<>') return exact;
  // Beside a value of the same row, the index is of no use.
  if (hasNode(right, mayVary) || [...freeAliases(left.sql)].some(alias => freeAliases(right).has(alias))) return exact;
  return and(binary(companion, widened(operator as Relation | '='), inForm('indexed', right, DECIMAL)), exact);
}

const DECIMALS: StoreType = { kind: 'array', element: DECIMAL };

/** A condition that a companion index can serve, and that holds wherever the column has one of some stored values. */
export function closeToAnyOf(
  translation: Translation,
  item: Scalar,
  valuesIn: (inputs: readonly unknown[]) => unknown[],
): Expression {
  const companion = companionOf(translation, item);
  if (!companion) return TRUE;
  const { write } = translation.dialect.mapType(DECIMALS);
  const operand = parameter(inputs => write(valuesIn(inputs) as never));
  const alias = translation.alias();
  const columns = [{ expression: inForm('indexed', column(alias, 'value'), DECIMAL) }];
  return {
    kind: 'inQuery',
    operands: [companion],
    query: { kind: 'select', columns, from: { kind: 'items', operand, type: DECIMALS, alias } },
  };
}
