import { guards } from '../model/field-guards.js';
import type { ForeignKey, Navigation } from '../model/metadata.js';
import { asCollection, CollectionEditor } from './collections.js';
import type { Entry } from './entry.js';
import { LazyHandle } from './lazy.js';
import { guardUnloaded, unguard } from './strict-loading.js';

/** Makes what a lazy navigation holds while it is not loaded. */
export type HandleFactory = (entity: object, navigation: Navigation) => LazyHandle;

/** The entry that a dependent puts into one of its principal's navigations: itself or, for a join, its other end. */
export function itemIn(navigation: Navigation, dependent: Entry): Entry | undefined {
  return navigation.targetForeignKey ? dependent.linkOf(navigation.targetForeignKey).principal : dependent;
}

/** What a navigation that is not lazy holds while it is not loaded, unless that is an empty collection. */
export const unloadedValue = ({ isNullable, isOptional }: Navigation): null | undefined =>
  isNullable && !isOptional ? null : undefined;

export const isHidden = (dependent: Entry, navigation: Navigation): boolean =>
  dependent.extras?.hiddenFrom?.has(navigation) ?? false;

/** Keeps entities' navigation fields in step with the links between their entries. It never touches a detached entity. */
export class NavigationWriter {
  readonly #collections = new CollectionEditor();
  readonly #makeHandle: HandleFactory;
  readonly #isStrict: boolean;

  constructor(makeHandle: HandleFactory, isStrict: boolean) {
    this.#makeHandle = makeHandle;
    this.#isStrict = isStrict;
    // A checkpoint must record from the start which fields have no guard.
    guards.areInUse ||= isStrict;
  }

  /** What a reference holds while its target is not known. */
  unloaded(entry: Entry, navigation: Navigation): unknown {
    return navigation.isLazy ? this.#makeHandle(entry.entity, navigation) : unloadedValue(navigation);
  }

  /** Points the dependent's own reference at its principal. */
  setReference(dependent: Entry, foreignKey: ForeignKey): void {
    const navigation = foreignKey.dependentToPrincipal;
    if (!navigation || dependent.status === 'detached') return;
    const { principal, key, isSevered } = dependent.linkOf(foreignKey);
    const isUnknown = !isSevered && key !== null && key !== undefined;
    navigation.access.write(
      dependent.entity,
      principal?.entity ?? (isUnknown ? this.unloaded(dependent, navigation) : navigation.absent),
    );
    if (principal) return;
    dependent.setLoaded(navigation, false);
    if (!isUnknown) unguard(dependent.entity, navigation);
    else if (this.#isStrict) guardUnloaded(dependent.entity, navigation);
  }

  /** Puts a newly linked dependent into the navigations that should hold it. `isAbsent` promises that none does yet. */
  present(dependent: Entry, foreignKey: ForeignKey, isAbsent: boolean): void {
    if (foreignKey.principalToDependent) this.place(dependent, foreignKey.principalToDependent, isAbsent);
    for (const navigation of dependent.type.joinedNavigations) {
      if (navigation.foreignKey === foreignKey || navigation.targetForeignKey === foreignKey)
        this.place(dependent, navigation, false);
    }
  }

  /** Takes a dependent out of navigations, just before its link is undone. */
  withdraw(dependent: Entry, foreignKey: ForeignKey): void {
    for (const navigation of this.#navigationsShowing(dependent, foreignKey)) {
      if (!dependent.extras?.hiddenFrom?.delete(navigation)) this.#take(dependent, navigation);
    }
  }

  /** Shows or hides a dependent after its status, or that of one of its principals, has changed. */
  refresh(dependent: Entry): void {
    const own = dependent.type.foreignKeys.flatMap(foreignKey => foreignKey.principalToDependent ?? []);
    for (const navigation of [...own, ...dependent.type.joinedNavigations]) {
      const owner = dependent.linkOf(navigation.foreignKey).principal;
      if (
        !owner ||
        !itemIn(navigation, dependent) ||
        belongsIn(navigation, dependent, owner) !== isHidden(dependent, navigation)
      )
        continue;
      if (isHidden(dependent, navigation)) this.place(dependent, navigation, false);
      else if (!this.#isTakenOut(dependent, navigation, owner)) this.hide(dependent, navigation);
    }
  }

  /** Whether the application has taken a discarded entity out of a collection. Hiding it would hide that edit too. */
  #isTakenOut(dependent: Entry, navigation: Navigation, owner: Entry): boolean {
    const item = itemIn(navigation, dependent)!;
    const isShown = navigation.isCollection && owner.isAlive && !owner.extras?.unfilled?.has(navigation);
    if (!isShown || !item.isDiscarded || dependent.status === 'removed') return false;
    const collection = asCollection(navigation.access.read(owner.entity), navigation);
    return collection !== undefined && !this.#collections.has(collection, item.entity);
  }

  /** Takes a dependent out of a navigation, and leaves it linked. */
  hide(dependent: Entry, navigation: Navigation): void {
    (dependent.ensureExtras.hiddenFrom ??= new Set()).add(navigation);
    this.#take(dependent, navigation);
  }

  /** Puts all linked dependents into a navigation that was not there to take them before. */
  fill(owner: Entry, navigation: Navigation): void {
    owner.extras?.unfilled?.delete(navigation);
    for (const dependent of owner.dependentsOf(navigation.foreignKey)) this.place(dependent, navigation, false);
  }

  flush(): void {
    this.#collections.flush();
  }

  #navigationsShowing(dependent: Entry, foreignKey: ForeignKey): Navigation[] {
    const joined = dependent.type.joinedNavigations.filter(
      it => it.foreignKey === foreignKey || it.targetForeignKey === foreignKey,
    );
    return foreignKey.principalToDependent ? [foreignKey.principalToDependent, ...joined] : joined;
  }

  /** For an array that may hold the item already. */
  addToArray(array: object[], item: object): void {
    this.#collections.add(array, item, false);
  }

  /** Puts a linked dependent into one navigation, if it belongs there. */
  place(dependent: Entry, navigation: Navigation, isAbsent: boolean): void {
    const owner = dependent.linkOf(navigation.foreignKey).principal;
    const item = itemIn(navigation, dependent);
    if (!owner || !item) return;
    if (!belongsIn(navigation, dependent, owner)) return this.hide(dependent, navigation);
    dependent.extras?.hiddenFrom?.delete(navigation);
    if (owner.status === 'detached') return;

    const value = navigation.access.read(owner.entity);
    if (navigation.isCollection) {
      const collection = asCollection(value, navigation);
      if (collection) this.#collections.add(collection, item.entity, isAbsent);
      else (owner.ensureExtras.unfilled ??= new Set()).add(navigation);
    } else if (!value || value instanceof LazyHandle) {
      // Anything else is another dependent, or an edit yet to be detected; both are settled elsewhere.
      navigation.access.write(owner.entity, item.entity);
    }
  }

  #take(dependent: Entry, navigation: Navigation): void {
    const owner = dependent.linkOf(navigation.foreignKey).principal;
    const item = itemIn(navigation, dependent);
    if (owner && item && !isJoinedOtherwise(dependent, navigation, owner, item)) this.evict(owner, navigation, item);
  }

  /** Takes an entity out of a navigation, whether or not the two are linked. */
  evict(owner: Entry, navigation: Navigation, item: Entry): void {
    if (owner.status === 'detached') return;
    const value = navigation.access.read(owner.entity);
    if (!navigation.isCollection) {
      if (value === item.entity) navigation.access.write(owner.entity, navigation.absent);
      return;
    }
    const collection = asCollection(value, navigation);
    if (collection) this.#collections.remove(collection, item.entity);
  }
}

/** Deleted entities stay in navigations until they are saved, as in EF Core. Ones that will never be stored do not. */
function belongsIn(navigation: Navigation, dependent: Entry, owner: Entry): boolean {
  if (!navigation.targetForeignKey) return !(dependent.isDiscarded && owner.isAlive);
  const target = itemIn(navigation, dependent)!;
  const isLinkItselfGone =
    dependent.status === 'removed' || (dependent.status === 'cascaded' && !owner.isDeleted && !target.isDeleted);
  return !isLinkItselfGone && !(target.isDiscarded && owner.isAlive);
}

/** A join class with a key of its own can link the same two entities twice. */
function isJoinedOtherwise(join: Entry, navigation: Navigation, owner: Entry, item: Entry): boolean {
  const { foreignKey, targetForeignKey } = navigation;
  if (!targetForeignKey) return false;
  if (
    join.type.primaryKey!.properties.every(
      it => foreignKey.properties.includes(it) || targetForeignKey.properties.includes(it),
    )
  )
    return false;
  return [...owner.dependentsOf(foreignKey)].some(
    other => other !== join && itemIn(navigation, other) === item && !isHidden(other, navigation),
  );
}
