// What tenants and soft deletes ask of the new values of an executeUpdate.
import { causeIn, referenceToDeleted, referenceToOtherTenant, tenantAssigned } from '../../errors/scope-errors.js';
import { labelsOf } from '../../model/hierarchy.js';
import type { Property } from '../../model/metadata.js';
import { needsLivePrincipal } from '../../model/storage/soft-deletes.js';
import { mayCrossTenants } from '../../model/storage/tenants.js';
import { and, call, isTrue, literal, not, NULL, TRUE, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { isAcrossTenants, isLive, isOfTenant } from '../relational/filters.js';
import { principalExists } from '../relational/principals.js';
import { Translation } from '../symbolic/translation.js';
import type { EntityValue } from '../symbolic/values.js';

export function keepInScope(translation: Translation, entity: EntityValue, assigned: Map<Property, Expression>): void {
  const { tenancy, softDelete, foreignKeys } = entity.type;
  if (tenancy && assigned.has(tenancy.property) && !isAcrossTenants(translation))
    throw tenantAssigned(tenancy.property.label);
  if (softDelete?.byCascade && assigned.has(softDelete.mark)) assigned.set(softDelete.byCascade, NULL);

  const after = { ...entity, columns: new Map([...entity.columns, ...assigned]) };
  for (const foreignKey of foreignKeys) {
    const property = foreignKey.properties.find(it => assigned.has(it));
    if (!property) continue;
    const refuse = (isBad: Expression, refusal: Error): void => {
      const failure = call('fail', literal(causeIn(refusal)), entity.columns.get(property)!);
      assigned.set(property, when(isBad, failure, assigned.get(property)));
    };
    const names = [labelsOf(foreignKey.properties), foreignKey.principalType.name] as const;
    const hasPrincipalUnless = (isWanted: (principal: EntityValue) => Expression): Expression =>
      principalExists(translation, foreignKey, after, it => not(isTrue(isWanted(it))));
    if (mayCrossTenants(foreignKey) && !isAcrossTenants(translation))
      refuse(
        hasPrincipalUnless(it => isOfTenant(translation, it)),
        referenceToOtherTenant(...names),
      );
    if (!needsLivePrincipal(foreignKey)) continue;
    const staysLive = softDelete ? isLive(after) : TRUE;
    refuse(
      and(
        staysLive,
        hasPrincipalUnless(it => isLive(it)),
      ),
      referenceToDeleted(...names),
    );
  }
}
