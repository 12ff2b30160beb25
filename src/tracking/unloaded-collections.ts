// Notices a collection in a field that held none, because it was never loaded. A field that starts as [] cannot tell.
import type { Navigation } from '../model/metadata.js';
import { getOrAdd } from '../support/get-or-add.js';
import { asCollection } from './collections.js';
import type { Entry } from './entry.js';

export type UnloadedListener = (navigation: Navigation) => void;

/** Collections that are not loaded and are no surprise: they came with their entity, or have been reported. */
const accountedFor = new WeakMap<Navigation, WeakSet<Entry>>();
const newSet = (): WeakSet<Entry> => new WeakSet();

export function accountFor(owner: Entry, navigation: Navigation): void {
  getOrAdd(accountedFor, navigation, newSet).add(owner);
}

/** For an optional or lazy navigation: tells the listener, once, of a collection that was assigned before it was loaded. */
export function noticeAssigned(
  owner: Entry,
  navigation: Navigation,
  value: unknown,
  isFresh: boolean,
  listener: UnloadedListener,
): void {
  if (!navigation.isCollection || navigation.targetType.ownership) return;
  // A new entity has no stored links that could be missed.
  if (owner.isNew && !isFresh) return accountFor(owner, navigation);
  if (!asCollection(value, navigation) || owner.isLoaded(navigation) || accountedFor.get(navigation)?.has(owner))
    return;
  if (!isFresh) listener(navigation);
  accountFor(owner, navigation);
}
