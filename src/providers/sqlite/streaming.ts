import { command as plain, type Command, type Result, type Row } from '../../sql/driver.js';
import { translateError } from './errors.js';

export const BATCH_SIZE = 1000;
let spools = 0;

/**
 * Streams through a temporary table. It holds no lock and no open statement between batches, so the loop's body can
 * write, even on the same connection. `run` must use one connection throughout.
 */
export async function* spool(
  command: Command,
  run: (command: Command) => Promise<Result>,
): AsyncGenerator<readonly Row[]> {
  const table = `temp.relata_stream_${++spools}`;
  await run({ ...command, sql: `CREATE TABLE ${table} AS ${command.sql}`, isReusable: false, isReadOnly: false });
  try {
    for (let offset = 0; ; offset += BATCH_SIZE) {
      const page = plain(`SELECT * FROM ${table} WHERE _rowid_ > ? ORDER BY _rowid_ LIMIT ${BATCH_SIZE}`, [offset]);
      const { rows } = await run({ ...page, signal: command.signal });
      if (rows.length > 0) yield rows;
      if (rows.length < BATCH_SIZE) return;
    }
  } finally {
    // If this fails, the transaction or the connection has ended, and the table with it.
    await run(plain(`DROP TABLE IF EXISTS ${table}`)).catch(() => {});
  }
}

export function nextBatch(rows: Iterator<Row>): Row[] {
  const batch: Row[] = [];
  while (batch.length < BATCH_SIZE) {
    const next = rows.next();
    if (next.done) break;
    batch.push(next.value);
  }
  return batch;
}

/** As `nextBatch`, with Relata's errors in place of the library's. */
export function nextBatchOrError(rows: Iterator<Row>): Row[] {
  try {
    return nextBatch(rows);
  } catch (error) {
    throw translateError(error);
  }
}
