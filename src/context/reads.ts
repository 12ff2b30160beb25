import { connectionLost, isUnansweredTimeout } from '../errors/database-errors.js';
import { CommitUnknownError, DatabaseError } from '../errors/errors.js';
import type { Command, Executor, Replica, Result, Row } from '../sql/driver.js';
import { retryAfter } from './retries.js';
import type { Session } from './session.js';

/**
 * One context's reads outside a transaction: where they go, and what happens when they fail. A context never sees the
 * data go back in time: it keeps to one replica, and once it has used the primary, to that.
 */
export class Reads {
  readonly #session: Session;
  #replica: Replica | undefined;
  #needsPrimary: boolean;

  constructor(session: Session) {
    this.#session = session;
    this.#needsPrimary = session.options.readFrom === 'primary';
  }

  run(command: Command): Promise<Result> {
    const running = this.#attempt(command.signal, () => this.#target().run(command));
    return command.hasRawSql ? running.catch(error => this.#repeatWithoutWriting(command, error)) : running;
  }

  /** Once rows have been handed out, a stream cannot be repeated. */
  async *stream(command: Command): AsyncGenerator<readonly Row[]> {
    let batches: AsyncIterator<readonly Row[]> | undefined;
    const start = (): Promise<IteratorResult<readonly Row[]>> =>
      (batches = this.#target().stream(command)[Symbol.asyncIterator]()).next();
    try {
      for (let next = await this.#attempt(command.signal, start); !next.done; next = await batches!.next())
        yield next.value;
    } finally {
      await batches?.return?.();
    }
  }

  /**
   * A query of the user's whose answer was lost may have written. It is repeated where it cannot write again; if the
   * server refuses that, nobody knows what became of the first.
   */
  async #repeatWithoutWriting(command: Command, error: unknown): Promise<Result> {
    const session = this.#session;
    const { driver, options } = session;
    if (!(error instanceof CommitUnknownError) || isUnansweredTimeout(error) || !driver.beginReadOnly) throw error;
    async function attempt(): Promise<Result> {
      const transaction = await driver.beginReadOnly!();
      try {
        return await session.observed(transaction).run(command);
      } finally {
        await transaction.rollback();
      }
    }
    return retryAfter(connectionLost(), attempt, options.retry, command.signal).catch(() => Promise.reject(error));
  }

  #target(): Executor {
    const session = this.#session;
    this.#replica =
      this.#needsPrimary || session.hasWritten ? undefined : (this.#replica ?? session.driver.pickReplica?.());
    this.#needsPrimary = !this.#replica;
    return this.#replica ? session.observed(this.#replica, this.#replica.endpoint) : session.target;
  }

  #attempt<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    return work().catch((error: unknown) => {
      // Whatever a replica fails at, even a table that it does not have yet, the primary may answer.
      if (!this.#replica || !(error instanceof DatabaseError) || error.code === 'timeout')
        return retryAfter(error, work, this.#session.options.retry, signal);
      this.#needsPrimary = true;
      return this.#attempt(signal, work);
    });
  }
}
