// A quick way through `add` for new entities whose keys are left to be generated, with relationships that do not
// contradict each other. There are no claims to weigh, so each is linked at once. Any other graph is a `Detection`'s.
import type { Class } from '../model/field-types.js';
import { isKindOf } from '../model/hierarchy.js';
import type { EntityType, Navigation } from '../model/metadata.js';
import { isUnsetKey } from '../model/storage/keys.js';
import { getOrAdd } from '../support/get-or-add.js';
import { type Accessors, accessorsOf } from './accessors.js';
import { Entry } from './entry.js';
import { giveInitialValues } from './initial-values.js';
import type { Link } from './link.js';
import type { Tracker } from './tracker.js';

/** In a link's `place` until it is linked: the principal's collection holds the entity already. */
const IS_HELD = -2;

export class NewGraph {
  readonly #tracker: Tracker;
  readonly #entries = new Map<object, Entry>();
  /** Entries whose many-to-many links are still to be detected. */
  readonly joined: Entry[] = [];
  #lastClass: unknown;
  /** Undefined if that class cannot come this way. */
  #lastAccessors: Accessors | undefined;

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
  }

  /** False, having changed nothing, if the graph is not of this kind. */
  add(roots: readonly object[]): boolean {
    if (!roots.every(root => this.#reachNew(root, undefined))) return false;
    for (const entry of this.#entries.values()) {
      if (!this.#findPrincipals(entry)) return false;
    }
    const { map, fixUp } = this.#tracker;
    const entries = [...this.#entries.values()];
    map.addAll(this.#entries);
    for (const entry of entries) {
      if (giveInitialValues(entry).length > 0) fixUp.register(entry);
    }
    for (const entry of entries) {
      for (const foreignKey of entry.type.foreignKeys) {
        const { principal, place } = entry.linkOf(foreignKey);
        fixUp.connectNew(entry, foreignKey, principal, place === IS_HELD);
      }
    }
    return true;
  }

  /** Notes in the links what an entity's navigations say, and changes no entity. False if more than that is needed. */
  #findPrincipals(entry: Entry): boolean {
    const { primaryKey, foreignKeys, navigations } = entry.type;
    if (!isUnsetKey(entry.get(primaryKey!.properties[0]))) return false;
    // A one-to-one may push another dependent out.
    for (const foreignKey of foreignKeys) {
      if (foreignKey.isUnique && (entry.linkedKey(foreignKey) ?? null) !== null) return false;
    }
    for (const navigation of navigations) {
      if (!this.#follow(entry, navigation, navigation.access.read(entry.entity))) return false;
    }
    return true;
  }

  #follow(entry: Entry, navigation: Navigation, value: unknown): boolean {
    const { foreignKey, targetType } = navigation;
    if (!navigation.isCollection) {
      if (value === null || value === undefined) return true;
      return !foreignKey.isUnique && takePrincipal(entry.linkOf(foreignKey), this.#reach(value, targetType));
    }
    if (!(navigation.isSet ? value instanceof Set : Array.isArray(value)))
      return navigation.isOptional && value === undefined;
    for (const item of value as Iterable<unknown>) {
      if (navigation.targetForeignKey) {
        if (!this.#reach(item, targetType)) return false;
        if (this.joined.at(-1) !== entry) this.joined.push(entry);
        continue;
      }
      const link = this.#reachNew(item, targetType)?.linkOf(foreignKey);
      if (!link || link.place === IS_HELD || !takePrincipal(link, entry)) return false;
      link.place = IS_HELD;
    }
    return true;
  }

  /** The entry of a new entity, or of a tracked one that is not being deleted. */
  #reach(value: unknown, expected: EntityType): Entry | undefined {
    const tracked = this.#tracker.map.entryOf(value as object);
    if (!tracked) return this.#reachNew(value, expected);
    return tracked.isAlive && isKindOf(tracked.type, expected) ? tracked : undefined;
  }

  #reachNew(value: unknown, expected: EntityType | undefined): Entry | undefined {
    const entry = this.#entries.get(value as object) ?? this.#admit(value);
    return entry && (!expected || isKindOf(entry.type, expected)) ? entry : undefined;
  }

  #admit(value: unknown): Entry | undefined {
    const { map, model } = this.#tracker;
    if (typeof value !== 'object' || value === null || !Object.isExtensible(value)) return undefined;
    if (map.entryOf(value) || map.detachedEntryOf(value)) return undefined;
    const entityClass = Object.getPrototypeOf(value)?.constructor as Class;
    if (entityClass !== this.#lastClass) {
      const type = model.findEntityType(entityClass);
      this.#lastClass = entityClass;
      this.#lastAccessors =
        type && getOrAdd(qualifies, type, () => hasIndependentKeys(type)) ? accessorsOf(type) : undefined;
    }
    const accessors = this.#lastAccessors;
    if (!accessors) return undefined;
    const entry = new Entry(accessors, value, accessors.hasShadow ? [] : undefined);
    this.#entries.set(value, entry);
    return entry;
  }
}

/** False if there is none, or if the link has another already. */
function takePrincipal(link: Link, principal: Entry | undefined): boolean {
  link.principal ??= principal;
  return principal !== undefined && link.principal === principal;
}

const qualifies = new WeakMap<EntityType, boolean>();

/** Whether a type has one generated key, and foreign keys whose values change no other key. */
function hasIndependentKeys(type: EntityType): boolean {
  const { keys, foreignKeys, navigations } = type;
  const columns = foreignKeys.flatMap(foreignKey => foreignKey.properties);
  const [key] = keys[0]?.properties ?? [];
  return (
    keys.length === 1 &&
    keys[0].properties.length === 1 &&
    (key.generator === 'identity' || key.generator === 'uuid') &&
    !type.isAbstract &&
    !type.ownership &&
    !type.discriminator &&
    !type.tenancy &&
    !type.softDelete &&
    type.joinedNavigations.length === 0 &&
    new Set(columns).size === columns.length &&
    columns.every(it => !it.isKey && !it.container) &&
    navigations.every(it => !it.container && !it.isLazy)
  );
}
