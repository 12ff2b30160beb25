// Whose rows a write may touch.
import { noTenant } from '../../errors/scope-errors.js';
import { sourceOf } from '../../lambda/capture.js';
import type { EntityType, ForeignKey, Index, Key, Property, Tenancy } from '../metadata.js';
import { snapshotValue, writeValue } from '../values/codec.js';

/** What writes need to know of their context. */
export interface Tenants {
  /** Whether the application has lifted the rule. */
  readonly isAcrossTenants: boolean;
  /** The context's tenant, as the field would hold it; undefined if it has none. */
  tenantOf(tenancy: Tenancy): unknown;
}

/** For rows that a query has picked, under its own filters. */
export const ANY_TENANT: Tenants = { isAcrossTenants: true, tenantOf: () => undefined };

/** The tenancy that holds for a type's rows in this context, if any does. */
export const tenancyIn = (tenants: Tenants, { tenancy }: EntityType): Tenancy | undefined =>
  tenancy && !tenants.isAcrossTenants ? tenancy : undefined;

export function requireTenant(tenants: Tenants, tenancy: Tenancy): unknown {
  const tenant = tenants.tenantOf(tenancy);
  if (tenant === undefined) throw noTenant(tenancy.property.label);
  return tenant;
}

/** Whether a field's value names the context's tenant, in any spelling that is stored alike. */
export function isOwnTenant(tenants: Tenants, tenancy: Tenancy, value: unknown): boolean {
  const { codec, label } = tenancy.property;
  const tenant = requireTenant(tenants, tenancy);
  if (snapshotValue(codec, value) === snapshotValue(codec, tenant)) return true;
  return writeValue(codec, value, label) === writeValue(codec, tenant, label);
}

/** `row` holds field values by property index. */
export function isOfOtherTenant(tenants: Tenants, type: EntityType, row: readonly unknown[]): boolean {
  const tenancy = tenancyIn(tenants, type);
  return tenancy !== undefined && !isOwnTenant(tenants, tenancy, row[tenancy.property.index]);
}

/** Whether a relationship could lead to another tenant's row. It cannot if the dependent's tenant is part of it. */
export function mayCrossTenants({ declaringType, properties, principalType, principalKey }: ForeignKey): boolean {
  const [near, far] = [declaringType.tenancy, principalType.tenancy];
  if (!far) return false;
  const position = principalKey.properties.indexOf(far.property);
  return !near || properties[position] !== near.property || sourceOf(near.current) !== sourceOf(far.current);
}

/** Adds the tenant to fields that are unique only together with it. */
export function withTenant({ tenancy, keys, indexes }: EntityType, fields: readonly Property[]): readonly Property[] {
  if (!tenancy || fields.includes(tenancy.property)) return fields;
  const widened = [tenancy.property, ...fields];
  const isMatch = ({ properties }: Key | Index): boolean =>
    properties.length === widened.length && widened.every(it => properties.includes(it));
  return [...keys, ...indexes.filter(index => index.isUnique)].some(isMatch) ? widened : fields;
}
