// executeDelete and executeUpdate. Each is one statement, unless that would leave a part of its work undone.
import { DatabaseError, RelataError } from '../errors/errors.js';
import { causeIn, referenceToDeleted, referenceToOtherTenant, rowsChangedMeanwhile } from '../errors/scope-errors.js';
import { labelsOf } from '../model/hierarchy.js';
import type { EntityType } from '../model/metadata.js';
import { unfinishedCascades } from '../model/storage/cascades.js';
import { destructiveCascades, hasMarksToSpread, isRowDeleted, markCascadesTo } from '../model/storage/soft-deletes.js';
import { storageOf, tablesWritten } from '../model/storage/storage.js';
import { ANY_TENANT } from '../model/storage/tenants.js';
import { createTracker, prepareWrite, runQuery } from '../query/execute.js';
import { NOTHING, type QueryNode, queryNode } from '../query/query-node.js';
import { Change, deleteChange } from '../saving/change.js';
import { type ConflictFactory, RowWriter, runsOf } from '../saving/row-writer.js';
import { readEntities, type RowValues } from '../saving/stored-rows.js';
import type { CommandOptions } from '../sql/driver.js';
import { without } from '../support/without.js';
import { Entry } from '../tracking/entry.js';
import { writeOptions } from './save.js';
import { Session } from './session.js';

export async function executeDelete(
  session: Session,
  source: QueryNode,
  options: CommandOptions,
  isPermanent: boolean,
): Promise<number> {
  const { type, run } = prepareWrite(session, queryNode('executeDelete', source), options);
  if (type.softDelete && !isPermanent) {
    if (isMarkedByOneStatement(type))
      return prepareWrite(session, queryNode('executeDelete', source, NOTHING, NOTHING, 'mark'), options).run();
  } else if (unfinishedCascades(type).length === 0 && (isPermanent || destructiveCascades(type).length === 0)) {
    return run();
  }

  return session.transactions.run(async () => {
    // The condition may read what the cascade deletes, so the rows are picked first.
    const entries = await pick(session, source, options);
    const changes = entries.map(entry =>
      deleteChange(new Change(entry, ANY_TENANT), entry.original!, { tokens: [], isPermanent }),
    );
    return withWriter(session, options, async writer => {
      let missed = 0;
      for (const alike of runsOf(changes)) missed += (await writer.write(alike[0].shape, alike)).length;
      return changes.length - missed;
    });
  }, undefined);
}

function isMarkedByOneStatement(type: EntityType): boolean {
  const stamps = storageOf(type).renewedStamps;
  const isAlike = type.concreteTypes.every(it => storageOf(it).renewedStamps.length === stamps.length);
  const written = [type.softDelete!.mark, ...stamps.map(stamp => stamp.property)];
  return isAlike && !hasMarksToSpread(type) && tablesWritten(type, written).length === 1;
}

export async function executeUpdate(session: Session, update: QueryNode, options: CommandOptions): Promise<number> {
  const { type, columns, run: send } = prepareWrite(session, update, options);
  const run = (): Promise<number> => send().catch(error => Promise.reject(refusalBehind(error, type) ?? error));
  const mark = type.softDelete?.mark;
  if (!mark || !columns.includes(mark.columnName) || !type.primaryKey) return run();
  if (!hasMarksToSpread(type) && markCascadesTo(type).length === 0) return run();

  return session.transactions.run(async () => {
    const entries = await pick(session, update.previous!, options);
    if ((await run()) !== entries.length) throw rowsChangedMeanwhile(mark.label);
    await withWriter(session, options, writer => followMarks(writer, type, entries));
    return entries.length;
  }, undefined);
}

/** A statement can refuse a foreign key only by failing with the text of the refusal. */
function refusalBehind(error: unknown, { foreignKeys }: EntityType): Error | undefined {
  const refusals = foreignKeys.flatMap(({ properties, principalType }) =>
    [referenceToOtherTenant, referenceToDeleted].map(refusal => refusal(labelsOf(properties), principalType.name)),
  );
  return refusals.find(it => error instanceof DatabaseError && error.message.includes(causeIn(it)));
}

/** Deletes or restores the dependents of the entities whose marks a statement has changed. */
async function followMarks(writer: RowWriter, type: EntityType, before: readonly Entry[]): Promise<void> {
  const read = async (entries: readonly Entry[]): Promise<RowValues[]> => {
    const keys = entries.map(entry => entry.values);
    return readEntities(writer, { type, columns: [type.softDelete!.mark], by: storageOf(type).key }, keys);
  };
  const wereDeleted = before.filter(entry => isRowDeleted(type, entry.original!));
  const deleted = (await read(without(before, wereDeleted))).filter(row => isRowDeleted(type, row));
  const restored = (await read(wereDeleted)).filter(row => !isRowDeleted(type, row));
  writer.scope!.marks.noteDeleted({ type, rows: deleted });
  writer.scope!.noteRestored({ type, rows: restored });
}

/** The entities of a query, in a tracker of their own. */
async function pick(session: Session, source: QueryNode, options: CommandOptions): Promise<Entry[]> {
  const tracked = queryNode('tracking', source, NOTHING, NOTHING, 'track');
  const scratch = createTracker(session);
  const entities = await runQuery(
    session,
    queryNode('toArray', queryNode('ignoreAutoIncludes', tracked)),
    options,
    scratch,
  );
  return [...new Set(entities)].map(entity => scratch.map.entryOf(entity as object)!);
}

/** The query's own filters have said which tenant's rows are meant. */
function withWriter<T>(session: Session, options: CommandOptions, work: (writer: RowWriter) => Promise<T>): Promise<T> {
  return session.transactions.exclusively(async () => {
    const settings = { ...writeOptions(session, options, unexpectedConflict), tenants: ANY_TENANT };
    const writer = new RowWriter(session.model, session.target, settings);
    const result = await work(writer);
    await writer.scope?.finish();
    return result;
  });
}

/** No token is checked, and a row that is gone already is as good as deleted. */
const unexpectedConflict: ConflictFactory = () => new RelataError('internal', 'A set-based write met a conflict.');
