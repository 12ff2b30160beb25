// When a database, in its own words, says what a model says.
import type { Equivalence } from '../../schema/comparison/equivalence.js';
import { constantAs, isSameConstant } from '../../schema/introspection/constants.js';
import type { LiveColumn, LiveTable } from '../../schema/introspection/live-schema.js';
import type { Column, ReferentialAction } from '../../schema/tables.js';
import type { Dialect } from '../../sql/dialect.js';
import type { StoreType } from '../../sql/store-type.js';
import { constantOf } from '../../sql/tokens.js';
import type { Inspection } from '../project/inspect-database.js';
import type { ExpressionMatcher } from './expression-matcher.js';

export function liveEquivalence(
  inspection: Inspection,
  expressions: ExpressionMatcher,
  table: LiveTable,
): Equivalence<LiveTable> {
  const { inspector } = inspection;
  const { dialect } = inspection.driver;
  const folded = (name: string): string => (inspector.ignoresCaseOfColumns ? name.toLowerCase() : name);
  // A model that leaves the dependents to the database is as near as one can come to SET DEFAULT.
  const effectOf = (action: ReferentialAction): ReferentialAction =>
    action === 'SET DEFAULT' || (action === 'RESTRICT' && inspector.restrictIsNoAction) ? 'NO ACTION' : action;

  function isSameSql(found: string | undefined, expected: string | undefined, column?: LiveColumn): boolean {
    if (found === undefined || expected === undefined) return found === expected;
    return expressions.areSame({ table, column, found, expected });
  }

  function isSameDefault(found: LiveColumn, expected: Column): boolean {
    const { kind } = expected.type;
    const sql = defaultSqlOf(dialect, expected);
    // A serial column's default is only how it is numbered.
    if (sql === undefined || /^null$/i.test(sql)) return found.defaultSql === undefined || Boolean(found.isIdentity);
    const constant = expected.defaultValue ?? constantAs(kind, constantOf(sql));
    return isSameConstant(constant, kind, found.defaultConstant) || isSameSql(found.defaultSql, sql, found);
  }

  return {
    isSameType: (found, { type }) => isDeclaredAlike(inspection, found, type) && hasSameLength(found, type),
    isSameIdentity,
    isSameDefault,
    isSameStorage: (found, expected) =>
      !dialect.ddl.hasVirtualColumns || found.computed?.isStored === expected.computed?.isStored,
    isSameSql,
    isSameConstraintName: (found, expected) => found === '' || folded(found) === folded(expected),
    isSameAction: (found, expected) => effectOf(found) === effectOf(expected),
    isKnownOnlyByName: index => index.beyondModel !== undefined,
  };
}

export function isDeclaredAlike(
  { driver, inspector, schema }: Inspection,
  found: LiveColumn,
  type: StoreType,
): boolean {
  const expected = inspector.canonicalType(driver.dialect.mapType(type).declaration, schema);
  if (expected === inspector.canonicalType(found.type.columnType, schema)) return true;
  return inspector.canHold?.(found, type) ?? false;
}

/** Where the types that Relata declares have no length, a column that someone else declared may still have one. */
function hasSameLength({ type: found }: LiveColumn, { maxLength, columnType }: StoreType): boolean {
  if (columnType || maxLength === undefined || found.maxLength === undefined) return true;
  return found.maxLength === maxLength;
}

function isSameIdentity(found: LiveColumn, expected: Column): boolean {
  // It takes a key of the program's as readily as it makes one, but keeps no count for other tables to go on from.
  if (found.isImplicitIdentity) return expected.sequence === undefined;
  // A serial column may be described by its default too.
  if (found.defaultSql !== undefined && expected.defaultSql !== undefined) return true;
  return Boolean(found.isIdentity) === Boolean(expected.isIdentity);
}

export function defaultSqlOf(
  dialect: Dialect,
  { sequence, defaultSql, defaultValue, type }: Column,
): string | undefined {
  if (sequence) return dialect.ddl.nextValue?.(sequence);
  return defaultSql ?? (defaultValue === undefined ? undefined : dialect.mapType(type).literal(defaultValue as never));
}
