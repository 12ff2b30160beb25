import { storedEntryOf } from '../engine/find.js';
import { reload } from '../engine/reload.js';
import type { Session } from '../engine/session.js';
import { badOption } from '../errors/database-errors.js';
import { unknownField } from '../errors/query-errors.js';
import type { AnyFunction } from '../lambda/capture.js';
import type { CollectionName, Collections, ReferenceName, References, TargetOf } from '../model/field-types.js';
import { fieldName } from '../model/fluent/selectors.js';
import type { EntityType, Navigation, Property } from '../model/metadata.js';
import { published } from '../model/published.js';
import { copyValues, valuesAsObject } from '../tracking/entity-values.js';
import type { EntityState, Entry } from '../tracking/entry.js';
import { hasUnsetGeneratedKey } from '../tracking/initial-values.js';
import { originalValueOf, setOriginalValues } from '../tracking/original-values.js';
import { NavigationEntry } from './navigation-entry.js';
import { PropertyEntry } from './property-entry.js';

const STATES: readonly EntityState[] = ['Detached', 'Unchanged', 'Added', 'Modified', 'Deleted'];

/** An entity's column values as a plain object: its fields without navigations, and its shadow properties. */
export type ValuesOf<T> = Omit<T, keyof Collections<T>> & Record<string, unknown>;

/** An entity's current or original values. */
export interface PropertyValues<T> {
  toObject(): ValuesOf<T>;
  /** Copies the column fields that `values` has. Navigations and other names are left alone. */
  setValues(values: Partial<T> | Record<string, unknown> | null): void;
}

/** What the context knows of one entity. */
export class EntityEntry<T extends object = object> {
  readonly #session: Session;
  readonly #known: Entry;
  readonly entity: T;

  /** @internal */
  constructor(session: Session, entry: Entry) {
    this.#session = session;
    this.#known = entry;
    this.entity = entry.entity as T;
  }

  /** The entity may have been detached and tracked again, or the tracker cleared, since this was made. */
  get #entry(): Entry {
    const { tracker } = this.#session;
    return (
      tracker.map.entryOf(this.entity) ??
      (this.#known.status === 'detached' || !this.#known.type.class ? this.#known : tracker.entryFor(this.entity))
    );
  }

  get metadata(): EntityType {
    return published(this.#known.type);
  }

  /** Setting it changes this entity alone: related entities that are not tracked stay so. */
  get state(): EntityState {
    return this.#entry.state;
  }

  set state(state: EntityState) {
    if (!STATES.includes(state)) throw badOption("An entity's state", `one of: ${STATES.join(', ')}`);
    this.#session.tracker.setState(this.entity, state);
  }

  /** False while a generated key is undefined or 0. */
  get isKeySet(): boolean {
    return !hasUnsetGeneratedKey(this.#entry) && !this.#entry.hasPendingKey();
  }

  /** A column: a field, or by name a shadow property. */
  property<Value>(field: (entity: T) => Value): PropertyEntry<Value>;
  property<Name extends keyof T & string>(name: Name): PropertyEntry<T[Name]>;
  property<Value = unknown>(name: string): PropertyEntry<Value>;
  property(field: AnyFunction | string): PropertyEntry<unknown> {
    return new PropertyEntry(() => this.#entry, this.#find(this.#entry.type.properties, 'property', field));
  }

  get properties(): PropertyEntry<unknown>[] {
    return this.#entry.type.properties
      .filter(it => !it.isPresenceFlag)
      .map(property => new PropertyEntry(() => this.#entry, property));
  }

  collection<Related extends object>(
    navigation: (entity: Collections<T>) => Related,
  ): NavigationEntry<Related, Related[]>;
  collection<Name extends CollectionName<T>>(navigation: Name): NavigationEntry<TargetOf<T[Name]>, TargetOf<T[Name]>[]>;
  collection(navigation: AnyFunction | string): unknown {
    return this.#navigation('collection', navigation);
  }

  reference<Related extends object>(
    navigation: (entity: References<T>) => Related,
  ): NavigationEntry<Related, Related | null>;
  reference<Name extends ReferenceName<T>>(
    navigation: Name,
  ): NavigationEntry<TargetOf<T[Name]>, TargetOf<T[Name]> | null>;
  reference(navigation: AnyFunction | string): unknown {
    return this.#navigation('reference', navigation);
  }

  #navigation(call: 'collection' | 'reference', selector: AnyFunction | string): NavigationEntry<unknown, unknown> {
    const candidates = this.#entry.type.navigations.filter(it => it.isCollection === (call === 'collection'));
    return new NavigationEntry(this.#session, () => this.#entry, this.#find(candidates, call, selector));
  }

  #find<Member extends Property | Navigation>(
    members: readonly Member[],
    call: string,
    selector: AnyFunction | string,
  ): Member {
    const name = fieldName(call, selector);
    const member = members.find(it => it.name === name);
    if (member) return member;
    const names = members.map(it => it.name);
    throw unknownField(this.#entry.type.name, name, names);
  }

  get currentValues(): PropertyValues<T> {
    return {
      toObject: () => this.#asObject(property => this.#entry.get(property)),
      setValues: values => this.setValues(values),
    };
  }

  get originalValues(): PropertyValues<T> {
    return {
      toObject: () => this.#asObject(property => originalValueOf(this.#entry, property)),
      setValues: values => setOriginalValues(this.#entry, checkValues(values)),
    };
  }

  #asObject(valueOf: (property: Property) => unknown): ValuesOf<T> {
    return valuesAsObject(this.#entry.type.members, valueOf) as ValuesOf<T>;
  }

  /** Copies the column fields that `values` has. Only those that then differ are written by the next save. */
  setValues(values: Partial<T> | Record<string, unknown> | null): void {
    copyValues(this.#entry, checkValues(values));
    this.detectChanges();
  }

  detectChanges(): void {
    this.#session.tracker.detectChangesOf(this.#entry);
  }

  /** What the entity's row holds now, or null if it is gone. The entity is not changed. */
  async getDatabaseValues(): Promise<ValuesOf<T> | null> {
    const stored = await storedEntryOf(this.#session, this.#entry);
    return stored ? this.#asObject(property => stored.get(property)) : null;
  }

  /**
   * Drops the entity's edits, and gives it, its owned objects and its loaded many-to-many links what is stored now.
   * If the row is gone, it is detached.
   */
  async reload(): Promise<void> {
    await reload(this.#session, this.#entry);
  }
}

function checkValues(values: object | null): object {
  if (typeof values !== 'object' || values === null)
    throw badOption('The argument of setValues', 'an object; getDatabaseValues() gives null for a row that is gone');
  return values;
}
