// A write by key is confined to the rows that the context can see: those of its tenant that are not deleted.
import { getOrAdd } from '../../support/get-or-add.js';
import type { EntityType, Model, Property } from '../metadata.js';
import { isUnsetKey } from './keys.js';
import { storageOf } from './storage.js';
import { tenancyIn, type Tenants } from './tenants.js';

/** The class that an owned row belongs to, at any height, or else the type itself. */
export const topOwnerOf = (type: EntityType): EntityType =>
  type.ownership ? topOwnerOf(type.ownership.principalType) : type;

export function isScoped(type: EntityType): boolean {
  const { tenancy, softDelete } = topOwnerOf(type);
  return tenancy !== undefined || softDelete !== undefined;
}

/**
 * The columns that a row must still hold, besides its key and tokens, to be written. An owned row must be its owner's,
 * and the owner is checked by a write of its own.
 */
export function scopeColumns(type: EntityType, tenants: Tenants, mustBeLive: boolean): Property[] {
  const columns = [
    ...(type.ownership?.properties ?? []),
    tenancyIn(tenants, type)?.property,
    mustBeLive ? type.softDelete?.mark : undefined,
  ];
  return columns.filter((it): it is Property => it !== undefined && !storageOf(type).key.includes(it));
}

/** The values for an object that does not say whose it is, or whether it is deleted. */
export function missingScopeValues(
  { tenancy, softDelete }: EntityType,
  tenants: Tenants,
  isNew: boolean,
  valueOf: (property: Property) => unknown,
): [Property, unknown][] {
  const values: [Property, unknown][] = [];
  if (softDelete && !softDelete.mark.isNullable && valueOf(softDelete.mark) === undefined)
    values.push([softDelete.mark, false]);
  if (!tenancy || !isUnsetKey(valueOf(tenancy.property)) || isGeneratedKey(tenancy.property)) return values;
  // Across tenants, a stored row may be anyone's.
  const tenant = isNew || !tenants.isAcrossTenants ? tenants.tenantOf(tenancy) : undefined;
  if (tenant !== undefined) values.push([tenancy.property, tenant]);
  return values;
}

/** As where the rows are the tenants themselves. */
export const isGeneratedKey = ({ isKey, generator }: Property): boolean => isKey && generator !== undefined;

const scopedModels = new WeakMap<Model, boolean>();

export const hasScopedTypes = (model: Model): boolean =>
  getOrAdd(scopedModels, model, () => model.entityTypes.some(isScoped));
