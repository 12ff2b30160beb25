import { commandTimedOut, databaseFailed, timedOutUnanswered } from '../../errors/database-errors.js';
import { RelataError } from '../../errors/errors.js';
import type { CommandOptions } from '../../sql/driver.js';

/** The ways to stop the statement that a connection is running. */
export interface Stoppable {
  /** Asks the server to stop it. Resolves once the request can no longer hit a later statement. */
  cancel(): Promise<void>;
  /** Whether an error is the server's word that it did stop it. */
  isCancellation(error: unknown): boolean;
  /** Whether the connection can be used after an error. */
  survives(error: unknown): boolean;
  /** Gives up the connection. */
  abandon(): void;
}

/** A statement was stopped, and has changed nothing. */
export class Cancellation {
  constructor(readonly reason: unknown) {}
}

/** How long a server has to answer a request to stop, before it is taken to be out of reach. */
const GRACE = 3000;

/** On a signal or a timeout, asks the server to stop and waits for its answer, so that what is reported is what happened. */
export async function cancellable<T>(
  running: Promise<T>,
  { signal, timeout }: CommandOptions,
  connection: Stoppable,
): Promise<T> {
  let cancellation: Cancellation | undefined;
  let request: Promise<unknown> | undefined;
  let graceTimer: NodeJS.Timeout | undefined;
  let giveUp: (error: Error) => void;
  const silence = new Promise<never>((_, reject) => (giveUp = reject));

  function cancel(reason: unknown): void {
    if (cancellation) return;
    cancellation = new Cancellation(reason);
    request = Promise.race([connection.cancel(), silence]).catch(() => {});
    graceTimer = setTimeout(() => {
      connection.abandon();
      const message = 'The server did not answer a request to stop the statement.';
      giveUp(
        signal?.aborted
          ? databaseFailed(new Error(message, { cause: reason }), 'connection-failed')
          : timedOutUnanswered(message, reason),
      );
    }, GRACE);
  }
  const onAbort = (): void => cancel(signal!.reason);
  const timer = timeout ? setTimeout(() => cancel(commandTimedOut(timeout)), timeout) : undefined;
  signal?.addEventListener('abort', onAbort);
  try {
    return await Promise.race([running, silence]);
  } catch (error) {
    if (cancellation && connection.isCancellation(error)) throw cancellation;
    // A pooler may answer the request by closing the connection.
    if (!cancellation || signal?.aborted || connection.survives(error) || error instanceof RelataError) throw error;
    connection.abandon();
    throw timedOutUnanswered((cancellation.reason as Error).message, error);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
    await request;
    clearTimeout(graceTimer);
  }
}
