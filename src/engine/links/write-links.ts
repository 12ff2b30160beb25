// link, unlink and setLinks: each is one transaction that locks the ends, writes the join table and tells the tracker.
import { endMissing, endsDisagree } from '../../errors/link-errors.js';
import { qualifiedName } from '../../model/hierarchy.js';
import type { EntityType, Navigation, Property } from '../../model/metadata.js';
import { type Change, insertChange } from '../../saving/change.js';
import { JoinRows, joinTypeOf, newJoin, pairColumnsOf } from '../../saving/links/join-rows.js';
import { type Ends, lockEnds } from '../../saving/links/link-ends.js';
import { type ConflictFactory, RowWriter } from '../../saving/row-writer.js';
import { pointingAt } from '../../saving/scope/related-rows.js';
import { keyOfRow, type RowValues } from '../../saving/stored-rows.js';
import type { Entry } from '../../tracking/entry.js';
import { giveInitialValues } from '../../tracking/initial-values.js';
import { writeOptions } from '../save.js';
import type { Session } from '../session.js';
import { takingTurns, writeAtOnce } from '../write-at-once.js';
import { checkLinkable, type LinkCall, storedKeyOf, targetKeysOf } from './given-ends.js';
import { renewingVersions } from './link-versions.js';
import { hiddenTargets, loadShownEnds } from './related-ends.js';
import { TrackedJoins } from './tracked-joins.js';

export interface LinkRequest {
  readonly call: LinkCall;
  readonly owner: Entry;
  readonly navigation: Navigation;
  /** Entities or keys, as the application gave them. */
  readonly targets: unknown;
}

/** Gives the number of links that were new or, for `unlink`, that were there. */
export async function writeLinks(session: Session, request: LinkRequest, conflict: ConflictFactory): Promise<number> {
  const { call, navigation } = request;
  checkLinkable(call, navigation);
  const owner = storedKeyOf(call, navigation, request.owner);
  const targets = targetKeysOf(call, navigation, session.tracker, request.targets);
  if (targets.length === 0 && call !== 'setLinks') return 0;

  return writeAtOnce(session, async () => {
    const writer = new RowWriter(session.model, takingTurns(session), writeOptions(session, {}, conflict));
    const ends = await lockEnds(writer, navigation, owner, targets);
    if (call !== 'unlink' && targets.length > 0) checkFound(request, ends, targets.length);
    if (!ends.owner) return 0;
    const rows = new JoinRows(writer, navigation, session.transactions.current?.isolationLevel === 'read committed');
    const links = new OwnerLinks(session, request, rows, ends.owner);
    const write = { tracker: session.tracker, writer, rows, navigation, owner: ends.owner };
    return renewingVersions(write, () => links[call](ends.targets));
  });
}

function checkFound({ call, navigation }: LinkRequest, { owner, targets }: Ends, wanted: number): void {
  const missing = (type: EntityType): Error =>
    endMissing(call, qualifiedName(navigation), type.name, joinTypeOf(navigation).table!.name);
  if (!owner) throw missing(navigation.foreignKey.principalType);
  if (targets.length < wanted) throw missing(navigation.targetType);
}

/** The links of one owner, whose row is locked. The tracker changes last, so that a failure leaves it as it was. */
class OwnerLinks {
  readonly #session: Session;
  readonly #request: LinkRequest;
  readonly #rows: JoinRows;
  readonly #owner: RowValues;
  readonly #toOwner: RowValues;
  readonly #pairColumns: readonly Property[];

  constructor(session: Session, request: LinkRequest, rows: JoinRows, owner: RowValues) {
    this.#session = session;
    this.#request = request;
    this.#rows = rows;
    this.#owner = owner;
    this.#toOwner = pointingAt(request.navigation.foreignKey, owner);
    this.#pairColumns = pairColumnsOf(request.navigation);
  }

  async link(targets: readonly RowValues[]): Promise<number> {
    const { count, rows } = await this.#insert(targets);
    this.#tracked().takeStored(rows);
    return count;
  }

  async unlink(targets: readonly RowValues[]): Promise<number> {
    const pairs = targets.filter(target => !this.#disputedColumn(target)).map(target => this.#pairWith(target));
    const count = await this.#rows.delete(pairs);
    const unlinked = new Set(pairs.map(pair => this.#keyOf(pair)));
    this.#tracked().forget(pairKey => unlinked.has(pairKey));
    return count;
  }

  /** It inserts first: a lock on the gaps between rows, which reading them may take, keeps out only inserts. */
  async setLinks(targets: readonly RowValues[]): Promise<number> {
    const { count, rows } = await this.#insert(targets);
    // The application cannot have meant to leave out what it cannot see.
    const hidden = await hiddenTargets(this.#session, this.#request.navigation, this.#owner);
    const kept = new Set([...targets, ...hidden].map(target => this.#keyOf(this.#pairWith(target))));
    const stored = await this.#rows.pairsOf(this.#toOwner);
    await this.#rows.delete(stored.filter(pair => !kept.has(this.#keyOf(pair))));

    const tracked = this.#tracked();
    tracked.forget(pairKey => !kept.has(pairKey));
    tracked.takeStored(rows);
    return count;
  }

  async #insert(targets: readonly RowValues[]): Promise<{ count: number; rows: RowValues[] }> {
    const { call, navigation } = this.#request;
    for (const target of targets) {
      const disputed = this.#disputedColumn(target);
      if (disputed) throw endsDisagree(call, qualifiedName(navigation), disputed.label);
    }
    // Only a class can hold values that the application has given to a pending join.
    const tracked = joinTypeOf(navigation).class && this.#tracked();
    const outcome = await this.#rows.insert(targets.map(target => this.#insertOf(this.#pairWith(target), tracked)));
    await loadShownEnds(this.#session, navigation, this.#owner, targets);
    return outcome;
  }

  #insertOf(pair: RowValues, tracked: TrackedJoins | undefined): Change {
    const pending = tracked?.pendingFor(this.#keyOf(pair));
    if (pending) return insertChange(pending, this.#session);
    const join = newJoin(joinTypeOf(this.#request.navigation));
    for (const property of this.#pairColumns) join.set(property, pair[property.index]);
    giveInitialValues(join);
    return insertChange(join, this.#session);
  }

  #tracked(): TrackedJoins {
    return new TrackedJoins(this.#session.tracker, this.#request.navigation, this.#toOwner);
  }

  #pairWith(target: RowValues): RowValues {
    return Object.assign([], this.#toOwner, pointingAt(this.#request.navigation.targetForeignKey!, target));
  }

  #keyOf(pair: RowValues): unknown {
    return keyOfRow(this.#pairColumns, pair);
  }

  /** A column that is part of both foreign keys, and for which the two ends have different values. */
  #disputedColumn(target: RowValues): Property | undefined {
    const pair = this.#pairWith(target);
    const { properties } = this.#request.navigation.foreignKey;
    return properties.find(it => keyOfRow([it], pair) !== keyOfRow([it], this.#toOwner));
  }
}
