// What the model knows of a value that is a bare column of a table.
import { familyOf } from '../../model/hierarchy.js';
import type { Index, Key, Property } from '../../model/metadata.js';
import { inForm } from '../../sql/build.js';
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
