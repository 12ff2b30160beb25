// The conditions that every query of a type has.
import { noTenant } from '../../errors/scope-errors.js';
import type { AnyFunction } from '../../lambda/capture.js';
import { familyOf, isKindOf } from '../../model/hierarchy.js';
import type { EntityType, QueryFilter } from '../../model/metadata.js';
import { isPlainBoolean } from '../../model/storage/soft-deletes.js';
import { equal, isNull, not, or, TRUE } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { crossesTenants, currentTenant } from '../current-tenant.js';
import type { Evaluator } from '../inputs.js';
import { presentEquality } from '../symbolic/comparison.js';
import { isInstance, propertyOf } from '../symbolic/entities.js';
import { storedConstant, truthy } from '../symbolic/scalars.js';
import { closureOf } from '../symbolic/scope.js';
import { Translation } from '../symbolic/translation.js';
import type { EntityValue, Host } from '../symbolic/values.js';

export function applyFilters(translation: Translation, entity: EntityValue): void {
  for (const filter of new Set(familyOf(entity.type).flatMap(member => member.queryFilters))) {
    const { name, predicate } = filter;
    if (isIgnored(translation, name)) continue;
    if (typeof predicate === 'function') applyLambda(translation, entity, filter, predicate);
    else entity.rows.filter('mark' in predicate ? isLive(entity) : isOfTenant(translation, entity));
  }
}

const isIgnored = ({ options: { ignoredFilters } }: Translation, name: string | undefined): boolean =>
  ignoredFilters === true || ignoredFilters.includes(name!);

export const showsDeleted = (translation: Translation, { softDelete }: EntityType): boolean =>
  softDelete !== undefined && isIgnored(translation, 'softDelete');

function applyLambda(translation: Translation, entity: EntityValue, filter: QueryFilter, predicate: AnyFunction): void {
  const { activeFilters } = translation;
  if (activeFilters.has(filter)) return;
  const closure = translation.once([filter], () => closureOf(predicate, () => predicate, true));
  const context =
    closure.node.params.length > 1
      ? [translation.once(['context'], () => translation.input(frame => frame.context))]
      : [];
  const isOnDerived = !isKindOf(entity.type, filter.declaringType);

  activeFilters.add(filter);
  const holds = truthy(
    translation,
    translation.over(
      entity.rows,
      closure,
      isOnDerived ? { ...entity, type: filter.declaringType } : entity,
      ...context,
    ),
  );
  activeFilters.delete(filter);
  entity.rows.filter(isOnDerived ? or(not(isInstance(entity, filter.declaringType)), holds) : holds);
}

export function isLive(entity: EntityValue): Expression {
  const { mark } = entity.type.softDelete!;
  const sql = entity.columns.get(mark)!;
  if (mark.isNullable) return isNull(sql);
  return isPlainBoolean(mark) ? { kind: 'not', operand: sql } : equal(sql, storedConstant(mark.codec, false));
}

/** Whether the query, or its context, has been told to pass over the tenant. */
export function isAcrossTenants(translation: Translation): boolean {
  const pin = (): Host => translation.input(frame => crossesTenants(frame.context), true);
  return isIgnored(translation, 'tenant') || (translation.once([crossesTenants], pin).sample as boolean);
}

export function isOfTenant(translation: Translation, entity: EntityValue): Expression {
  if (isAcrossTenants(translation)) return TRUE;
  const tenancy = entity.type.tenancy!;
  const { origin } = translation;
  const read: Evaluator = frame => {
    const value = currentTenant(tenancy, frame.context, origin);
    if (value === undefined) throw noTenant(tenancy.property.label);
    return value;
  };
  const tenant = translation.once([tenancy], () => translation.input(read));
  const field = propertyOf(entity, tenancy.property);
  return tenant.sample === null ? isNull(field.sql) : presentEquality(translation, field, tenant);
}
