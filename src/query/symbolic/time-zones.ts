// Instants of different column types in one expression. Left to itself, a database converts by its session's time zone.
import type { Codec } from '../../model/values/codec.js';
import { FALSE, inForm, NULL } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import type { Translation } from './translation.js';
import type { Scalar } from './values.js';

export const isZoneless = (codec: Codec): boolean => codec.mapping.withZone !== undefined;

/** A value's SQL as a column of `target`'s type would hold it. */
export function inZoneOf({ sql, codec }: Scalar, target: Codec): Expression {
  if (sql === NULL || isZoneless(codec) === isZoneless(target)) return sql;
  return isZoneless(codec) ? inForm('withZone', sql, codec.storeType) : inForm('withoutZone', sql, target.storeType);
}

const isCastParameter = (sql: Expression): sql is Extract<Expression, { kind: 'cast' }> =>
  sql.kind === 'cast' && sql.operand.kind === 'parameter';

const resultsOf = (sql: Expression): Expression[] =>
  sql.kind === 'case' ? [...sql.branches.map(it => it.result), sql.otherwise].flatMap(resultsOf) : [sql];

const hasOwnType = (sql: Expression): boolean => sql !== NULL && sql.kind !== 'parameter' && !isCastParameter(sql);

function typedBy(column: Expression, sql: Expression): Expression {
  // A copy is a parameter of its own, which a cast elsewhere does not type.
  if (isCastParameter(sql)) return { ...sql.operand };
  if (sql.kind !== 'case') return sql;
  const branches = sql.branches.map(it => ({ ...it, result: typedBy(column, it.result) }));
  const sample = resultsOf(sql).some(hasOwnType) ? [] : [{ when: FALSE, result: column }];
  return { kind: 'case', branches: [...sample, ...branches], otherwise: typedBy(column, sql.otherwise) };
}

/**
 * A choice among instants, whose parameters take the type of a column: `target`, or else one among the results. The
 * model of an adopted table may not say that the column has no zone.
 */
export function typedByColumn(translation: Translation, value: Scalar, target?: Expression): Expression {
  const { sql, codec } = value;
  if (!translation.dialect.typesParametersByUse || codec.storeType.kind !== 'instant') return sql;
  const column = target ?? resultsOf(sql).find(hasOwnType);
  return column ? typedBy(column, sql) : sql;
}
