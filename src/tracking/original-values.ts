// What the application may read and change of the values that an entry takes to be stored.
import { notTracked } from '../errors/tracking-errors.js';
import { presenceFlagOf, readPath } from '../model/construction.js';
import type { Property } from '../model/metadata.js';
import { restoreValue, snapshotValue } from '../model/values/codec.js';
import type { Entry } from './entry.js';

export function originalValueOf(entry: Entry, property: Property): unknown {
  const { original } = entry;
  return original ? restoreValue(property.codec, original[property.index], property.absent) : entry.get(property);
}

export function setOriginalValue(entry: Entry, property: Property, value: unknown): void {
  if (!entry.original) throw notTracked(entry.type.name, 'keep original values for it');
  entry.setOriginal(entry.original.with(property.index, snapshotValue(property.codec, value)));
  if (property.generator === 'rowVersion') entry.setOwn(property, value);
}

/** Takes the column fields that `values` has, but for keys. */
export function setOriginalValues(entry: Entry, values: object): void {
  for (const property of entry.type.properties) {
    const path = property.isShadow ? [property.name] : property.path;
    if (!(path[0] in values) || property.isKey) continue;
    setOriginalValue(
      entry,
      property,
      property.isPresenceFlag ? presenceFlagOf(values, property) : readPath(values, path),
    );
  }
}

export function setModified(entry: Entry, property: Property, isModified: boolean): void {
  if (!entry.original || entry.status === 'detached') throw notTracked(entry.type.name, 'mark its columns');
  if (isModified) {
    (entry.ensureExtras.markedModified ??= new Set()).add(property);
    return;
  }
  entry.extras?.markedModified?.delete(property);
  entry.setOwn(property, originalValueOf(entry, property));
}
