// Conditions on the row that a foreign key refers to, past its query filters.
import type { ForeignKey, Navigation } from '../../model/metadata.js';
import { topOwnerOf } from '../../model/storage/scope.js';
import { allEqual } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { RowSet } from '../symbolic/row-set.js';
import { Translation } from '../symbolic/translation.js';
import type { EntityValue } from '../symbolic/values.js';
import { isAcrossTenants, isOfTenant } from './filters.js';
import { entityRows, relatedRows } from './sources.js';

export function principalExists(
  translation: Translation,
  { principalType, principalKey, properties }: ForeignKey,
  dependent: EntityValue,
  condition: (principal: EntityValue) => Expression,
): Expression {
  const rows = entityRows(translation, principalType, undefined, false);
  const principal = rows.element;
  const key = principalKey.properties.map(it => principal.columns.get(it)!);
  rows.filter(
    allEqual(
      key,
      properties.map(it => dependent.columns.get(it)!),
    ),
  );
  return rows.filter(condition(principal)).exists();
}

/**
 * The rows of a navigation for an entity that the application holds. That may be a stub for another tenant's row, whose
 * owned rows and links have no tenant of their own to hide them.
 */
export function relatedRowsOfTenant(
  translation: Translation,
  navigation: Navigation,
  outer: readonly Expression[],
): RowSet {
  const rows = relatedRows(translation, navigation, outer);
  const { foreignKey, isOnDependent } = navigation;
  const isExposed = !isOnDependent && !foreignKey.declaringType.tenancy && topOwnerOf(foreignKey.principalType).tenancy;
  if (!isExposed || isAcrossTenants(translation)) return rows;
  return rows.filter(belongsToTenant(translation, foreignKey, rows.joinRow?.entity ?? (rows.element as EntityValue)));
}

function belongsToTenant(translation: Translation, foreignKey: ForeignKey, dependent: EntityValue): Expression {
  const { ownership } = foreignKey.principalType;
  return principalExists(translation, foreignKey, dependent, principal =>
    ownership ? belongsToTenant(translation, ownership, principal) : isOfTenant(translation, principal),
  );
}
