import { badOption } from '../../errors/database-errors.js';
import { CommitUnknownError, DatabaseError, TransactionError } from '../../errors/errors.js';
import { sleep } from '../../support/sleep.js';

/** How work is repeated after a lost connection, a deadlock or a serialization failure. */
export interface RetryOptions {
  /** The most repeats after the first try. The default is 6. */
  readonly maxRetries?: number;
  /** The longest wait before the first repeat, in milliseconds. It doubles with each. The default is 50. */
  readonly delay?: number;
  /** The longest wait before any repeat, in milliseconds. The default is 2,000. */
  readonly maxDelay?: number;
  /** Picks further errors to repeat after, such as `error => error instanceof ConcurrencyError` for a transaction. */
  readonly when?: (error: unknown) => boolean;
}

const NUMBERS = ['maxRetries', 'delay', 'maxDelay'];

export function checkRetryOptions(options: RetryOptions | boolean): void {
  if (typeof options === 'boolean') return;
  const isValid = ([name, value]: [string, unknown]): boolean =>
    value === undefined ||
    (name === 'when' ? typeof value === 'function' : NUMBERS.includes(name) && typeof value === 'number' && value >= 0);
  if (typeof options !== 'object' || options === null || !Object.entries(options).every(isValid))
    throw badOption('retry', `true, false, or an object with a function "when" or the numbers ${NUMBERS.join(', ')}`);
}

function isTransient(error: unknown): boolean {
  // A callback may have swallowed the deadlock that ended its transaction.
  if (error instanceof TransactionError) return isTransient(error.cause);
  return error instanceof DatabaseError && error.isTransient;
}

/** Goes on after `work` has failed with `firstError`: repeats it for as long as that is safe and may help. */
export async function retryAfter<T>(
  firstError: unknown,
  work: () => Promise<T>,
  options: RetryOptions | boolean | undefined,
  signal?: AbortSignal,
): Promise<T> {
  const {
    maxRetries = options === false ? 0 : 6,
    delay = 50,
    maxDelay = 2000,
    when,
  } = typeof options === 'object' ? options : {};
  let error = firstError;
  for (let retries = 0; ; retries++) {
    // A statement that a schema change has outdated is always prepared again.
    const isStale = retries === 0 && error instanceof DatabaseError && error.code === 'stale-statement';
    const mayHelp = !(error instanceof CommitUnknownError) && (isTransient(error) || when?.(error));
    if (!isStale && (!mayHelp || retries >= maxRetries)) throw error;
    // Chance keeps those that collided from coming back together.
    if (!isStale) await sleep(Math.min(maxDelay, delay * 2 ** retries) * (0.25 + 0.75 * Math.random()), signal);
    try {
      return await work();
    } catch (next) {
      error = next;
    }
  }
}
