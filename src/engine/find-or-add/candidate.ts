// Reads the arguments of findOrAdd into the entity that it may add, and refuses what it could not store or find again.
import { badOption } from '../../errors/database-errors.js';
import { graphInFindOrAdd, noValueToFindBy } from '../../errors/link-errors.js';
import { wrongTarget } from '../../errors/tracking-errors.js';
import { describeType } from '../../errors/value-errors.js';
import { isPlainObject, readPath } from '../../model/construction.js';
import { familyNavigations, isKindOf, qualifiedName } from '../../model/hierarchy.js';
import type { EntityType, Navigation, Property } from '../../model/metadata.js';
import { isUnsetKey } from '../../model/storage/keys.js';
import { isRowDeleted } from '../../model/storage/soft-deletes.js';
import { isLeftToDatabase, storageOf } from '../../model/storage/storage.js';
import { withTenant } from '../../model/storage/tenants.js';
import { writeValue } from '../../model/values/codec.js';
import { createTracker } from '../../query/execute.js';
import { requireUniqueKey, type UniqueKey } from '../../saving/insert-missing.js';
import type { RowValues } from '../../saving/stored-rows.js';
import type { Entry } from '../../tracking/entry.js';
import type { Tracker } from '../../tracking/tracker.js';
import type { Session } from '../session.js';
import { trackObjects } from '../track.js';

type Fields = Record<string, unknown>;

/** The entity to add if there is none. It has a tracker of its own, so that it saves none of the context's changes. */
export interface Candidate {
  readonly scratch: Tracker;
  readonly entry: Entry;
  readonly key: UniqueKey;
  readonly values: RowValues;
}

export function candidateFor(session: Session, type: EntityType, match: Fields, others: Fields): Candidate {
  for (const [name, value] of Object.entries(match)) {
    if (value === null || value === undefined) throw noValueToFindBy(`${type.name}.${name}`);
  }
  const matched = withKeysForReferences(session.tracker, type, match);
  const fields = { ...withKeysForReferences(session.tracker, type, others), ...matched };
  const scratch = createTracker(session);
  const entry = scratch.entryFor(trackObjects(scratch, type, [fields], 'add')[0]);
  const foreign = scratch.map.all().find(it => it !== entry && !it.type.ownership);
  if (foreign) throw graphInFindOrAdd(`an owned object of ${type.name}`);

  const isGiven = (it: Property): boolean => it !== type.discriminator && readPath(matched, it.path) !== undefined;
  const given = entry.type.properties.filter(it => isGiven(it) && !it.isPresenceFlag);
  const key = requireUniqueKey('findOrAdd', type, withTenant(type, given));
  const values = entry.values;
  if (isRowDeleted(type, values)) throw badOption(`In findOrAdd, ${type.softDelete!.mark.label}`, 'left out');
  for (const property of key.properties) {
    const value = given.includes(property) ? readPath(matched, property.path) : values[property.index];
    const isOmitted = storageOf(type).omittable.includes(property) && isLeftToDatabase(property, value);
    if (value === null || isOmitted) throw noValueToFindBy(property.label);
    writeValue(property.codec, values[property.index], property.label);
  }
  return { scratch, entry, key, values };
}

/** The related entities belong to the context's tracker, and so must stay out of the candidate's. */
function withKeysForReferences(tracker: Tracker, type: EntityType, given: Fields): Fields {
  const fields = { ...given };
  for (const navigation of familyNavigations(type)) {
    const value = given[navigation.name];
    if (navigation.targetType.ownership || value === undefined) continue;
    delete fields[navigation.name];
    if (value === null || (Array.isArray(value) && value.length === 0)) continue;
    if (!navigation.isOnDependent) throw graphInFindOrAdd(qualifiedName(navigation));
    const key = principalKeyOf(tracker, navigation, value);
    navigation.foreignKey.properties.forEach((property, position) => (fields[property.name] = key[position]));
  }
  return fields;
}

function principalKeyOf(tracker: Tracker, navigation: Navigation, principal: unknown): unknown[] {
  const { targetType, foreignKey } = navigation;
  const entry = typeof principal === 'object' && !isPlainObject(principal) ? tracker.entryFor(principal!) : undefined;
  if (!entry || !isKindOf(entry.type, targetType))
    throw wrongTarget(
      qualifiedName(navigation),
      targetType.name,
      entry ? `a ${entry.type.name}` : describeType(principal),
    );
  const { properties } = foreignKey.principalKey;
  const isUnset = (it: Property): boolean => (it.generator ? isUnsetKey(entry.get(it)) : entry.get(it) === undefined);
  if ((entry.isNew && entry.status !== 'detached') || properties.some(isUnset))
    throw graphInFindOrAdd(qualifiedName(navigation));
  return properties.map(it => entry.get(it));
}
