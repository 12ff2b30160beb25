import { lockTimedOut } from '../../errors/migration-errors.js';
import {
  type DataCheck,
  type MigrationDialect,
  type MigrationLock,
  type ScriptSection,
  withSemicolon,
} from '../../schema/migrations/migration-dialect.js';
import { command, type Driver, type DriverTransaction } from '../../sql/driver.js';
import { sleep } from '../../support/sleep.js';
import { block, dollarQuoted } from './blocks.js';
import { postgresDialect } from './dialect.js';
import { isMissingDatabase } from './errors.js';
import { PostgresSchemaEditor } from './schema-editor.js';
import { textLiteral } from './types.js';

const LOCK_SCHEMA = postgresDialect.ddl.lockSchema!;

/**
 * The lock is a transaction's, which a pooler such as PgBouncer cannot part it from. It is tried for and not waited
 * on, so that a waiting process holds neither a connection of the pool nor a snapshot that the holder must outlast.
 */
async function takeLock(begin: () => Promise<DriverTransaction>, timeout: number): Promise<DriverTransaction> {
  const deadline = performance.now() + timeout;
  for (let pause = 10; ; pause = Math.min(pause * 2, 250)) {
    const transaction = await begin();
    let isTaken: unknown;
    try {
      [[isTaken]] = (await transaction.run(command(LOCK_SCHEMA.replace('pg_advisory', 'pg_try_advisory')))).rows;
    } finally {
      if (!isTaken) await transaction.rollback();
    }
    if (isTaken) return transaction;
    if (performance.now() >= deadline) throw lockTimedOut(timeout);
    await sleep(pause);
  }
}

/** One connection holds the lock while the statements run on others. */
async function outsideTransaction(driver: Driver, holder: DriverTransaction): Promise<MigrationLock> {
  const lock: MigrationLock = {
    run: it => driver.run(it),
    stream: it => driver.stream(it),
    commit: () => holder.rollback(),
    rollback: () => holder.rollback(),
    async atomically(work) {
      const transaction = await driver.begin();
      try {
        await work(transaction);
        await transaction.commit();
      } finally {
        await transaction.rollback();
      }
    },
  };
  // The holder is idle for as long as the migration takes. If this fails, so will the migration's first statement.
  await holder.run(command('SET LOCAL idle_in_transaction_session_timeout = 0')).catch(() => {});
  return lock;
}

const checkStatement = ({ rows, problem }: DataCheck): string =>
  block(
    `IF EXISTS (SELECT 1 FROM ${rows}) THEN RAISE EXCEPTION USING MESSAGE = ${textLiteral(problem)}; END IF`,
    'check',
  );

function scriptSection({ steps, order, isDue, isIdempotent, isTransactional }: ScriptSection): string {
  let statements = [order, ...steps].map(step => (typeof step === 'string' ? step : checkStatement(step)));
  if (isIdempotent) {
    const body = statements.map(sql => `  EXECUTE ${dollarQuoted(sql, 'sql')};\n`).join('');
    statements = [block(`IF ${isDue} THEN\n${body}END IF`, 'migration')];
  }
  return (isTransactional ? ['BEGIN', LOCK_SCHEMA, ...statements, 'COMMIT'] : statements).map(withSemicolon).join('\n');
}

export const migrations: MigrationDialect = {
  isMissingDatabase,
  isTransactional: wanted => wanted,
  async lock(driver, timeout, isTransactional) {
    // A holder that only waits must not take the pool's last connection, which the statements need.
    const begin = () => (isTransactional ? driver.begin('read committed') : driver.beginAside!());
    const transaction = await takeLock(begin, timeout);
    return isTransactional ? transaction : outsideTransaction(driver, transaction);
  },
  editor: (state, output) => new PostgresSchemaEditor(postgresDialect, state, output),
  now: 'now()',
  hasIdempotentScripts: true,
  scriptHeader: '-- Run this with a client that stops at the first error: psql -v ON_ERROR_STOP=1 -f script.sql',
  scriptSection,
};
