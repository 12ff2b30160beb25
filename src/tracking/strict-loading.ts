// With `strictLoading`, a navigation that is not loaded has a guard.
import { TrackingError } from '../errors/errors.js';
import { addGuard, guards, removeGuard } from '../model/field-guards.js';
import { qualifiedName } from '../model/hierarchy.js';
import type { Navigation } from '../model/metadata.js';
import { getOrAdd } from '../support/get-or-add.js';

function notLoaded(navigation: Navigation, consequence: string): TrackingError {
  const lambda = `x => x.${navigation.name}`;
  const entry = navigation.isCollection ? 'collection' : 'reference';
  return new TrackingError(
    'not-loaded',
    `${qualifiedName(navigation)} is not loaded, so ${consequence}.\n` +
      `Add include(${lambda}) to the query, or await db.entry(x).${entry}(${lambda}).load().`,
  );
}

/** Whether a save would take no notice of this value, as it looks just like the navigation that was not loaded. */
function goesUnnoticed({ isCollection, isOnDependent, isNullable, isOptional }: Navigation, value: unknown): boolean {
  if (isCollection) return (Array.isArray(value) && value.length === 0) || (value instanceof Set && value.size === 0);
  return value === null && (!isOnDependent || (isNullable && !isOptional));
}

function accessorsFor(navigation: Navigation): PropertyDescriptor {
  const name = navigation.path.at(-1)!;
  return {
    get(): never {
      throw notLoaded(navigation, 'with strictLoading it cannot be read');
    },
    set(this: Record<string, unknown>, value: unknown): void {
      if (goesUnnoticed(navigation, value)) throw notLoaded(navigation, 'emptying it would unlink nothing');
      if (removeGuard(this, [name])) this[name] = value;
      else Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
    },
  };
}

const accessors = new WeakMap<Navigation, PropertyDescriptor>();

/** A lazy navigation is loaded by its use, and owned rows come with their owner. */
const canBeGuarded = (navigation: Navigation): boolean => !navigation.isLazy && !navigation.targetType.ownership;

export function guardUnloaded(entity: object, navigation: Navigation): void {
  guards.areInUse = true;
  if (canBeGuarded(navigation))
    addGuard(
      entity,
      navigation.path,
      getOrAdd(accessors, navigation, () => accessorsFor(navigation)),
    );
}

export const unguard = (entity: object, { path }: Navigation): void => void removeGuard(entity, path);
