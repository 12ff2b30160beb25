import { badOption } from '../errors/database-errors.js';
import { unknownField } from '../errors/query-errors.js';
import { notTracked } from '../errors/tracking-errors.js';
import type { AnyFunction } from '../lambda/capture.js';
import { readPath, writePath } from '../model/construction.js';
import type { CollectionName, Collections, ReferenceName, References, TargetOf } from '../model/field-types.js';
import { fieldName } from '../model/fluent/selectors.js';
import type { EntityType, Navigation, Property } from '../model/metadata.js';
import { published } from '../model/published.js';
import { restoreValue, snapshotValue } from '../model/values/codec.js';
import { NOTHING, queryNode } from '../query/query-node.js';
import { loadNavigation } from '../query/query-run.js';
import { endsOf } from '../query/relational/sources.js';
import type { CommandOptions } from '../sql/driver.js';
import type { EntityState, Entry } from '../tracking/entry.js';
import { hasUnsetGeneratedKey } from '../tracking/initial-values.js';
import { copyValues, valuesAsObject } from '../tracking/values.js';
import { storedValuesOf } from './find.js';
import { Query } from './query.js';
import type { Session } from './session.js';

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
      (this.#known.fate === 'detached' || !this.#known.type.class ? this.#known : tracker.entryFor(this.entity))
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
    return new NavigationEntry(
      this.#session,
      () => this.#entry,
      this.#find(
        this.#entry.type.navigations.filter(it => it.isCollection),
        'collection',
        navigation,
      ),
    );
  }

  reference<Related extends object>(
    navigation: (entity: References<T>) => Related,
  ): NavigationEntry<Related, Related | null>;
  reference<Name extends ReferenceName<T>>(
    navigation: Name,
  ): NavigationEntry<TargetOf<T[Name]>, TargetOf<T[Name]> | null>;
  reference(navigation: AnyFunction | string): unknown {
    return new NavigationEntry(
      this.#session,
      () => this.#entry,
      this.#find(
        this.#entry.type.navigations.filter(it => !it.isCollection),
        'reference',
        navigation,
      ),
    );
  }

  #find<Member extends Property | Navigation>(
    members: readonly Member[],
    call: string,
    selector: AnyFunction | string,
  ): Member {
    const name = fieldName(call, selector);
    const member = members.find(it => it.name === name);
    if (!member)
      throw unknownField(
        this.#entry.type.name,
        name,
        members.map(it => it.name),
      );
    return member;
  }

  get currentValues(): PropertyValues<T> {
    return {
      toObject: () => this.#asObject(property => this.#entry.get(property)),
      setValues: values => this.setValues(values),
    };
  }

  get originalValues(): PropertyValues<T> {
    const propertyEntry = (property: Property): PropertyEntry<unknown> =>
      new PropertyEntry(() => this.#entry, property);
    const setValues = (values: object | null): void => {
      for (const property of this.#entry.type.properties) {
        const path = property.isShadow ? [property.name] : property.path;
        if (!(path[0] in checkValues(values)) || property.isKey) continue;
        const value = property.isPresenceFlag
          ? readPath(values!, property.container!.path)
            ? true
            : null
          : readPath(values!, path);
        propertyEntry(property).originalValue = value;
      }
    };
    return { toObject: () => this.#asObject(property => propertyEntry(property).originalValue), setValues };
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
    const stored = await storedValuesOf(this.#session, this.#entry);
    return stored ? this.#asObject(property => stored[property.index]) : null;
  }

  /** Drops the entity's edits, and gives it what its row holds now. If the row is gone, it is detached. */
  async reload(): Promise<void> {
    this.#session.tracker.reload(this.#entry, await storedValuesOf(this.#session, this.#entry));
  }
}

function checkValues(values: object | null): object {
  if (typeof values !== 'object' || values === null)
    throw badOption('The argument of setValues', 'an object; getDatabaseValues() gives null for a row that is gone');
  return values;
}

/** One column of an entity. */
export class PropertyEntry<Value> {
  readonly #entry: () => Entry;
  readonly #member: Property;

  /** @internal */
  constructor(entry: () => Entry, member: Property) {
    this.#entry = entry;
    this.#member = member;
  }

  get metadata(): Property {
    return published(this.#member);
  }

  get currentValue(): Value {
    return this.#entry().get(this.#member) as Value;
  }

  set currentValue(value: Value) {
    this.#entry().set(this.#member, value);
  }

  /** The value when the entity was read or last saved. For a concurrency token, it is what a save expects to find. */
  get originalValue(): Value {
    const { original } = this.#entry();
    const { codec, index, absent } = this.#member;
    return original ? (restoreValue(codec, original[index], absent) as Value) : this.currentValue;
  }

  set originalValue(value: Value) {
    const entry = this.#entry();
    const { codec, index, generator } = this.#member;
    if (!entry.original) throw notTracked(entry.type.name, 'keep original values for it');
    entry.setOriginal(entry.original.with(index, snapshotValue(codec, value)));
    if (generator === 'rowVersion') this.currentValue = value;
  }

  /** Setting it to true has the column written anyway. Setting it to false puts the original value back. */
  get isModified(): boolean {
    return this.#entry().isPropertyModified(this.#member);
  }

  set isModified(isModified: boolean) {
    const entry = this.#entry();
    if (!entry.original || entry.fate === 'detached') throw notTracked(entry.type.name, 'mark its columns');
    if (isModified) {
      (entry.ensureExtras.forced ??= new Set()).add(this.#member);
      return;
    }
    entry.extras?.forced?.delete(this.#member);
    this.currentValue = this.originalValue;
  }
}

/** One navigation of an entity. */
export class NavigationEntry<Related, Value> {
  readonly #session: Session;
  readonly #entry: () => Entry;
  readonly #member: Navigation;

  /** @internal */
  constructor(session: Session, entry: () => Entry, member: Navigation) {
    this.#session = session;
    this.#entry = entry;
    this.#member = member;
  }

  get metadata(): Navigation {
    return published(this.#member);
  }

  get currentValue(): Value | undefined {
    return readPath(this.#entry().entity, this.#member.path) as Value | undefined;
  }

  set currentValue(value: Value) {
    writePath(this.#entry().entity, this.#member.path, value);
    this.#session.tracker.detectChangesOf(this.#entry());
  }

  /** Whether the navigation is known to hold all that the database has for it. */
  get isLoaded(): boolean {
    const entry = this.#entry();
    const { isCollection, isOnDependent, foreignKey } = this.#member;
    const isLinked = isOnDependent
      ? entry.linkOf(foreignKey).principal !== undefined
      : !isCollection && entry.dependentsOf(foreignKey).size > 0;
    return isLinked || entry.isLoaded(this.#member);
  }

  set isLoaded(isLoaded: boolean) {
    this.#entry().setLoaded(this.#member, isLoaded);
  }

  /** Loads the related entities, unless they are loaded. For an entity that is not tracked, they are not tracked either. */
  async load(options: CommandOptions = {}): Promise<void> {
    const entry = this.#entry();
    const tracker = entry.fate === 'detached' ? undefined : this.#session.tracker;
    tracker?.detectChangesOf(entry);
    if (tracker && this.isLoaded) return;
    this.#keyValues(entry);
    await loadNavigation(this.#session, tracker, this.#member, [entry], options);
  }

  /** The related entities as a query, to filter or count without loading them all. */
  query(): Query<Related> {
    const session = this.#session;
    return new Query(
      session.source,
      queryNode('related', undefined, NOTHING, this.#keyValues(this.#entry()), this.#member),
    );
  }

  #keyValues(entry: Entry): unknown[] {
    return endsOf(this.#member).near.map(property => {
      const value = entry.get(property);
      if (value === undefined && property.isShadow && entry.fate === 'detached')
        throw notTracked(entry.type.name, `know its ${property.name}`);
      return entry.isPending(property) ? null : value;
    });
  }
}
