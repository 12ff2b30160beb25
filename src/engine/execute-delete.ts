import { RelataError } from '../errors/errors.js';
import { unfinishedCascades } from '../model/storage/cascades.js';
import { createTracker, prepareWrite, runQuery } from '../query/execute.js';
import { NOTHING, type QueryNode, queryNode } from '../query/query-node.js';
import { deleteChange } from '../saving/change.js';
import { type ConflictFactory, RowWriter, runsOf } from '../saving/row-writer.js';
import type { CommandOptions } from '../sql/driver.js';
import { writeOptions } from './save.js';
import type { Session } from './session.js';

/** One statement, unless the database would leave parts of the entities, or their dependents, behind. */
export async function executeDelete(session: Session, source: QueryNode, options: CommandOptions): Promise<number> {
  const { type, run } = prepareWrite(session, queryNode('executeDelete', source), options);
  if (unfinishedCascades(type).length === 0) return run();

  // The condition may read what the cascade deletes, so the rows are picked first.
  const { model, transactions } = session;
  const query = queryNode(
    'toArray',
    queryNode('ignoreAutoIncludes', queryNode('tracking', source, NOTHING, NOTHING, 'track')),
  );
  return transactions.run(async () => {
    const scratch = createTracker(session);
    const entries = (await runQuery(session, query, options, scratch)).map(it => scratch.map.entryOf(it as object)!);
    const changes = [...new Set(entries)].map(entry => deleteChange(entry, entry.original!, []));
    return transactions.exclusively(async () => {
      const writer = new RowWriter(model, session.target, writeOptions(session, options, unexpectedConflict));
      for (const alike of runsOf(changes)) await writer.write(alike[0].shape, alike);
      return changes.length;
    });
  }, undefined);
}

/** No token is checked, and a row that is gone already is as good as deleted. */
const unexpectedConflict: ConflictFactory = () => new RelataError('internal', 'A set-based delete met a conflict.');
