// An include may filter or sort an owned collection. What the entity then holds is not all of it, or not in its own order.
// This is kept by entity, since one that was read without tracking may later be given to `update`.
import type { Navigation } from '../model/metadata.js';
import { getOrAdd } from '../support/get-or-add.js';
import { asCollection } from './collections.js';

type Narrowing = 'filtered' | 'sorted';

const byEntity = new WeakMap<object, Map<Navigation, Narrowing>>();

export const narrowingOf = (entity: object, navigation: Navigation): Narrowing | undefined =>
  byEntity.get(entity)?.get(navigation);

export function noteNarrowing(entity: object, navigation: Navigation, narrowing: Narrowing): void {
  if (narrowingOf(entity, navigation) !== 'filtered')
    getOrAdd(byEntity, entity, () => new Map()).set(navigation, narrowing);
}

export function forgetNarrowing(entity: object, navigation: Navigation): void {
  byEntity.get(entity)?.delete(navigation);
}

/** Whether an entity says what all its owned rows in a navigation are. */
export function holdsAllRows(entity: object, navigation: Navigation): boolean {
  const value = navigation.access.read(entity);
  if (!navigation.isCollection) return value !== undefined;
  return asCollection(value, navigation) !== undefined && narrowingOf(entity, navigation) !== 'filtered';
}
