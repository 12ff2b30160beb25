import { transactionMisused } from '../errors/database-errors.js';
import type { IsolationLevel } from '../sql/driver.js';
import { checkRetryOptions, retryAfter } from './connection/retries.js';
import type { Session } from './session.js';
import type { TransactionCallbackOptions } from './connection/transactions.js';

export async function runTransaction<T>(
  session: Session,
  callback: () => T | PromiseLike<T>,
  options: TransactionCallbackOptions | IsolationLevel | undefined,
): Promise<T> {
  const { transactions } = session;
  const retry = typeof options === 'object' ? options?.retry : undefined;
  if (retry !== undefined) checkRetryOptions(retry);
  const fromCheckpoint = (): T | PromiseLike<T> => {
    session.takeCheckpoints();
    return callback();
  };
  // What needs repeating ends the outermost transaction, so only that one can repeat it.
  if (!retry || transactions.isCallerInside) return transactions.run(fromCheckpoint, options);

  const fromScratch = (): T | PromiseLike<T> => {
    // Each try must read the rows as they are now, which a tracked entity would hide.
    if (session.existingTracker?.detectChanges().length) throw tracksAlready();
    return fromCheckpoint();
  };
  const attempt = (): Promise<T> => transactions.run(fromScratch, options);
  const { retry: defaults } = session.options;
  const settings = { ...(typeof defaults === 'object' && defaults), ...(typeof retry === 'object' && retry) };
  return attempt().catch(error => retryAfter(error, attempt, settings));
}

const tracksAlready = (): Error =>
  transactionMisused(
    'A transaction that may be repeated must load what it changes, and this context tracks entities already.\n' +
      'Use a new context, or call db.changeTracker.clear() first.',
  );
