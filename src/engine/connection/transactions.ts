import { AsyncLocalStorage } from 'node:async_hooks';
import { badOption, transactionEnded, transactionMisused } from '../../errors/database-errors.js';
import { CommitUnknownError } from '../../errors/errors.js';
import { heldBack } from '../../query/lambda-guard.js';
import { command, type Driver, type DriverTransaction, type IsolationLevel } from '../../sql/driver.js';
import { Gate } from '../../support/gate.js';
import type { RetryOptions } from './retries.js';

/** Options of any transaction. */
export interface TransactionOptions {
  readonly isolationLevel?: IsolationLevel;
}

/** Options of `db.transaction`. */
export interface TransactionCallbackOptions extends TransactionOptions {
  /**
   * Runs the whole callback again after a deadlock, a serialization failure or a lost connection. The callback must
   * load what it changes, and have no effects outside the database.
   */
  readonly retry?: RetryOptions | boolean;
}

const ISOLATION_LEVELS: readonly IsolationLevel[] = [
  'read uncommitted',
  'read committed',
  'repeatable read',
  'serializable',
];

/** Also takes EF Core's spellings, such as `RepeatableRead`. */
function isolationLevelOf(options: TransactionOptions | IsolationLevel | undefined): IsolationLevel | undefined {
  const given = typeof options === 'string' ? options : options?.isolationLevel;
  if (given === undefined) return undefined;
  const letters = (text: string): string => text.toLowerCase().replace(/[ _-]/g, '');
  const level = ISOLATION_LEVELS.find(it => letters(it) === letters(String(given)));
  if (!level) throw badOption('The isolation level', `one of: ${ISOLATION_LEVELS.join(', ')}`);
  return level;
}

/** A level whose outcome is `unknown` is undone as one that was rolled back. */
export type Outcome = 'committed' | 'rolled back' | 'unknown';

/** A transaction, or a savepoint inside one. */
export interface Level {
  readonly transaction: DriverTransaction;
  readonly isolationLevel: IsolationLevel | undefined;
  readonly savepoint: string | undefined;
  /** What takes this level's work back out of the application's objects if it is rolled back, the last first. */
  readonly undo: (() => void)[];
  /** Called as it ends, before `undo` is run or handed to the level around it. */
  onEnd?: (outcome: Outcome) => void;
  /** Whether the application began it, and so takes all of its context's operations into it. */
  isExplicit?: boolean;
}

/** The reach of one `db.transaction` callback. */
interface Scope {
  readonly owner: Transactions;
  readonly level: Level;
  readonly gate: Gate;
  readonly outer: Scope | undefined;
  state: 'open' | 'committed' | 'rolled back';
}

const scopes = new AsyncLocalStorage<Scope>();
const LONGEST_WAIT = 60_000;
const waitedTooLong = (): Error =>
  transactionMisused(
    `An operation waited ${LONGEST_WAIT / 1000} s for a db.transaction(…) of the same context, which it is not part of.\n` +
      'Start it inside the callback, or give it a context of its own.',
  );

/**
 * One context's transactions, and the order of its operations. They run one at a time. While a transaction's callback
 * runs, only what was started from inside it runs, so nothing is rolled back that did not ask to be part of it.
 */
export class Transactions {
  readonly #driver: Driver;
  readonly #gate = new Gate();
  readonly #levels: Level[] = [];
  #held: Gate | undefined;
  #openScopes = 0;
  #hasHadScopes = false;
  hasBegun = false;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  get current(): Level | undefined {
    return this.#levels.length > 0 ? this.#levels.at(-1) : undefined;
  }

  #gateOfCaller(): Gate {
    for (let scope = this.#hasHadScopes ? scopes.getStore() : undefined; scope; scope = scope.outer) {
      if (scope.owner !== this || scope.state === 'committed') continue;
      // Work that was still going on when its transaction failed must not go on outside it.
      if (scope.state === 'rolled back') throw transactionEnded();
      return scope.gate;
    }
    return this.#gate;
  }

  /** Whether an operation that is started here and now would be part of a transaction. */
  get isCallerInside(): boolean {
    return this.#gateOfCaller() !== this.#gate || this.#levels[0]?.isExplicit === true;
  }

  /** The open levels whose callbacks the caller was started from, the outermost first. */
  get levelsOfCaller(): Level[] {
    const levels: Level[] = [];
    for (let scope = this.#hasHadScopes ? scopes.getStore() : undefined; scope; scope = scope.outer) {
      if (scope.owner === this && this.isOpen(scope.level)) levels.unshift(scope.level);
    }
    return levels;
  }

  enter(): Promise<void> | undefined {
    const held = heldBack();
    if (held) return held;
    const gate = this.#gateOfCaller();
    if (!gate.tryEnter()) return this.#waitFor(gate);
    this.#held = gate;
    return undefined;
  }

  async #waitFor(gate: Gate): Promise<void> {
    await gate.enter(this.#openScopes > 0 ? { milliseconds: LONGEST_WAIT, error: waitedTooLong } : undefined);
    let stillRight: Gate | undefined;
    try {
      stillRight = this.#gateOfCaller();
    } finally {
      if (stillRight !== gate) gate.leave();
    }
    // Its transaction committed while it waited.
    if (stillRight !== gate) return this.enter();
    this.#held = gate;
  }

  leave(): void {
    this.#held!.leave();
  }

  async exclusively<T>(work: () => Promise<T>): Promise<T> {
    await this.enter();
    try {
      return await work();
    } finally {
      this.leave();
    }
  }

  /** Runs `work` so that all of it is stored or none. The caller has entered. */
  async atomically<T>(work: () => Promise<T>, isRepeatable = false): Promise<T> {
    const level = await this.open(undefined, isRepeatable);
    let result: T;
    try {
      result = await work();
    } catch (error) {
      await this.rollBack(level);
      throw error;
    }
    await this.commit(level);
    return result;
  }

  async run<T>(
    callback: () => T | PromiseLike<T>,
    options: TransactionOptions | IsolationLevel | undefined,
  ): Promise<T> {
    await this.enter();
    const outerGate = this.#held!;
    try {
      const level = await this.open(options);
      const scope: Scope = { owner: this, level, gate: new Gate(), outer: scopes.getStore(), state: 'open' };
      this.#hasHadScopes = true;
      this.#openScopes++;
      const outcome = await scopes
        .run(scope, async () => callback())
        .then(
          value => ({ value }),
          (error: unknown) => ({ error }),
        );
      if ('error' in outcome) scope.state = 'rolled back';
      await scope.gate.enter();
      try {
        scope.state = 'rolled back';
        await ('error' in outcome ? this.rollBack(level) : this.commit(level));
        if ('error' in outcome) throw outcome.error;
        scope.state = 'committed';
        return outcome.value;
      } finally {
        this.#openScopes--;
        scope.gate.leave();
      }
    } finally {
      outerGate.leave();
    }
  }

  async open(options: TransactionOptions | IsolationLevel | undefined, isRepeatable = false): Promise<Level> {
    this.hasBegun = true;
    const outer = this.current;
    const isolationLevel = isolationLevelOf(options) ?? outer?.isolationLevel;
    if (outer && isolationLevel !== outer.isolationLevel)
      throw transactionMisused('A nested transaction cannot have another isolation level than the one around it.');
    const savepoint = outer && `relata_${this.#levels.length}`;
    if (outer) await outer.transaction.run(command(`SAVEPOINT ${savepoint}`));
    const level = {
      transaction: outer?.transaction ?? (await this.#driver.begin(isolationLevel, isRepeatable)),
      isolationLevel,
      savepoint,
      undo: [],
    };
    this.#levels.push(level);
    return level;
  }

  isOpen(level: Level): boolean {
    return this.#levels.includes(level);
  }

  async commit(level: Level): Promise<void> {
    if (!this.isOpen(level)) throw transactionEnded();
    try {
      if (level !== this.current)
        throw transactionMisused('A transaction inside this one was left open, so both were rolled back.');
      await (level.savepoint
        ? level.transaction.run(command(`RELEASE SAVEPOINT ${level.savepoint}`))
        : level.transaction.commit());
    } catch (error) {
      await this.rollBack(level, error instanceof CommitUnknownError ? 'unknown' : 'rolled back');
      throw error;
    }
    this.#levels.pop();
    level.onEnd?.('committed');
    for (const undo of level.undo) this.current?.undo.push(undo);
    level.undo.length = 0;
  }

  async rollBack(level: Level, outcome: Outcome = 'rolled back'): Promise<void> {
    if (!this.isOpen(level)) return;
    const ended = this.#levels.splice(this.#levels.indexOf(level));
    const { transaction, savepoint } = level;
    try {
      if (savepoint) await transaction.run(command(`ROLLBACK TO SAVEPOINT ${savepoint}`));
      await (savepoint ? transaction.run(command(`RELEASE SAVEPOINT ${savepoint}`)) : transaction.rollback());
    } catch {
      // What could not be undone alone must not be committed with the rest.
      await transaction.rollback();
    } finally {
      for (const { onEnd, undo } of ended.toReversed()) {
        onEnd?.(outcome);
        while (undo.length > 0) undo.pop()!();
      }
    }
  }

  async rollBackAll(): Promise<void> {
    if (this.#levels.length > 0) await this.rollBack(this.#levels[0]);
  }
}
