import { lockTimedOut } from '../../errors/migration-errors.js';
import { type DataCheck, type MigrationDialect, withSemicolon } from '../../schema/migrations/migration-dialect.js';
import { singleQuote } from '../../sql/dialect.js';
import { sqliteDialect } from './dialect.js';
import { SqliteDriver } from './driver.js';
import { SqliteSchemaEditor } from './schema-editor.js';

const PROBLEMS = 'temp.relata_problems';

/** A problem is noted first and struck out afterwards, so that it also stands if the check itself cannot run. */
function checkStatements({ rows, problem, before = [], after = [] }: DataCheck): string[] {
  return [
    `INSERT INTO ${PROBLEMS} VALUES (${singleQuote(problem)})`,
    ...before,
    `DELETE FROM ${PROBLEMS} WHERE rowid = (SELECT max(rowid) FROM ${PROBLEMS}) AND NOT EXISTS (SELECT 1 FROM ${rows})`,
    ...after,
  ];
}

const FOREIGN_KEYS_OFF: DataCheck = {
  rows: 'pragma_foreign_keys WHERE foreign_keys',
  problem: 'The script must not run inside a transaction.',
};

export const migrations: MigrationDialect = {
  isMissingDatabase: () => false,
  isTransactional: () => true,
  lock: (driver, timeout) =>
    driver.beginSchemaChange!(timeout).catch(error => {
      throw (error as { code?: string }).code === 'database-busy' ? lockTimedOut(timeout) : error;
    }),
  editor: (state, output) => new SqliteSchemaEditor(sqliteDialect, state, output),
  now: 'CURRENT_TIMESTAMP',

  hasIdempotentScripts: false,
  scriptHeader: '-- Run this with a client that stops at the first error: sqlite3 -bail app.db < script.sql',
  // Even a client that goes on after an error must not commit a table that was not copied.
  scriptSection: ({ steps, order }) =>
    [
      'PRAGMA foreign_keys = OFF',
      'BEGIN IMMEDIATE',
      `CREATE TABLE ${PROBLEMS} (problem TEXT CONSTRAINT "the migration has no problems" CHECK (problem IS NOT NULL))`,
      ...[FOREIGN_KEYS_OFF, order, ...steps].flatMap(step => (typeof step === 'string' ? step : checkStatements(step))),
      `SELECT problem FROM ${PROBLEMS}`,
      `INSERT OR ROLLBACK INTO ${PROBLEMS} SELECT NULL FROM ${PROBLEMS}`,
      `DROP TABLE ${PROBLEMS}`,
      'COMMIT',
      'PRAGMA foreign_keys = ON',
    ]
      .map(withSemicolon)
      .join('\n'),
  rehearsal: () => new SqliteDriver(':memory:', { pragmas: { foreign_keys: 'OFF' } }),
};
