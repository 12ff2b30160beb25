import { badOption, constraintViolated } from '../../errors/database-errors.js';
import { isPlainObject } from '../../model/construction.js';
import { isKindOf } from '../../model/hierarchy.js';
import type { EntityType } from '../../model/metadata.js';
import { checkWritable, storageOf } from '../../model/storage/storage.js';
import { runQuery } from '../../query/execute.js';
import { NOTHING, type QueryNode, queryNode } from '../../query/query-node.js';
import { addUnlessStored } from '../../saving/add-unless-stored.js';
import { Change } from '../../saving/change.js';
import { planChanges } from '../../saving/plan-changes.js';
import type { ConflictFactory } from '../../saving/row-writer.js';
import { keyOfRow, valuesIn } from '../../saving/stored-rows.js';
import type { Entry } from '../../tracking/entry.js';
import type { Tracker } from '../../tracking/tracker.js';
import { setNodeOf } from '../find.js';
import { writeOptions } from '../save.js';
import type { Session } from '../session.js';
import { writeAtOnce } from '../write-at-once.js';
import { type Candidate, candidateFor } from './candidate.js';

/** Someone may delete the row between the insert that meets it and the read. */
const MOST_TRIES = 3;

export async function findOrAdd(
  session: Session,
  type: EntityType,
  match: unknown,
  others: unknown,
  conflict: ConflictFactory,
): Promise<object> {
  checkWritable(type);
  if (!isPlainObject(match) || !isPlainObject(others))
    throw badOption(`Each argument of findOrAdd for ${type.name}`, 'a plain object of fields');
  const candidate = candidateFor(session, type, match, others);
  const set = queryNode('tracking', setNodeOf(type), NOTHING, NOTHING, 'track');
  const entity =
    pendingMatch(session.tracker, type, candidate) ??
    (await findIn(session, set, candidate)) ??
    (await writeAtOnce(session, () => addOrMeet(session, set, candidate, conflict)));
  // The application asked for it to be there, so the next save must not delete it.
  if (session.tracker.map.entryOf(entity)?.status === 'removed') session.tracker.track([entity], 'attach');
  return entity;
}

async function addOrMeet(
  session: Session,
  set: QueryNode,
  candidate: Candidate,
  conflict: ConflictFactory,
): Promise<object> {
  const needsLock = session.model.dialect.writes.locksToReadLatest;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const added = await add(session, candidate, conflict);
    // As after add(…), the application gets what it has added, even if a filter would hide it.
    const source = added ? queryNode('ignoreQueryFilters', set) : set;
    const wanted = added ? { key: candidate.entry.type.primaryKey!, values: added.values } : candidate;
    let found = await findIn(session, source, wanted);
    if (!found && needsLock)
      found = await findIn(session, queryNode('forUpdate', source, NOTHING, NOTHING, 'wait'), wanted);
    if (found) return found;
  }
  const { type } = candidate.entry;
  const columns = candidate.key.properties.map(it => it.columnName);
  const advice = 'That row is of another class, or a query filter hides it: look for it with ignoreQueryFilters().';
  throw constraintViolated('unique', { entity: type.name, table: type.table?.name, columns }, undefined, advice);
}

async function findIn(
  session: Session,
  source: QueryNode,
  { key, values }: Pick<Candidate, 'key' | 'values'>,
): Promise<object | undefined> {
  const [found] = await runQuery(
    session,
    queryNode('find', source, NOTHING, valuesIn(key.properties, values), key),
    {},
  );
  return found as object | undefined;
}

const TAKE_BACK = Symbol('take back');

/** Gives what was written, if it was this call that stored the entity. */
async function add(
  session: Session,
  { scratch, entry, key }: Candidate,
  conflict: ConflictFactory,
): Promise<Change | undefined> {
  const { model, transactions } = session;
  const plan = planChanges(scratch, scratch.detectChanges());
  const addition = { plan, root: plan.changes.get(entry)!, matchOn: key.properties };
  const write = async (): Promise<Change | undefined> => {
    const outcome = await addUnlessStored(model, addition, session.target, writeOptions(session, {}, conflict));
    if (outcome === 'half-written') throw TAKE_BACK;
    return outcome === 'added' ? addition.root : undefined;
  };
  if (storageOf(entry.type).tables.length === 1) return transactions.exclusively(write);
  try {
    return await transactions.exclusively(() => transactions.atomically(write));
  } catch (error) {
    if (error !== TAKE_BACK) throw error;
    return undefined;
  }
}

/** An entity that the next save will insert. Storing another with its values would make that save fail. */
function pendingMatch(tracker: Tracker, type: EntityType, { key, values }: Candidate): object | undefined {
  const wanted = keyOfRow(key.properties, values);
  const isMatch = (entry: Entry): boolean => keyOfRow(key.properties, entry.values) === wanted;
  return tracker.map.all().find(it => it.isNew && it.isAlive && isKindOf(it.type, type) && isMatch(it))?.entity;
}
