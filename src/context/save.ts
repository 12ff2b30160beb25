import { changesInDoubt, notRolledBack } from '../errors/database-errors.js';
import { CommitUnknownError } from '../errors/errors.js';
import { acceptChanges, discardChanges } from '../saving/accept-changes.js';
import { type BulkRequest, BulkWriter } from '../saving/bulk.js';
import { orderChanges } from '../saving/order-changes.js';
import { planChanges, type SavePlan } from '../saving/plan-changes.js';
import type { WriteOptions } from '../saving/row-writer.js';
import { nameViolation } from '../saving/violations.js';
import { type ConflictFactory, writeChanges } from '../saving/write-changes.js';
import { command as plain, type Command, type CommandOptions } from '../sql/driver.js';
import { ConcurrencyError } from './concurrency-error.js';
import { EntityEntry } from './entity-entry.js';
import { retryAfter } from './retries.js';
import type { Session } from './session.js';
import { warnOfSeriesBehind } from './warnings.js';

const conflictIn =
  (session: Session): ConflictFactory =>
  entries =>
    new ConcurrencyError(entries.map(entry => new EntityEntry(session, entry)));

const writeOptions = (session: Session, { signal, timeout }: CommandOptions): WriteOptions => ({
  signal,
  timeout,
  onSeriesBehind: (key, sql) => warnOfSeriesBehind(session.options, key.label, sql),
});

export async function saveChanges(session: Session, options: CommandOptions): Promise<number> {
  const { context } = session;
  const { interceptors = [] } = session.options;
  for (const interceptor of interceptors) {
    // With nothing to wait for, the save keeps its place ahead of operations that were started after it.
    if (!interceptor.savingChanges) continue;
    session.tracker.detectChanges();
    await interceptor.savingChanges({ context });
  }
  let count: number;
  try {
    count = await session.transactions.exclusively(() => saveWithRetries(session, options));
  } catch (error) {
    for (const interceptor of interceptors) await interceptor.saveChangesFailed?.({ context, error });
    throw error;
  }
  for (const interceptor of interceptors) await interceptor.savedChanges?.({ context, count });
  return count;
}

function saveWithRetries(session: Session, options: CommandOptions): Promise<number> {
  const touched: Touched = { plan: undefined };
  // A failure ends the transaction around a save, which only its owner can repeat.
  if (session.isInTransaction) return save(session, options, touched);
  return save(session, options, touched).catch(error => {
    const again = () => checkRolledBack(session, touched.plan, error).then(() => save(session, options, touched));
    return retryAfter(error, again, session.options.retry, options.signal);
  });
}

/** The plan of the last try that got as far as sending its statements. */
interface Touched {
  plan: SavePlan | undefined;
}

/** Refuses to repeat a save that went to a table whose engine keeps what is rolled back. */
async function checkRolledBack(session: Session, plan: SavePlan | undefined, failure: unknown): Promise<void> {
  const sql = session.model.dialect.writes.listTablesWithoutRollback;
  if (!sql || !plan) return;
  const { rows } = await session.target.run({ ...plain(sql), isReadOnly: true });
  const types = new Set([...plan.changes.keys()].map(entry => entry.type));
  const written = new Set([...types].flatMap(type => type.tables.map(it => it.table.name.toLowerCase())));
  const kept = rows.map(([name]) => String(name)).filter(name => written.has(name.toLowerCase()));
  if (kept.length === 0) return;
  session.trackerInDoubt = session.tracker;
  throw notRolledBack(kept, failure);
}

async function save(session: Session, options: CommandOptions, touched: Touched): Promise<number> {
  const { model, tracker, transactions } = session;
  options.signal?.throwIfAborted();
  if (session.trackerInDoubt === tracker) throw changesInDoubt();
  const plan = planChanges(tracker.detectChanges());
  if (plan.changes.size > 0) {
    const schedule = orderChanges(model, plan.changes);
    try {
      await transactions.atomically(() => {
        touched.plan = plan;
        return writeChanges(model, plan, schedule, session.target, writeOptions(session, options), conflictIn(session));
      }, true);
    } catch (error) {
      if (error instanceof CommitUnknownError) session.trackerInDoubt = tracker;
      // A deferred constraint fails at COMMIT.
      throw nameViolation(error, model);
    }
    transactions.current?.undo.push(() => discardChanges(tracker, plan));
  }
  acceptChanges(tracker, plan);
  return plan.changes.size;
}

/** As a `db.transaction`, so that a source of rows or a progress callback can use the context too. */
export async function runBulk(session: Session, request: BulkRequest): Promise<number> {
  const { transactions } = session;
  const writer = new BulkWriter(session.model, request, conflictIn(session));
  return transactions.run(() => {
    transactions.current!.undo.push(() => writer.undo());
    const { target } = session;
    const copy =
      target.copy &&
      ((...args: Parameters<typeof target.copy>) => transactions.exclusively(() => target.copy!(...args)));
    const runEach = target.runEach && ((command: Command) => transactions.exclusively(() => target.runEach!(command)));
    const run = (command: Command) => transactions.exclusively(() => target.run(command));
    return writer.write({ run, runEach, copy }, writeOptions(session, request));
  }, undefined);
}
