import type { EntityType, Property } from '../metadata.js';
import { isUnsetKey } from './keys.js';
import { isMarked } from './soft-deletes.js';

/** A column whose value Relata gives, whatever the route. `given` is what the entity holds, and `now` the time of the write. */
export interface Stamp {
  readonly property: Property;
  /** The property whose value is `given`, if that is another. */
  readonly source?: Property;
  onInsert(given: unknown, now: number): unknown;
  /** As `onInsert`, but the same on every run, since seed data is part of the model. */
  onSeed(given: unknown): unknown;
}

/** A stamp that every update writes. */
export interface RenewedStamp extends Stamp {
  /** Whether it counts up from the stored value. A route that has not read that has the database add one. */
  readonly isCounter: boolean;
  /** `stored` is null where it is not known. */
  onUpdate(stored: unknown): unknown;
}

export function stampsOf({ properties, discriminator, discriminatorValue, softDelete }: EntityType): Stamp[] {
  return [
    ...properties.filter(it => it.generator === 'rowVersion').map(rowVersion),
    ...properties.filter(it => it.timeStamp === 'createdAt').map(createdAt),
    ...properties.filter(it => it.timeStamp === 'updatedAt').map(updatedAt),
    ...(discriminator ? [constant(discriminator, discriminatorValue)] : []),
    ...(softDelete?.byCascade ? [constant(softDelete.byCascade, null)] : []),
    ...properties.filter(it => softDelete?.copies.includes(it)).map(it => copyOfMark(it, softDelete!.mark)),
  ];
}

const constant = (property: Property, value: unknown): Stamp => ({
  property,
  onInsert: () => value,
  onSeed: () => value,
});

function copyOfMark(property: Property, mark: Property): Stamp {
  const copy = (given: unknown): unknown => isMarked(given) || null;
  return { property, source: mark, onInsert: copy, onSeed: copy };
}

/** A time that is given is kept, as an import needs. `new Date(0)` is how an initializer says that there is none. */
const createdAt = (property: Property): Stamp => ({
  property,
  onInsert: (given, now) => (Number(given ?? 0) === 0 ? new Date(now) : given),
  onSeed: given => given ?? new Date(0),
});

const updatedAt = (property: Property): RenewedStamp => ({
  property,
  isCounter: false,
  onInsert: (_, now) => new Date(now),
  onSeed: given => given ?? new Date(0),
  onUpdate: () => new Date(),
});

function rowVersion(property: Property): RenewedStamp {
  const { kind } = property.storeType;
  const isUnset = (given: unknown): boolean => isUnsetKey(given) || (given instanceof Uint8Array && given.length === 0);
  return {
    property,
    isCounter: kind === 'int' || kind === 'long',
    onInsert: given => (isUnset(given) ? nextVersion(property, null) : given),
    onSeed: given => given ?? SEED_VERSIONS[kind],
    onUpdate: stored => nextVersion(property, stored),
  };
}

function nextVersion({ storeType }: Property, current: unknown): unknown {
  switch (storeType.kind) {
    case 'int':
      return ((current as number | null) ?? 0) + 1;
    case 'long':
      return ((current as bigint | null) ?? 0n) + 1n;
    case 'bytes':
      return crypto.getRandomValues(new Uint8Array(Math.min(8, storeType.maxLength ?? 8)));
    case 'instant':
      return new Date(Math.max(Date.now(), ((current as Date | null)?.getTime() ?? 0) + 1));
    default:
      return crypto.randomUUID();
  }
}

const SEED_VERSIONS: Partial<Record<string, unknown>> = {
  int: 1,
  long: 1n,
  text: '1',
  uuid: '00000000-0000-0000-0000-000000000001',
  bytes: Uint8Array.of(1),
  instant: new Date(0),
};
