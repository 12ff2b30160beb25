import type { Property } from '../model/metadata.js';
import { keyIn } from '../model/storage/keys.js';
import { isRowDeleted } from '../model/storage/soft-deletes.js';
import type { Dialect } from '../sql/dialect.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Entry } from '../tracking/entry.js';
import type { Change } from './change.js';

/** One change that must be written before another. */
export interface Dependency {
  readonly first: Change;
  readonly second: Change;
  /**
   * `refers`: `second` starts to refer to the row that `first` inserts, through these properties of its own.
   * `releases`: `first` stops holding a unique value, or stops referring to a row, in these properties of its own.
   */
  readonly kind: 'refers' | 'releases';
  readonly properties: readonly Property[];
  /** Whether it may be no dependency at all, as with a filtered index. */
  readonly isSoft: boolean;
}

type Unique = { readonly properties: readonly Property[]; readonly filter?: string; readonly mark?: Property };

const writesAny = (change: Change, properties: readonly Property[]): boolean =>
  change.shape.kind !== 'update' || properties.some(property => change.shape.written.includes(property));

/** A row gives up its values in a unique index when it is soft-deleted, and takes them again when it is restored. */
const mayChange = (change: Change, unique: Unique): boolean =>
  writesAny(change, unique.mark ? [...unique.properties, change.entry.type.softDelete!.mark] : unique.properties);

const valueHeld = ({ entry }: Change, unique: Unique, row: readonly unknown[]): unknown =>
  unique.mark && isRowDeleted(entry.type, row) ? null : keyIn(unique.properties, row);

const uniquesOf = ({ entry: { type } }: Change): Unique[] => [
  ...type.keys,
  ...type.indexes.filter(index => index.isUnique),
];

/** Finds the dependencies by hashing values, so the work is linear in the number of changes. */
export function dependenciesOf(changes: ReadonlyMap<Entry, Change>, { writes }: Dialect): Dependency[] {
  const dependencies: Dependency[] = [];
  const add = (
    first: Change,
    second: Change,
    kind: Dependency['kind'],
    properties: readonly Property[],
    isSoft = false,
  ): void => void dependencies.push({ first, second, kind, properties, isSoft });

  const released = new Map<Unique, Map<unknown, Change>>();
  for (const change of changes.values()) {
    for (const unique of change.original ? uniquesOf(change) : []) {
      const value = mayChange(change, unique) ? valueHeld(change, unique, change.original!) : null;
      const isKept = change.shape.kind === 'update' && value === valueHeld(change, unique, change.snapshot);
      if (value !== null && !isKept) getOrAdd(released, unique, () => new Map()).set(value, change);
    }
  }

  for (const change of changes.values()) {
    const { entry, shape, original } = change;
    for (const foreignKey of entry.type.foreignKeys) {
      const { properties } = foreignKey;
      if (!writesAny(change, properties)) continue;
      const { principal } = entry.linkOf(foreignKey);
      const inserted = shape.kind !== 'delete' && principal?.isNew ? changes.get(principal) : undefined;
      const needsOwnKey = inserted === change && change.copies.some(copy => properties.includes(copy.property));
      if (inserted?.shape.kind === 'insert' && (inserted !== change || needsOwnKey))
        add(inserted, change, 'refers', properties);

      const deleted = original && released.get(foreignKey.principalKey)?.get(keyIn(properties, original));
      if (deleted && deleted !== change) add(change, deleted, 'releases', properties);
      else if (deleted && !writes.deletesSelfReferringRows) add(change, change, 'releases', properties, true);
    }
    for (const unique of released.size > 0 && shape.kind !== 'delete' ? uniquesOf(change) : []) {
      const releaser = mayChange(change, unique)
        ? released.get(unique)?.get(valueHeld(change, unique, change.snapshot))
        : undefined;
      if (releaser && releaser !== change)
        add(releaser, change, 'releases', unique.properties, unique.filter !== undefined);
    }
  }
  return dependencies;
}
