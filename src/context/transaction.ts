import type { Level, Transactions } from '../engine/connection/transactions.js';

/** A transaction from `db.database.beginTransaction()`. Until it ends, every operation of its context is part of it. */
export class Transaction {
  readonly #transactions: Transactions;
  readonly #level: Level;

  /** @internal */
  constructor(transactions: Transactions, level: Level) {
    this.#transactions = transactions;
    this.#level = level;
    level.isExplicit = true;
  }

  /** Rejects unless the work was stored. */
  commit(): Promise<void> {
    return this.#transactions.exclusively(() => this.#transactions.commit(this.#level));
  }

  /** Also puts the context and its entities back as they were when it began. Does nothing if the transaction has ended. */
  rollback(): Promise<void> {
    return this.#transactions.exclusively(() => this.#transactions.rollBack(this.#level));
  }

  /** Rolls back unless it was committed. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.rollback();
  }
}
