import { connectionLost, isUnansweredTimeout } from '../../errors/database-errors.js';
import { CommitUnknownError, DatabaseError } from '../../errors/errors.js';
import type { Command, Driver, Endpoint, Executor, Replica, Result, Row } from '../../sql/driver.js';
import type { Target } from './observed-executor.js';
import type { SessionOptions } from './options.js';
import { retryAfter } from './retries.js';

/** The ways that a context's reads can go. */
export interface ReadRoutes {
  readonly driver: Driver;
  readonly options: SessionOptions;
  /** The primary. */
  readonly target: Target;
  readonly hasWritten: boolean;
  observed(target: Target, endpoint?: Endpoint): Target;
}

/**
 * One context's reads outside a transaction: where they go, and what happens when they fail. A context never sees the
 * data go back in time: it keeps to one replica, and once it has used the primary, to that.
 */
export class Reads {
  readonly #routes: ReadRoutes;
  #replica: Replica | undefined;
  #needsPrimary: boolean;

  constructor(routes: ReadRoutes) {
    this.#routes = routes;
    this.#needsPrimary = routes.options.readFrom === 'primary';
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
    const routes = this.#routes;
    const { driver, options } = routes;
    if (!(error instanceof CommitUnknownError) || isUnansweredTimeout(error) || !driver.beginReadOnly) throw error;
    async function attempt(): Promise<Result> {
      const transaction = await driver.beginReadOnly!();
      try {
        return await routes.observed(transaction).run(command);
      } finally {
        await transaction.rollback();
      }
    }
    return retryAfter(connectionLost(), attempt, options.retry, command.signal).catch(() => Promise.reject(error));
  }

  #target(): Executor {
    const routes = this.#routes;
    this.#replica =
      this.#needsPrimary || routes.hasWritten ? undefined : (this.#replica ?? routes.driver.pickReplica?.());
    this.#needsPrimary = !this.#replica;
    return this.#replica ? routes.observed(this.#replica, this.#replica.endpoint) : routes.target;
  }

  #attempt<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    return work().catch((error: unknown) => {
      // Whatever a replica fails at, even a table that it does not have yet, the primary may answer.
      if (!this.#replica || !(error instanceof DatabaseError) || error.code === 'timeout')
        return retryAfter(error, work, this.#routes.options.retry, signal);
      this.#needsPrimary = true;
      return this.#attempt(signal, work);
    });
  }
}
