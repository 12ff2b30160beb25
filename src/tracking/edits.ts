// Finds what the user did to navigations and foreign keys, by comparing them with the links. It changes no link.
import type { ForeignKey, Navigation } from '../model/metadata.js';
import { asCollection, type Collection } from './collections.js';
import type { Dependents } from './dependents.js';
import type { Entry } from './entry.js';
import { LazyHandle } from './lazy.js';
import { isHidden, itemIn, unloadedValue } from './navigation-writer.js';
import { noticeAssigned, type UnloadedListener } from './unloaded-collections.js';

/** All that was done to one dependent's side of one relationship. */
export interface Claim {
  /** Its foreign key has another value. */
  byKey?: boolean;
  /** Its reference was pointed at this entry, or cleared. */
  byReference?: Entry | null;
  /** This principal's navigation now holds it. */
  byPrincipal?: Entry;
  /** Other principals whose navigations took it in too. */
  byOtherPrincipals?: Entry[];
  /** Its principal's navigation no longer holds it. */
  isReleased?: boolean;
}

export interface ManyToManyEdit {
  readonly owner: Entry;
  readonly navigation: Navigation;
  readonly target: Entry;
}

/** Gives the entry for an object that a navigation holds, tracking the object if it is new. */
export type Reach = (value: unknown, navigation: Navigation, from: Entry) => Entry;

export class Edits {
  readonly claims = new Map<Entry, Claim[]>();
  readonly joinsToAdd: ManyToManyEdit[] = [];
  readonly joinsToRemove: Entry[] = [];
  /** Navigations that lack some of their linked dependents through no doing of the user's. */
  readonly toFill: [owner: Entry, navigation: Navigation][] = [];
  readonly #reach: Reach;
  readonly #onUnloadedAssigned: UnloadedListener;

  constructor(reach: Reach, onUnloadedAssigned: UnloadedListener) {
    this.#onUnloadedAssigned = onUnloadedAssigned;
    this.#reach = reach;
  }

  get isEmpty(): boolean {
    return this.claims.size + this.joinsToAdd.length + this.joinsToRemove.length + this.toFill.length === 0;
  }

  claim(dependent: Entry, foreignKey: ForeignKey): Claim {
    let claims = this.claims.get(dependent);
    if (!claims) this.claims.set(dependent, (claims = []));
    return (claims[foreignKey.index] ??= {});
  }

  /**
   * For a `fresh` entry, which is only now being tracked, what is missing from its navigations means nothing.
   * Every save scans every entry, so one that nobody has touched must cost no allocation, not even that of its links.
   */
  scan(entry: Entry, isFresh: boolean): void {
    const { foreignKeys, navigations } = entry.type;
    for (const foreignKey of foreignKeys) {
      if (isFresh || entry.foreignKeyValue(foreignKey) !== entry.linkedKey(foreignKey))
        this.claim(entry, foreignKey).byKey = true;
    }
    for (const navigation of navigations) {
      const value = navigation.access.read(entry.entity);
      if (navigation.isOnDependent) this.#scanReference(entry, navigation, value, isFresh);
      else this.#scanPrincipalSide(entry, navigation, value, isFresh);
    }
  }

  #scanReference(entry: Entry, navigation: Navigation, value: unknown, isFresh: boolean): void {
    const { foreignKey } = navigation;
    const link = entry.knownLinks?.[foreignKey.index];
    if (value === link?.principal?.entity && !isFresh) return;
    if (value instanceof LazyHandle) return;
    if (value !== null && value !== undefined) {
      this.claim(entry, foreignKey).byReference = this.#reach(value, navigation, entry);
      return;
    }
    // Where "not loaded" looks otherwise than null, null can only be the user's doing.
    const showsUnloaded = navigation.isLazy || unloadedValue(navigation) !== null;
    const hasKey = (entry.linkedKey(foreignKey) ?? null) !== null;
    const isClearedUnloaded = value === null && showsUnloaded && hasKey && !link?.isSevered;
    if (!isFresh && (link?.principal || isClearedUnloaded)) this.claim(entry, foreignKey).byReference = null;
  }

  #scanPrincipalSide(owner: Entry, navigation: Navigation, value: unknown, isFresh: boolean): void {
    if (navigation.isOptional || navigation.isLazy)
      noticeAssigned(owner, navigation, value, isFresh, this.#onUnloadedAssigned);
    const dependents = owner.dependentsOf(navigation.foreignKey);
    if (
      dependents.size === 0 &&
      (value === undefined || (Array.isArray(value) && value.length === 0 && navigation.isCollection))
    )
      return;
    const isEmpty = value === null || value === undefined || value instanceof LazyHandle;
    const items = navigation.isCollection ? asCollection(value, navigation) : isEmpty ? NO_ITEMS : [value as object];
    if (!items) {
      // A collection that is not there says nothing of what it would hold.
      if (dependents.size > 0) (owner.ensureExtras.unfilled ??= new Set()).add(navigation);
      return;
    }
    const isIncomplete = isFresh || owner.extras?.unfilled?.has(navigation) === true;
    if (isIncomplete && dependents.size > 0) this.toFill.push([owner, navigation]);
    if (!isFresh && isInStep(items, dependents, navigation)) return;
    if (dependents.size === 0 && items === NO_ITEMS) return;

    const present = new Set(items);
    if (Array.isArray(items) && present.size < items.length) dropDuplicates(items, present);
    for (const dependent of dependents) {
      const item = itemIn(navigation, dependent);
      if (!item || isHidden(dependent, navigation) || (isFresh && !navigation.targetForeignKey)) continue;
      if (present.has(item.entity) || isIncomplete) continue;
      if (navigation.targetForeignKey) this.joinsToRemove.push(dependent);
      else this.claim(dependent, navigation.foreignKey).isReleased = true;
    }
    for (const dependent of isFresh ? [] : dependents) {
      if (!isHidden(dependent, navigation)) present.delete(itemIn(navigation, dependent)?.entity as object);
    }
    for (const item of present) this.#added(owner, navigation, this.#reach(item, navigation, owner));
  }

  #added(owner: Entry, navigation: Navigation, target: Entry): void {
    if (navigation.targetForeignKey) {
      this.joinsToAdd.push({ owner, navigation, target });
      return;
    }
    const claim = this.claim(target, navigation.foreignKey);
    if (claim.byPrincipal) (claim.byOtherPrincipals ??= []).push(claim.byPrincipal);
    claim.byPrincipal = owner;
  }
}

const NO_ITEMS: object[] = [];

/** The usual case, checked without allocating: the navigation holds just the linked dependents, in their order. */
function isInStep(items: Collection, dependents: Dependents, navigation: Navigation): boolean {
  if ((Array.isArray(items) ? items.length : items.size) !== dependents.size) return false;
  if (dependents.size === 0) return true;
  let position = 0;
  for (const dependent of dependents.places) {
    if (!dependent) continue;
    const entity = itemIn(navigation, dependent)?.entity as object;
    if (isHidden(dependent, navigation) || (Array.isArray(items) ? items[position++] !== entity : !items.has(entity)))
      return false;
  }
  return true;
}

function dropDuplicates(array: object[], distinct: ReadonlySet<object>): void {
  array.length = 0;
  for (const item of distinct) array.push(item);
}
