import { replaceMember } from '../model/construction.js';
import type { EntityType, ForeignKey, Navigation, Property } from '../model/metadata.js';
import { isUnsetKey, loadedKey } from '../model/storage/keys.js';
import { snapshotValue } from '../model/values/codec.js';
import { type Accessors, accessorsOf, valueOf } from './accessors.js';
import { Dependents } from './dependents.js';
import { type Link, NO_LINKS } from './link.js';

/** What `saveChanges` will do with an entity. */
export type EntityState = 'Detached' | 'Unchanged' | 'Added' | 'Modified' | 'Deleted';

/**
 * `removed` was asked for. `cascaded` follows from the graph (an orphan, or a cascade), and is undone when the graph
 * changes again. A `detached` entry is kept only so that navigations which still hold its entity do not look changed.
 */
export type Status = 'alive' | 'removed' | 'cascaded' | 'detached';

/** What few entries need, kept apart so that the rest stay small. */
export class Extras {
  /** Properties to be written whether or not they changed, and owned navigations that hold all the rows to be kept. */
  markedModified: Set<Property | Navigation> | undefined;
  /** Collections that a filtered include has loaded. */
  partlyLoaded: Set<Navigation> | undefined;
  /** Navigations of related entities that do not hold this one (or, for a join, its other end), although it is linked. */
  hiddenFrom: Set<Navigation> | undefined;
  /** Own collections that were not there to be filled when dependents were linked. */
  unfilled: Set<Navigation> | undefined;
  /** Dependents whose foreign keys were cleared by this entry's deletion, to be given back if that is undone. */
  clearedDependents: [dependent: Entry, foreignKey: ForeignKey][] | undefined;
  /** The values under which it is registered for its alternate keys, by position in `type.keys`. */
  alternateKeys: unknown[] | undefined;
  /** The deleted entry whose primary key this new one has. */
  replaces: Entry | undefined;
  /** Whether only the application has said what its row is. Kept for types with several tables or an `updatedAt`. */
  isAttached = false;
  /** A join row that may be stored already. */
  mayExist = false;
  /** Whether a deletion passes over soft deletes, and whether that was asked for this entity or a principal. */
  permanence: 'asked' | 'inherited' | undefined;
}

/** All that a context knows of one entity. The entity itself carries nothing. A checkpoint cannot see `#` fields. */
export class Entry {
  readonly entity: object;
  readonly type: EntityType;
  readonly accessors: Accessors;
  /** Snapshots of the stored values, by property index. Undefined while the row is not stored. */
  original: unknown[] | undefined;
  /** Values of shadow properties, by property index. Undefined in it stands for "not known". */
  readonly shadow: unknown[] | undefined;
  /** Undefined for a loaded entity until it is linked or edited: until then its stored values say all. */
  knownLinks: readonly Link[] | undefined = undefined;
  /** By the foreign key's index among those that refer to this type. */
  dependents: (Dependents | undefined)[] | undefined = undefined;
  status: Status = 'alive';
  /** The primary key value under which it is in the identity map. */
  key: unknown;
  /** A bit for each navigation that is loaded. It stays a small integer for all but very wide types. */
  private loadedBits: number | bigint = 0;
  extras: Extras | undefined = undefined;

  constructor(
    accessors: Accessors,
    entity: object,
    shadow: unknown[] | undefined,
    original?: unknown[],
    key?: unknown,
  ) {
    this.entity = entity;
    this.type = accessors.type;
    this.accessors = accessors;
    this.shadow = shadow;
    this.original = original;
    this.key = key;
    if (!original) this.knownLinks = accessors.links(entity, shadow);
  }

  static for(type: EntityType, entity: object): Entry {
    const accessors = accessorsOf(type);
    return new Entry(accessors, entity, accessors.hasShadow ? [] : undefined);
  }

  /** By foreign key index. */
  get links(): readonly Link[] {
    return (this.knownLinks ??= this.accessors.loadedLinks(this.original!));
  }

  /** As `linkOf(foreignKey).key`, without making the links. */
  linkedKey(foreignKey: ForeignKey): unknown {
    return this.knownLinks ? this.knownLinks[foreignKey.index].key : loadedKey(foreignKey.properties, this.original!);
  }

  /** Joins a principal's dependents, which it must not be among yet. No entity is changed. */
  linkTo(foreignKey: ForeignKey, principal: Entry): void {
    const link = this.linkOf(foreignKey);
    link.principal = principal;
    const byForeignKey = (principal.dependents ??= principal.type.referencingForeignKeys.map(noDependents));
    (byForeignKey[foreignKey.principalIndex] ??= new Dependents(foreignKey.index)).add(this, link);
  }

  /** Replaces the stored values. What fix-up last saw must not change with them. */
  setOriginal(original: unknown[] | undefined): void {
    this.knownLinks = this.links;
    this.original = original;
  }

  get isNew(): boolean {
    return this.original === undefined;
  }

  get isAlive(): boolean {
    return this.status === 'alive';
  }

  get isDeleted(): boolean {
    return this.status === 'removed' || this.status === 'cascaded';
  }

  /** Whether deleting it only marks its row. */
  get keepsRow(): boolean {
    return this.type.softDelete !== undefined && !this.isNew && !this.extras?.permanence;
  }

  /** Deleted before it was ever stored. It shows as Detached, but can be taken in again until the next save. */
  get isDiscarded(): boolean {
    return this.isNew && this.isDeleted;
  }

  get state(): EntityState {
    if (this.status === 'detached' || this.isDiscarded) return 'Detached';
    if (this.isDeleted) return 'Deleted';
    if (this.isNew) return 'Added';
    return this.isModified() ? 'Modified' : 'Unchanged';
  }

  get ensureExtras(): Extras {
    return (this.extras ??= new Extras());
  }

  isModified(): boolean {
    if (this.accessors.differs(this.entity, this.shadow, this.original!) || this.extras?.markedModified?.size)
      return true;
    for (const link of this.knownLinks ?? NO_LINKS) {
      if (link.principal?.isNew && link.principal.hasPendingKey()) return true;
    }
    return false;
  }

  isPropertyModified(property: Property): boolean {
    if (!this.original) return false;
    if (
      this.extras?.markedModified?.has(property) ||
      snapshotValue(property.codec, this.get(property)) !== this.original[property.index]
    )
      return true;
    return this.type.foreignKeys.some(
      it =>
        it.properties.includes(property) &&
        this.linkOf(it).principal?.isPending(it.principalKey.properties[it.properties.indexOf(property)]),
    );
  }

  /** A copy of all its values, by property index. */
  get values(): unknown[] {
    return this.accessors.values(this.entity, this.shadow);
  }

  get(property: Property): unknown {
    return valueOf(property, this.entity, this.shadow);
  }

  set(property: Property, value: unknown): void {
    if (property.isShadow) this.shadow![property.index] = value;
    else if (!property.isPresenceFlag) property.access.write(this.entity, value);
  }

  /** As `set`, for a value that is this entity's alone, and so must not reach others who share an owned object. */
  setOwn(property: Property, value: unknown): void {
    if (!property.container || property.isShadow || property.isPresenceFlag) return this.set(property, value);
    const isSame = snapshotValue(property.codec, value) === snapshotValue(property.codec, this.get(property));
    if (!isSame) replaceMember(this.entity, property, value);
  }

  linkOf(foreignKey: ForeignKey): Link {
    return this.links[foreignKey.index];
  }

  /** The current value of a foreign key, in the form of `Link.key`. */
  foreignKeyValue(foreignKey: ForeignKey): unknown {
    return this.accessors.foreignKeys[foreignKey.index](this.entity, this.shadow);
  }

  dependentsOf(foreignKey: ForeignKey): Dependents {
    return this.dependents?.[foreignKey.principalIndex] ?? NO_ENTRIES;
  }

  /** Whether a new row's property has yet to get its value, from the database or from a principal. */
  isPending(property: Property, depth = 0): boolean {
    if (!this.isNew) return false;
    const value = this.get(property);
    if (value === undefined || value === null) return true;
    if (property.generator === 'identity' || (property.generator === 'database' && property.isKey))
      return isUnsetKey(value);
    if (!isUnsetKey(value) || depth > MAX_KEY_CHAIN) return false;
    return this.type.foreignKeys.some(foreignKey => {
      const source = foreignKey.principalKey.properties[foreignKey.properties.indexOf(property)];
      const { principal } = this.linkOf(foreignKey);
      return (
        source !== undefined && (principal ? principal.isPending(source, depth + 1) : source.generator !== undefined)
      );
    });
  }

  hasPendingKey(key = this.type.primaryKey!): boolean {
    for (const property of key.properties) {
      if (this.isPending(property)) return true;
    }
    return false;
  }

  isLoaded(navigation: Navigation): boolean {
    return ((BigInt(this.loadedBits) >> BigInt(this.type.navigations.indexOf(navigation))) & 1n) === 1n;
  }

  setLoaded(navigation: Navigation, isLoaded: boolean): void {
    const { navigations } = this.type;
    const position = navigations.indexOf(navigation);
    if (navigations.length <= 30) {
      this.loadedBits = isLoaded
        ? (this.loadedBits as number) | (1 << position)
        : (this.loadedBits as number) & ~(1 << position);
    } else if (isLoaded !== this.isLoaded(navigation)) {
      this.loadedBits = BigInt(this.loadedBits) ^ (1n << BigInt(position));
    }
  }
}

const noDependents = (): undefined => undefined;
const NO_ENTRIES = new Dependents(0);
/** Keys can be made of foreign keys in a circle. No real chain of them is this long. */
const MAX_KEY_CHAIN = 32;
