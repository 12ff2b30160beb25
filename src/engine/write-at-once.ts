import type { CommandOptions } from '../sql/driver.js';
import type { WriteTarget } from '../saving/row-writer.js';
import { nameViolation } from '../saving/violations.js';
import { retryAfter } from './connection/retries.js';
import type { Session } from './session.js';

/**
 * Runs work that is safe to repeat, all or none. Inside a transaction it is a savepoint. By itself it reads what is
 * committed, whatever the server's default, and is repeated after a deadlock or a lost connection, as a save is.
 */
export async function writeAtOnce<T>(
  session: Session,
  work: () => Promise<T>,
  options: CommandOptions = {},
): Promise<T> {
  const { transactions } = session;
  try {
    if (transactions.isCallerInside) return await transactions.run(work, undefined);
    const attempt = (): Promise<T> => transactions.run(work, 'read committed');
    return await attempt().catch(error => retryAfter(error, attempt, session.options.retry, options.signal));
  } catch (error) {
    // A deferred constraint fails at COMMIT.
    throw nameViolation(error, session.model);
  }
}

/** The session's target, which other operations of the context may use between statements. */
export function takingTurns({ target, transactions }: Session): WriteTarget {
  return {
    run: command => transactions.exclusively(() => target.run(command)),
    runEach: target.runEach && (command => transactions.exclusively(() => target.runEach!(command))),
    copy: target.copy && ((...args) => transactions.exclusively(() => target.copy!(...args))),
  };
}
