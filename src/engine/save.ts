import { changesInDoubt, notRolledBack } from '../errors/database-errors.js';
import { CommitUnknownError } from '../errors/errors.js';
import { storageOf } from '../model/storage/storage.js';
import { acceptChanges } from '../saving/accept-changes.js';
import { orderChanges } from '../saving/order-changes.js';
import { planChanges, type SavePlan } from '../saving/plan-changes.js';
import type { ConflictFactory, WriteOptions } from '../saving/row-writer.js';
import type { MarkedRows } from '../saving/scope/marks.js';
import { nameViolation } from '../saving/violations.js';
import { writeChanges } from '../saving/write-changes.js';
import { command as plain, type CommandOptions } from '../sql/driver.js';
import { retryAfter } from './connection/retries.js';
import { warnOfSequenceBehind } from './connection/warnings.js';
import type { Session } from './session.js';

export const writeOptions = (
  session: Session,
  { signal, timeout }: CommandOptions,
  conflict: ConflictFactory,
): WriteOptions => ({
  signal,
  timeout,
  conflict,
  tenants: session,
  onSequenceBehind: (key, sql) => warnOfSequenceBehind(session.options, key.label, sql),
});

export async function saveChanges(session: Session, given: CommandOptions, conflict: ConflictFactory): Promise<number> {
  const { context } = session;
  const { interceptors = [] } = session.options;
  const checkNotUndone = session.checkpoints?.guardSaveFromOutside();
  for (const interceptor of interceptors) {
    // With nothing to wait for, the save keeps its place ahead of operations that were started after it.
    if (!interceptor.savingChanges) continue;
    session.tracker.detectChanges();
    await interceptor.savingChanges({ context });
  }
  let count: number;
  try {
    count = await session.transactions.exclusively(() => {
      checkNotUndone?.();
      return saveWithRetries(session, writeOptions(session, given, conflict));
    });
  } catch (error) {
    for (const interceptor of interceptors) await interceptor.saveChangesFailed?.({ context, error });
    throw error;
  }
  for (const interceptor of interceptors) await interceptor.savedChanges?.({ context, count });
  return count;
}

function saveWithRetries(session: Session, options: WriteOptions): Promise<number> {
  const attempt: LastAttempt = { plan: undefined };
  // A failure ends the transaction around a save, which only its owner can repeat.
  if (session.isInTransaction) return save(session, options, attempt);
  return save(session, options, attempt).catch(error => {
    const again = () => checkRolledBack(session, attempt.plan, error).then(() => save(session, options, attempt));
    return retryAfter(error, again, session.options.retry, options.signal);
  });
}

/** The plan of the last try that got as far as sending its statements. */
interface LastAttempt {
  plan: SavePlan | undefined;
}

/** Refuses to repeat a save that went to a table whose engine keeps what is rolled back. */
async function checkRolledBack(session: Session, plan: SavePlan | undefined, failure: unknown): Promise<void> {
  const sql = session.model.dialect.writes.listTablesWithoutRollback;
  if (!sql || !plan) return;
  const { rows } = await session.target.run({ ...plain(sql), isReadOnly: true });
  const types = new Set([...plan.changes.keys()].map(entry => entry.type));
  const written = new Set([...types].flatMap(type => storageOf(type).tables.map(it => it.table.name.toLowerCase())));
  const kept = rows.map(([name]) => String(name)).filter(name => written.has(name.toLowerCase()));
  if (kept.length === 0) return;
  session.trackerInDoubt = session.tracker;
  throw notRolledBack(kept, failure);
}

async function save(session: Session, options: WriteOptions, attempt: LastAttempt): Promise<number> {
  const { model, tracker, transactions } = session;
  options.signal?.throwIfAborted();
  if (session.trackerInDoubt === tracker) throw changesInDoubt();
  const plan = planChanges(tracker, tracker.detectChanges());
  let marked: readonly MarkedRows[] = [];
  if (plan.changes.size > 0) {
    const schedule = orderChanges(model, plan.changes);
    try {
      marked = await transactions.atomically(() => {
        attempt.plan = plan;
        return writeChanges(model, plan, schedule, session.target, options);
      }, true);
    } catch (error) {
      if (error instanceof CommitUnknownError) session.trackerInDoubt = tracker;
      // A deferred constraint fails at COMMIT.
      throw nameViolation(error, model);
    }
    session.checkpoints?.noteSave(tracker);
  }
  acceptChanges(tracker, plan, marked);
  return plan.changes.size;
}
