// From what the application hands over to what the tracker takes.
import { readPath } from '../model/construction.js';
import type { EntityType, Navigation } from '../model/metadata.js';
import { asCollection } from '../tracking/collections.js';
import type { Entry } from '../tracking/entry.js';
import { Instantiator } from '../tracking/instantiator.js';
import { LazyHandle } from '../tracking/lazy.js';
import { mentions } from '../tracking/partial-objects.js';
import { restore } from '../tracking/soft-deletes.js';
import type { Tracker } from '../tracking/tracker.js';

export type TrackAction = 'add' | 'attach' | 'update' | 'remove' | 'removePermanently' | 'restore';

/** The arguments of `addRange` and its like, each of which is an object or a list of them. */
export function flattened(args: readonly unknown[]): object[] {
  return args.flatMap(arg =>
    typeof arg === 'object' && arg !== null && Symbol.iterator in arg
      ? [...(arg as Iterable<object>)]
      : [arg as object],
  );
}

/** Gives the entities, with instances in place of plain objects. */
export function trackObjects(
  tracker: Tracker,
  type: EntityType,
  given: readonly object[],
  action: TrackAction,
): object[] {
  const instantiator = new Instantiator({ needsAllFields: action === 'update' });
  const entities = instantiator.entities(type, given);
  for (const [entity, property, value] of instantiator.shadowValues) tracker.entryFor(entity).set(property, value);
  if (action === 'remove' || action === 'removePermanently') tracker.remove(entities, action !== 'remove');
  else if (action === 'restore') entities.forEach(entity => restore(tracker, entity));
  else tracker.track(entities, action);
  for (const [entity, plain] of instantiator.sources) keepUnmentioned(tracker.map.entryOf(entity), plain);
  return entities;
}

/** What a plain object given to `update` says nothing of stays as it is stored. */
function keepUnmentioned(entry: Entry | undefined, plain: object): void {
  const marked = entry?.extras?.markedModified;
  if (!marked) return;
  const tenant = entry.type.tenancy?.property;
  if (tenant && !mentions(plain, tenant)) marked.delete(tenant);
  for (const navigation of entry.type.navigations) {
    if (!mentions(plain, navigation)) marked.delete(navigation);
  }
  for (const foreignKey of entry.type.foreignKeys) {
    const { dependentToPrincipal: reference, properties } = foreignKey;
    if (entry.linkOf(foreignKey).principal) continue;
    if (reference && mentions(plain, reference)) continue;
    for (const property of properties.filter(it => !mentions(plain, it))) marked.delete(property);
  }
}

/** Visits each untracked entity, and goes on from those that the visit tracks. A visit is told what its source's gave. */
export function walkUntracked<Visited>(
  tracker: Tracker,
  root: object,
  visit: (entry: Entry, source: Visited | undefined, navigation: Navigation | undefined) => Visited,
): void {
  const seen = new Set<object>();
  const pending: { entity: object; source?: Visited; navigation?: Navigation }[] = [{ entity: root }];
  for (const { entity, source, navigation } of pending) {
    if (seen.has(entity) || tracker.map.entryOf(entity)) continue;
    seen.add(entity);
    const entry = tracker.entryFor(entity);
    // Deleting it may clear its navigations, and they are still to be walked.
    const related = entry.type.navigations.flatMap(it =>
      targetsOf(entity, it).map(target => ({ entity: target, navigation: it })),
    );
    const visited = visit(entry, source, navigation);
    if (tracker.map.entryOf(entity)) related.forEach(next => pending.push({ ...next, source: visited }));
  }
}

function targetsOf(entity: object, navigation: Navigation): object[] {
  const value = readPath(entity, navigation.path);
  if (navigation.targetType.ownership) return [];
  if (navigation.isCollection) return [...(asCollection(value, navigation) ?? [])];
  return value && !(value instanceof LazyHandle) ? [value] : [];
}

/** Only `true` destroys: `remove` may be the callback of `forEach`, and so be given an index. */
export const isPermanent = (options: { readonly permanently?: boolean } | undefined): boolean =>
  options?.permanently === true;
