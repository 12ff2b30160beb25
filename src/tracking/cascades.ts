import type { ForeignKey } from '../model/metadata.js';
import { cascades } from '../model/storage/cascades.js';
import type { Entry } from './entry.js';
import { type FixUp, hasUndetectedEdit } from './fix-up.js';
import type { NavigationWriter } from './navigation-writer.js';

const clearsKey = (foreignKey: ForeignKey): boolean =>
  !foreignKey.isRequired && !cascades(foreignKey) && foreignKey.deleteBehavior !== 'ClientNoAction';

/** A soft delete leaves alone all that could not be restored with it. */
const followsDeletion = (dependent: Entry, foreignKey: ForeignKey, principal: Entry): boolean =>
  principal.isDeleted && cascades(foreignKey) && (!principal.keepsRow || dependent.type.softDelete !== undefined);

function forEachDependent(entry: Entry, visit: (dependent: Entry, foreignKey: ForeignKey) => void): void {
  for (const foreignKey of entry.dependents ? entry.type.referencingForeignKeys : []) {
    for (const dependent of entry.dependentsOf(foreignKey)) visit(dependent, foreignKey);
  }
}

/**
 * Works out which entries are deleted by the state of the graph. A cascade is derived, never recorded as an
 * event, so that an orphan that is taken in again comes back with all that went with it.
 *
 * `changed` are entries that were just removed or restored by hand.
 */
export function applyCascades(fixUp: FixUp, navigations: NavigationWriter, changed: readonly Entry[]): void {
  for (let explicit = changed; explicit.length > 0 || fixUp.touched.size > 0; explicit = []) {
    const touched = [...fixUp.touched, ...explicit];
    fixUp.touched = new Set();

    const undeleted = undoCascades(touched, explicit);
    const cascaded = cascade([...touched, ...undeleted], explicit);
    const flipped = new Set([
      ...explicit,
      ...[...undeleted].filter(entry => entry.isAlive || entry.type.softDelete),
      ...cascaded.filter(entry => !undeleted.has(entry)),
    ]);

    for (const entry of flipped) {
      if (entry.isNew) fixUp.register(entry);
      if (entry.isAlive || entry.keepsRow) giveBackDependents(fixUp, entry);
      navigations.refresh(entry);
      forEachDependent(entry, dependent => {
        navigations.refresh(dependent);
        if (entry.isDeleted) clearKeysToDeleted(fixUp, dependent);
      });
    }
    for (const entry of [...touched, ...flipped]) clearKeysToDeleted(fixUp, entry);
    fixUp.resolveOneToOnes();
  }
}

/** Undeletes, for now, every cascaded entry whose status may hang on these. Circles then cannot delete themselves. */
function undoCascades(touched: readonly Entry[], explicit: readonly Entry[]): Set<Entry> {
  const undeleted = new Set<Entry>();
  const visit = (entry: Entry): void => {
    const hasInherited = entry.extras?.permanence === 'inherited';
    if (entry.status !== 'cascaded' && !hasInherited) return;
    if (hasInherited) entry.extras!.permanence = undefined;
    if (entry.status === 'cascaded') entry.status = 'alive';
    undeleted.add(entry);
  };
  touched.forEach(visit);
  for (const entry of explicit) {
    if (!entry.isAlive) continue;
    if (entry.extras) entry.extras.permanence = undefined;
    forEachDependent(entry, visit);
  }
  for (const entry of undeleted) forEachDependent(entry, visit);
  return undeleted;
}

function cascade(suspects: readonly Entry[], explicit: readonly Entry[]): Entry[] {
  const cascaded: Entry[] = [];
  const follow = (entry: Entry, principal?: Entry): void => {
    const inherits = principal?.extras?.permanence && !entry.extras?.permanence && entry.status !== 'detached';
    if (!entry.isAlive && !inherits) return;
    if (inherits) entry.ensureExtras.permanence = 'inherited';
    if (entry.isAlive) entry.status = 'cascaded';
    cascaded.push(entry);
  };
  const spread = (entry: Entry): void =>
    forEachDependent(entry, (dependent, foreignKey) => {
      if (followsDeletion(dependent, foreignKey, entry)) follow(dependent, entry);
    });

  for (const entry of suspects) {
    for (const foreignKey of entry.type.foreignKeys) {
      const { isSevered, principal } = entry.linkOf(foreignKey);
      if (isSevered && cascades(foreignKey)) follow(entry);
      else if (principal && followsDeletion(entry, foreignKey, principal)) follow(entry, principal);
    }
  }
  explicit.filter(entry => entry.isDeleted).forEach(spread);
  // The list grows as it is walked, which spares a deep chain the stack.
  for (const entry of cascaded) spread(entry);
  return cascaded;
}

/** Clears a live entry's optional foreign keys to principals that are being deleted. */
function clearKeysToDeleted(fixUp: FixUp, entry: Entry): void {
  if (!entry.isAlive && !(entry.isDeleted && entry.keepsRow)) return;
  for (const foreignKey of entry.type.foreignKeys) {
    const { principal } = entry.linkOf(foreignKey);
    if (!principal?.isDeleted || principal.keepsRow) continue;
    if (!clearsKey(foreignKey) || hasUndetectedEdit(entry, foreignKey)) continue;
    fixUp.sever(entry, foreignKey);
    (principal.ensureExtras.clearedDependents ??= []).push([entry, foreignKey]);
    entry.linkOf(foreignKey).clearedBy = principal;
  }
}

function giveBackDependents(fixUp: FixUp, principal: Entry): void {
  for (const [dependent, foreignKey] of principal.extras?.clearedDependents?.splice(0) ?? []) {
    const isAsItWasLeft =
      dependent.linkOf(foreignKey).clearedBy === principal && !hasUndetectedEdit(dependent, foreignKey);
    if (isAsItWasLeft && dependent.status !== 'detached') fixUp.connect(dependent, foreignKey, principal);
  }
}
