import { fieldReader, fieldWriter } from '../model/field-access.js';
import type { EntityType, ForeignKey } from '../model/metadata.js';
import { getOrAdd } from '../support/get-or-add.js';
import { inlined } from '../support/specialize.js';
import type { Entry } from './entry.js';
import type { Tracker } from './tracker.js';

type Step = (tracker: Tracker, entry: Entry) => void;

const byType = new WeakMap<EntityType, Step>();

/** Links an entry that a query has just made to the tracked ones that it is related to. Call `settle` after the last. */
export const linkerOf = (type: EntityType): Step =>
  getOrAdd(byType, type, () =>
    inlined(
      ...type.foreignKeys.map(foreignKey => toPrincipal(type, foreignKey)),
      ...(type.keys.length > 1 ? [toAlternateKeys] : []),
      ...(type.referencingForeignKeys.length > 0 ? [toDependents] : []),
    ),
  );

const toAlternateKeys: Step = ({ fixUp }, entry) => fixUp.register(entry);
const toDependents: Step = ({ fixUp }, entry) => fixUp.linkWaiting(entry, 0, entry.key, true);

function toPrincipal(type: EntityType, foreignKey: ForeignKey): Step {
  const { dependentToPrincipal: reference, principalToDependent: collection } = foreignKey;
  const isOneToMany = !foreignKey.isUnique && type.joinedNavigations.length === 0;
  const writeReference = reference && fieldWriter(reference);
  const readCollection = collection && fieldReader(collection);
  return ({ map, fixUp, navigations }, entry) => {
    const key = entry.linkedKey(foreignKey);
    if (key === null || key === undefined) return;
    const principal = map.principalFor(foreignKey, key);
    if (!principal) return map.wait(entry, foreignKey);
    if (!isOneToMany || !principal.isAlive) return fixUp.adopt(entry, foreignKey, principal);
    // All that `adopt` comes to where nothing can be pushed out, hidden or cascaded to.
    entry.linkTo(foreignKey, principal);
    writeReference?.(entry.entity, principal.entity);
    if (!readCollection) return;
    const items = readCollection(principal.entity);
    if (Array.isArray(items)) items.push(entry.entity);
    else navigations.place(entry, collection, true);
  };
}
