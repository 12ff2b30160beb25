// The two rules that confine reads and writes alike. Each holds for a whole hierarchy.
import { invalidConfiguration } from '../../errors/model-problems.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { classWithTableOf, familyOf, qualifiedName } from '../hierarchy.js';
import type { SoftDelete, Tenancy } from '../metadata.js';
import { cascades } from '../storage/cascades.js';
import { isComputed } from '../storage/storage.js';
import { mapColumn } from './columns.js';
import { addShadowProperty, findProperty, ModelDraft, type PropertyDraft, type TypeDraft } from './draft.js';

export function addTenancies(draft: ModelDraft): void {
  for (const type of draft.types) {
    const { tenant } = type.configuration.values;
    const property = tenant && fieldFor(draft, type, 'hasTenant', tenant.field);
    if (!property) continue;
    if (property.codec.kind === 'json' || property.codec.kind === 'array')
      draft.report(
        invalidConfiguration(qualifiedName(property), 'cannot name a tenant', 'Use a field that holds one value.'),
      );
    const tenancy = { property, current: tenant.current };
    for (const member of familyOf(type)) member.tenancy = tenancy;
    addFilter(draft, type, 'tenant', tenancy);
  }
}

export function addSoftDeletes(draft: ModelDraft): void {
  for (const root of draft.types) {
    const { softDeleteField } = root.configuration.values;
    const mark = softDeleteField === undefined ? undefined : fieldFor(draft, root, 'hasSoftDelete', softDeleteField);
    if (!mark || !canMark(draft, mark)) continue;
    const isCascadedTo = familyOf(root).some(type =>
      type.foreignKeys.some(it => cascades(it) && it.principalType.rootType.configuration.values.softDeleteField),
    );
    const byCascade = isCascadedTo ? addFlag(draft, root, 'deletedByCascade') : undefined;
    const softDelete = { mark, byCascade, copies: leaveOutOfUniqueIndexes(draft, root, mark) };
    for (const member of familyOf(root)) member.softDelete = softDelete;
    addFilter(draft, root, 'softDelete', softDelete);
  }
}

function fieldFor(draft: ModelDraft, type: TypeDraft, call: string, name: string): PropertyDraft | undefined {
  if (type.baseType) {
    const fix = `Move the field to ${type.rootType.name}, and call model.entity(${type.rootType.name}).${call}(…).`;
    return draft.report(invalidConfiguration(type.name, `is given ${call}, which holds for a whole hierarchy`, fix));
  }
  const property = draft.requireProperties(type, [name])?.[0];
  if (!property?.codec) return undefined;
  const { container, timeStamp, generator } = property;
  if (
    !container &&
    !timeStamp &&
    generator !== 'rowVersion' &&
    !isComputed(property) &&
    property !== type.discriminator
  )
    return property;
  const fix = `Give ${call} a field of ${type.name} itself that has no other job, and is not computed.`;
  return draft.report(invalidConfiguration(qualifiedName(property), `cannot be used for ${call}`, fix));
}

function canMark(draft: ModelDraft, mark: PropertyDraft): boolean {
  const { codec, isNullable, isKey, isConcurrencyToken } = mark;
  if (codec.kind === (isNullable ? 'Date' : 'boolean') && !isKey && !isConcurrencyToken) return true;
  const fix = 'Give hasSoftDelete a Date | null or a required boolean, which is no key or concurrency token.';
  draft.report(invalidConfiguration(qualifiedName(mark), 'cannot mark a row as deleted', fix));
  return false;
}

function addFilter(draft: ModelDraft, root: TypeDraft, name: string, predicate: Tenancy | SoftDelete): void {
  const filter = { name, declaringType: root, predicate };
  for (const type of familyOf(root)) {
    if (type.configuration.filters.has(name))
      draft.report(
        invalidConfiguration(
          type.name,
          `has two query filters named '${name}'`,
          'Remove or rename the one from hasQueryFilter.',
        ),
      );
    type.queryFilters = [filter, ...type.queryFilters];
  }
}

function addFlag(draft: ModelDraft, type: TypeDraft, name: string): PropertyDraft {
  // A class may declare the field, to read it.
  const declared = findProperty(type, name);
  if (declared?.codec && (declared.codec.kind !== 'boolean' || !declared.isNullable)) {
    const fix = 'Rename the field, or make it boolean | null.';
    draft.report(invalidConfiguration(qualifiedName(declared), 'has a name that hasSoftDelete needs', fix));
  }
  if (declared) return declared;
  const flag = addShadowProperty(type, name, { type: 'boolean', nullable: true });
  mapColumn(draft, flag);
  return flag;
}

/** Gives the copies of the mark that this takes. */
function leaveOutOfUniqueIndexes(draft: ModelDraft, root: TypeDraft, mark: PropertyDraft): PropertyDraft[] {
  const copies = new Map<TypeDraft, PropertyDraft>();
  for (const index of new Set(familyOf(root).flatMap(type => type.indexes))) {
    if (!index.isUnique) continue;
    const home = (root.mappingStrategy === 'TPT' ? classWithTableOf(index) : root) as TypeDraft;
    const addCopy = (): PropertyDraft => addFlag(draft, home, `is${home.name}Deleted`);
    Object.assign(index, { mark: home === root ? mark : getOrAdd(copies, home, addCopy) });
  }
  return [...copies.values()];
}
