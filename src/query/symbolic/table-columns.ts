// What the model knows of a value that is a bare column of a table.
import { familyOf } from '../../model/hierarchy.js';
import type { Index, Key, Property } from '../../model/metadata.js';
import { isColumnNullable } from '../../schema/model-tables.js';
import { and, inForm, NULL } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import type { Translation } from './translation.js';
import type { Scalar } from './values.js';

/** The keys and indexes that have this column. None for a computed value. */
export function indexesOn(translation: Translation, sql: Expression): (Key | Index)[] {
  const property = translation.tableColumns.get(sql);
  if (!property) return [];
  return familyOf(property.declaringType)
    .flatMap(type => [...type.keys, ...type.indexes])
    .filter(index => index.properties.includes(property));
}

export const isIndexed = (translation: Translation, sql: Expression): boolean => indexesOn(translation, sql).length > 0;

/** Whether no two rows of its table have one value in this column, other than NULL. */
export function isUnique(translation: Translation, sql: Expression): boolean {
  const isEnforced = (index: Key | Index): boolean => 'isPrimary' in index || (index.isUnique && !index.filter);
  return indexesOn(translation, sql).some(
    index => index.properties.length === 1 && isEnforced(index) && index.declaringType.mappingStrategy !== 'TPC',
  );
}

/** Whether an order must say where nulls go: also where only other classes' rows have them, if the index says so. */
export function placesNulls(translation: Translation, { sql, gaps }: Scalar): boolean {
  if (gaps.length > 0) return true;
  const property = translation.tableColumns.get(sql);
  return !translation.dialect.sortsNullsFirst && isIndexed(translation, sql) && isColumnNullable(property!);
}

/**
 * A test that is false for NULL. A derived class's field is its column inside a CASE, which is NULL for other classes, and
 * the test is then made of the bare column.
 */
export function testOfColumn<Test extends Expression | undefined>(
  translation: Translation,
  value: Scalar,
  test: (value: Scalar) => Test,
): Test {
  const { sql } = value;
  const isGuarded = sql.kind === 'case' && sql.branches.length === 1 && sql.otherwise === NULL;
  if (!isGuarded || !isIndexed(translation, sql.branches[0].result)) return test(value);
  const [{ when, result }] = sql.branches;
  const ofColumn = test({ ...value, sql: result });
  return (ofColumn && and(when, ofColumn)) as Test;
}

/** Whether rows are joined by this column. */
export const isJoinColumn = (property: Property): boolean =>
  property.isKey || property.declaringType.foreignKeys.some(key => key.properties.includes(property));

/** The expression that a column's companion index is on, if it has one. See `TypeMapping.indexed`. */
export function companionOf(
  translation: Translation,
  { sql, codec }: Pick<Scalar, 'sql' | 'codec'>,
): Expression | undefined {
  return codec.mapping.indexed && isIndexed(translation, sql) ? inForm('indexed', sql, codec.storeType) : undefined;
}
