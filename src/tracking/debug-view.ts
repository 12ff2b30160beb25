import type { Navigation, Property } from '../model/metadata.js';
import { restoreValue } from '../model/values/codec.js';
import { inspect } from '../support/inspect.js';
import { asCollection } from './collections.js';
import type { Entry } from './entry.js';
import { LazyHandle } from './lazy.js';
import type { Tracker } from './tracker.js';

const show = (value: unknown): string =>
  inspect(value, { breakLength: Infinity, maxStringLength: 60, maxArrayLength: 10, depth: 2 });

function keyText(entry: Entry): string {
  const parts = entry.type.primaryKey!.properties.map(
    it => `${it.name}: ${entry.isPending(it) ? '(new)' : show(entry.get(it))}`,
  );
  return `{${parts.join(', ')}}`;
}

function propertyLine(entry: Entry, property: Property): string {
  const isModified = entry.isAlive && entry.isPropertyModified(property);
  const notes = [
    entry.type.primaryKey!.properties.includes(property) && 'PK',
    entry.type.foreignKeys.some(foreignKey => foreignKey.properties.includes(property)) && 'FK',
    isModified &&
      `Modified, originally ${show(restoreValue(property.codec, entry.original![property.index], property.absent))}`,
  ];
  return [`  ${property.name}: ${show(entry.get(property))}`, ...notes.filter(Boolean)].join(' ');
}

function navigationLine(tracker: Tracker, entry: Entry, navigation: Navigation): string {
  const target = (entity: object): string => {
    const known = tracker.map.entryOf(entity);
    return known ? keyText(known) : '(not tracked)';
  };
  const value = navigation.access.read(entry.entity);
  let text = value ? target(value) : String(value);
  if (value === undefined || value instanceof LazyHandle) text = '(not loaded)';
  else if (value && navigation.isCollection)
    text = `[${Array.from(asCollection(value, navigation)!, target).join(', ')}]`;
  return `  ${navigation.name}: ${text}`;
}

/** Each entry with its state, values and navigations, by type and then in the order they were tracked. */
export function debugView(tracker: Tracker, entries: readonly Entry[]): string {
  return entries
    .toSorted((left, right) => left.type.name.localeCompare(right.type.name))
    .flatMap(entry => [
      `${entry.type.name} ${keyText(entry)} ${entry.state}`,
      ...entry.type.properties
        .filter(property => !property.isPresenceFlag)
        .map(property => propertyLine(entry, property)),
      ...entry.type.navigations.map(navigation => navigationLine(tracker, entry, navigation)),
    ])
    .join('\n');
}
