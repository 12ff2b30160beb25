// The part of `db.database` that is loaded only when a program migrates.
import { transactionMisused } from '../errors/database-errors.js';
import { fragmentOf } from '../query/sql-helpers.js';
import { findMigrations } from '../schema/migrations/find-migrations.js';
import type { Migration } from '../schema/migrations/migration.js';
import { Migrator, type MigratorHost } from '../schema/migrations/migrator.js';
import type { Executor, Result } from '../sql/driver.js';
import { rawCommand } from './raw-command.js';
import type { Session } from './session.js';

function hostOf(session: Session): MigratorHost {
  const { dialect } = session.driver;
  const run = (executor: Executor, ...call: Parameters<typeof fragmentOf>): Promise<Result> =>
    executor.run(rawCommand(fragmentOf(...call), dialect));
  return {
    driver: session.driver,
    observe: executor => session.observed(executor),
    databaseOn: executor => ({
      provider: dialect.name,
      execute: async (sql, ...values) => (await run(executor, 'execute', sql, values)).rowCount,
      sqlQuery: async (sql, ...values) => (await run(executor, 'sqlQuery', sql, values)).rows as never,
    }),
  };
}

/** The migrator of a context's database, for the migrations given or else those that are found on disk. */
export async function migratorOf(session: Session, migrations: readonly Migration[] | undefined): Promise<Migrator> {
  if (session.isInTransaction)
    throw transactionMisused('Migrations have transactions of their own, and cannot be used inside another.');
  return Migrator.open(hostOf(session), migrations ?? (await findMigrations(session.model)));
}
