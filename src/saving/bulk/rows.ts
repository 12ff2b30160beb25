// From the objects that a bulk operation is given to changes.
import { badOption } from '../../errors/database-errors.js';
import { incompleteUpdate, keyNotSet, wrongTarget } from '../../errors/tracking-errors.js';
import { describeType } from '../../errors/value-errors.js';
import { readPath } from '../../model/construction.js';
import type { Class } from '../../model/field-types.js';
import { isKindOf, namesOf, qualifiedName } from '../../model/hierarchy.js';
import type { EntityType, ForeignKey, Model, OwnedObject, Property } from '../../model/metadata.js';
import { isUnsetKey, keyIn } from '../../model/storage/keys.js';
import { assumedDeleted } from '../../model/storage/soft-deletes.js';
import { storageOf } from '../../model/storage/storage.js';
import { Entry } from '../../tracking/entry.js';
import { giveInitialValues, hasUnsetGeneratedKey } from '../../tracking/initial-values.js';
import { Instantiator } from '../../tracking/instantiator.js';
import { checkWholeJson, mentions } from '../../tracking/partial-objects.js';
import { Change, deleteChange, insertChange, updateChange } from '../change.js';
import type { BulkRequest } from './request.js';

export function changesFor(model: Model, request: BulkRequest, rows: readonly object[]): Change[] {
  // Each row is made into an entity of its own, even one that comes twice.
  const instantiator = new Instantiator({ isShared: false });
  const entries = instantiator
    .entities(request.type, rows)
    .map((entity, position) => entryFor(model, request.type, rows[position], entity));
  if (instantiator.shadowValues.length > 0) {
    const byEntity = new Map(entries.map(entry => [entry.entity, entry]));
    for (const [owner, property, value] of instantiator.shadowValues) byEntity.get(owner)?.set(property, value);
  }
  return entries.map((entry, position) => {
    const row = rows[position];
    if (request.kind !== 'delete') readNavigations(row, entry, request.kind === 'update');
    const change = changeFor(request, row, entry);
    change.row = row;
    return change;
  });
}

function changeFor({ kind, fields, tenants, isPermanent }: BulkRequest, row: object, entry: Entry): Change {
  if (kind === 'insert' || kind === 'upsert') {
    const generatedHere = giveInitialValues(entry);
    const change = insertChange(entry, tenants);
    if (generatedHere.length > 0) change.generated = [...change.generated, ...generatedHere];
    return change;
  }
  const { key, tokens } = storageOf(entry.type);
  const { tenancy, softDelete } = entry.type;
  const change = new Change(entry, tenants);
  if (tenancy || softDelete) change.fillScope(false);
  if (hasUnsetGeneratedKey(entry) || !key.every(it => gives(row, entry, it) || change.generated.includes(it)))
    throw keyNotSet(entry.type.name, namesOf(key));
  let original = [...change.snapshot];
  const given = tokens.filter(token => gives(row, entry, token));
  if (kind === 'delete') return deleteChange(change, original, { tokens: given, isPermanent });
  const versions = tokens.filter(token => token.generator === 'rowVersion');
  if (!versions.every(version => given.includes(version)))
    throw badOption(`Each row given to bulkUpdate for ${entry.type.name}`, `one that has its ${namesOf(versions)}`);
  const updated = updatedBy(row, entry, fields);
  change.mayChangeNothing = true;
  // A stale copy of a row must not bring it back, so only a mark that was asked for by name restores.
  if (softDelete && fields && updated.includes(softDelete.mark)) original = assumedDeleted(softDelete.mark, original);
  return updateChange(change, original, updated, given);
}

/** What a row gives new values for, among the `fields` that were asked for. */
export function updatedBy(row: object, entry: Entry, fields: BulkRequest['fields']): Property[] {
  const wanted = storageOf(entry.type).updatable.filter(it => fields?.includes(it) ?? true);
  const updated = wanted.filter(it => gives(row, entry, it));
  if (row === entry.entity) return updated;
  for (const property of updated) checkWholeJson('a bulk write', row, property);
  // Where an optional owned object is absent in the database, a part of one would leave a row that cannot be read.
  const isNeeded = ({ container, isNullable }: Property): boolean =>
    !isNullable && container !== undefined && isOptional(container) && mentions(row, container);
  const missing = entry.type.ownedObjects.length > 0 && wanted.find(it => isNeeded(it) && !updated.includes(it));
  if (missing) throw incompleteUpdate('a bulk write', entry.type.name, missing.name);
  return updated;
}

const isOptional = ({ isNullable, container }: OwnedObject): boolean =>
  isNullable || (container !== undefined && isOptional(container));

function entryFor(model: Model, declared: EntityType, row: object, entity: object): Entry {
  const entityClass = typeof entity === 'object' ? (entity?.constructor as Class) : undefined;
  const type = entityClass === declared.class ? declared : entityClass && model.findEntityType(entityClass);
  if (!type || !isKindOf(type, declared)) throw wrongTarget('The list of rows', declared.name, describeType(row));
  return Entry.for(type, entity);
}

/** A reference gives its key to the foreign key. Nothing else of a graph is written. */
function readNavigations(row: object, entry: Entry, isUpdate: boolean): void {
  const { type, entity } = entry;
  for (const navigation of type.navigations) {
    // What the class put there is no part of an update.
    if (isUpdate && !mentions(row, navigation)) continue;
    const value = navigation.access.read(entity) as object | undefined;
    if (!value || (navigation.isCollection && !((value as unknown[]).length ?? (value as Set<unknown>).size))) continue;
    if (navigation.isOnDependent) copyKeyFrom(value, entry, navigation.foreignKey);
    else if (row !== entity || navigation.targetType.ownership)
      throw badOption(
        `In a bulk operation ${qualifiedName(navigation)}`,
        'empty; use add(…) and saveChanges() for a graph',
      );
  }
}

/** Whether a row says anything of a property. A plain object that leaves a field out must not reset it to the class's default. */
export function gives(row: object, entry: Entry, property: Property): boolean {
  if (property.isShadow) return entry.get(property) !== undefined;
  if (row === entry.entity)
    return property.container !== undefined || property.absent === undefined || entry.get(property) !== undefined;
  const viaReference = entry.type.foreignKeys.some(
    it => it.properties.includes(property) && it.dependentToPrincipal && readPath(row, it.dependentToPrincipal.path),
  );
  return viaReference || mentions(row, property.isPresenceFlag ? property.container! : property);
}

function copyKeyFrom(principal: object, entry: Entry, { properties, principalKey, principalType }: ForeignKey): void {
  properties.forEach((property, index) => {
    if (!isUnsetKey(entry.get(property))) return;
    const value = readPath(principal, principalKey.properties[index].path);
    if (isUnsetKey(value)) throw keyNotSet(principalType.name, namesOf(principalKey.properties));
    entry.set(property, value);
  });
}

/** One statement must not meet a row twice, so a repeated key starts another. The later row then wins. */
export function withoutRepeats(changes: readonly Change[], key: readonly Property[]): Change[][] {
  const runs: Change[][] = [[]];
  const seen = new Set<unknown>();
  for (const change of changes) {
    const value = keyIn(key, change.snapshot);
    if (seen.has(value)) {
      runs.push([]);
      seen.clear();
    }
    seen.add(value);
    runs.at(-1)!.push(change);
  }
  return runs;
}
