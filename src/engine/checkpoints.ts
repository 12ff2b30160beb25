// Ties the tracker to the transactions: a rollback puts it back as it was when the transaction or savepoint began.
import { transactionMisused } from '../errors/database-errors.js';
import { Arrivals } from '../tracking/arrivals.js';
import { Checkpoint } from '../tracking/checkpoint.js';
import type { Entry } from '../tracking/entry.js';
import type { ArrivalListener } from '../tracking/identity-map.js';
import { OutsideAdditions } from '../tracking/outside-additions.js';
import type { Tracker } from '../tracking/tracker.js';
import type { Level, Outcome } from './connection/transactions.js';
import type { Session } from './session.js';

/** An open level that has a checkpoint. */
interface Frame {
  readonly level: Level;
  /** What queries loaded inside it. */
  loaded: Arrivals[];
  outsideAdditions: OutsideAdditions | undefined;
  hasSaved: boolean;
  isUndone: boolean;
}

/** The checkpoints of one context's open transactions, and what has come into its tracker since. */
export class Checkpoints {
  readonly #session: Session;
  /** The outermost first. */
  readonly #frames: Frame[] = [];
  /** What the running query has loaded. It is recorded when that ends, with its includes in place. */
  #loading: { tracker: Tracker; entries: Entry[] } | undefined;
  #isUndoing = false;
  #isDetecting = false;

  constructor(session: Session) {
    this.#session = session;
  }

  has(level: Level): boolean {
    return this.#frames.some(frame => frame.level === level);
  }

  take(level: Level, tracker: Tracker): void {
    const checkpoint = new Checkpoint(tracker);
    this.noteQueryEnd();
    const frame: Frame = { level, loaded: [], outsideAdditions: undefined, hasSaved: false, isUndone: false };
    const position = level.undo.length;
    this.#frames.push(frame);
    this.watch(tracker);

    level.undo.push(() => {
      for (const arrivals of frame.loaded.toReversed()) arrivals.undo();
      checkpoint.restore();
      this.#isUndoing = false;
      this.#session.useTracker(tracker);
      frame.outsideAdditions?.addAgain(tracker);
    });
    const onEnd = (outcome: Outcome): void => {
      level.onEnd = undefined;
      // Any level around it has an earlier checkpoint of its own.
      if (outcome === 'committed') {
        level.undo.splice(position, 1);
        checkpoint.release();
      }
      // What is pending again may have been stored.
      const willTrackSome = !checkpoint.isEmpty || frame.outsideAdditions !== undefined;
      if (outcome === 'unknown' && frame.hasSaved && willTrackSome) this.#session.trackerInDoubt = tracker;
      this.#end(frame, outcome);
    };
    // V8 makes a function that is written straight into a field in the old generation, where it keeps dead graphs alive.
    level.onEnd = onEnd;
  }

  #end(frame: Frame, outcome: Outcome): void {
    this.noteQueryEnd();
    this.#frames.splice(this.#frames.indexOf(frame), 1);
    const outer = this.#frames.at(-1);
    const tracker = this.#session.existingTracker;
    if (outcome !== 'committed') {
      if (tracker) frame.outsideAdditions?.record(tracker);
      frame.isUndone = this.#isUndoing = true;
    } else if (outer) {
      outer.hasSaved ||= frame.hasSaved;
      for (const arrivals of frame.loaded) outer.loaded.push(arrivals);
    }
    if (tracker) this.watch(tracker);
  }

  /** Listens to a tracker for as long as there is a checkpoint. */
  watch(tracker: Tracker): void {
    tracker.map.listener = this.#frames.length > 0 ? this.#listenerFor(tracker) : undefined;
  }

  #listenerFor(tracker: Tracker): ArrivalListener {
    let latest: { arrivals: Arrivals; undo: () => void } | undefined;
    // They take their place among the level's other steps, since a bulk operation may write to the same objects.
    const arrivals = (): Arrivals | undefined => {
      const steps = this.#isUndoing ? undefined : this.#frames.at(-1)?.level.undo;
      if (!steps) return undefined;
      if (!latest || steps.at(-1) !== latest.undo) {
        const fresh = new Arrivals(tracker);
        latest = { arrivals: fresh, undo: () => fresh.undo() };
        steps.push(latest.undo);
      }
      return latest.arrivals;
    };
    return {
      tracked: entry => {
        if (entry.isNew) {
          for (const frame of this.#isDetecting ? [] : this.#framesBesideCaller())
            (frame.outsideAdditions ??= new OutsideAdditions()).add(entry);
          return arrivals()?.addWithEntity(entry);
        }
        if (this.#loading?.tracker !== tracker) this.noteQueryEnd();
        (this.#loading ??= { tracker, entries: [] }).entries.push(entry);
      },
      rememberedDetached: entry => arrivals()?.addEntry(entry),
    };
  }

  noteQueryEnd(): void {
    if (!this.#loading) return;
    const { tracker, entries } = this.#loading;
    this.#loading = undefined;
    const frame = this.#frames.at(-1);
    if (!frame) return;
    const arrivals = new Arrivals(tracker);
    for (const entry of entries) arrivals.addWithEntity(entry);
    frame.loaded.push(arrivals);
  }

  /** A job that reads and clears in turn must not have all that it has read kept in memory. */
  letGoOfLoaded(): void {
    const frame = this.#frames.at(-1);
    this.#loading = undefined;
    if (frame) frame.loaded = [];
  }

  /** Call it once the rows are written, and before the tracker accepts that. */
  noteSave(tracker: Tracker): void {
    for (const frame of this.#frames) frame.outsideAdditions?.record(tracker);
    const frame = this.#frames.at(-1);
    if (frame) frame.hasSaved = true;
  }

  /** Those of running callbacks that the caller was not started from. */
  #framesBesideCaller(): Frame[] {
    const own = this.#session.transactions.levelsOfCaller;
    return this.#frames.filter(({ level }) => !level.isExplicit && !own.includes(level));
  }

  /**
   * A save from outside a running callback waits for it, and a rollback cannot tell that caller's edits from the
   * callback's. Gives the check that keeps such a save from succeeding without them.
   */
  guardSaveFromOutside(): (() => void) | undefined {
    const frames = this.#frames.length > 0 ? this.#framesBesideCaller() : undefined;
    if (!frames?.length) return undefined;
    // What this detection finds may be the callback's doing.
    this.#isDetecting = true;
    let pending: Entry[];
    try {
      pending = this.#session.tracker.detectChanges().filter(entry => entry.state !== 'Unchanged');
    } finally {
      this.#isDetecting = false;
    }
    const atRisk = frames.filter(frame => pending.some(entry => !frame.outsideAdditions?.includes(entry)));
    return () => {
      if (atRisk.some(frame => frame.isUndone)) throw editsUndone();
    };
  }
}

const editsUndone = (): Error =>
  transactionMisused(
    'This save waited for a db.transaction(…) of the same context, whose rollback undid the edits made while it ran.\n' +
      'Make the edits again, or give work that runs beside a transaction a context of its own.',
  );
