import { construct } from '../model/construction.js';
import type { EntityType, Property } from '../model/metadata.js';
import { isUnsetKey } from '../model/storage/keys.js';
import { missingScopeValues } from '../model/storage/scope.js';
import { isRowDeleted } from '../model/storage/soft-deletes.js';
import type { Tenants } from '../model/storage/tenants.js';
import { getOrAdd } from '../support/get-or-add.js';
import { accessorsOf } from './accessors.js';
import type { Entry } from './entry.js';
import type { FixUp } from './fix-up.js';

export function hasUnsetGeneratedKey(entry: Entry): boolean {
  return entry.type.primaryKey!.properties.some(
    property => property.generator !== undefined && isUnsetKey(entry.get(property)),
  );
}

interface InitialValue {
  readonly snapshot: unknown;
  /** Whether each instance may get another, as with `new Date()` or `randomUUID()`. */
  readonly varies: boolean;
}

const initialValues = new WeakMap<EntityType, readonly InitialValue[]>();

/** What an instance holds before anything is assigned to it. Empty if none can be made without arguments. */
function initialValuesOf(type: EntityType): readonly InitialValue[] {
  return getOrAdd(initialValues, type, () => {
    try {
      const [first, second] = [1, 2].map(() =>
        accessorsOf(type).snapshot(construct(type.class!, type.constructorFields, {}), []),
      );
      return type.properties.map(({ index, codec }) => ({
        snapshot: first[index],
        varies: first[index] !== second[index] || (codec.kind === 'Date' && first[index] !== null),
      }));
    } catch {
      return [];
    }
  });
}

/** Whether the class gives this property a value, so that its having one is no sign of a stored row. */
export const isSetByClass = (type: EntityType, { index }: Property): boolean =>
  !isUnsetKey(initialValuesOf(type)[index]?.snapshot);

/** For a stub, which is an object that was given keys and nothing else: its foreign keys that are set. */
export function keysOfStub({ type, original }: Entry): Property[] | undefined {
  const initial = initialValuesOf(type);
  const isGivenByRelata = (it: Property): boolean =>
    it === type.discriminator ||
    it === type.tenancy?.property ||
    (it === type.softDelete?.mark && !isRowDeleted(type, original!));
  const given = type.properties
    .filter(it => !isGivenByRelata(it))
    .filter(
      ({ index, isKey }) =>
        !isKey && !initial[index]?.varies && original![index] !== (initial[index]?.snapshot ?? null),
    );
  return given.every(it => type.foreignKeys.some(key => key.properties.includes(it))) ? given : undefined;
}

/** Gives an entity that is about to be tracked the context's tenant, and a mark that says it is not deleted. */
export function giveScopeValues(entry: Entry, tenants: Tenants, isNew: boolean): void {
  const { type } = entry;
  if (!type.tenancy && !type.softDelete) return;
  for (const [property, value] of missingScopeValues(type, tenants, isNew, it => entry.get(it)))
    entry.set(property, value);
}

const NONE: readonly Property[] = [];

/** Gives a new entity the values that Relata generates itself, and says which those were. */
export function giveInitialValues(entry: Entry): readonly Property[] {
  let given = NONE;
  for (const property of entry.type.properties) {
    if (property.generator !== 'uuid' || !isUnsetKey(entry.get(property))) continue;
    entry.set(property, property.codec.fromNeutral(crypto.randomUUID() as never));
    given = [...given, property];
  }
  return given;
}

/** Owned rows with no key of their own are numbered within their owner, after those that it has. */
export function numberOwnedRows(fresh: Iterable<Entry>, fixUp: FixUp): void {
  const highest = new Map<Iterable<Entry>, number>();
  for (const entry of fresh) {
    const { ownership, primaryKey } = entry.type;
    const ordinal = ownership && primaryKey!.properties.find(property => property.generator === 'ordinal');
    const siblings = ordinal && entry.linkOf(ownership).principal?.dependentsOf(ownership);
    if (!siblings || entry.get(ordinal) !== undefined) continue;
    const last =
      highest.get(siblings) ?? [...siblings].reduce((max, it) => Math.max(max, (it.get(ordinal) as number) ?? 0), 0);
    highest.set(siblings, last + 1);
    entry.set(ordinal, last + 1);
    fixUp.keyChanged(entry);
  }
}
