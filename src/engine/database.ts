// What is done to a database as a whole.
import { transactionMisused } from '../errors/database-errors.js';
import { createSchema } from '../schema/create-schema.js';
import type { Migration } from '../schema/migrations/migration.js';
import type { Migrator } from '../schema/migrations/migrator.js';
import type { Session } from './session.js';

export function ensureCreated(session: Session): Promise<boolean> {
  const { transactions } = session;
  return transactions.exclusively(async () => {
    if (!session.isInTransaction) await session.driver.create();
    if (session.model.dialect.ddl.isTransactional)
      return transactions.atomically(() => createSchema(session.model, session));
    if (session.isInTransaction) throw transactionMisused('This database cannot create tables inside a transaction.');
    return session.driver.withConnection!(connection => createSchema(session.model, session.observed(connection)));
  });
}

export function ensureDeleted(session: Session): Promise<boolean> {
  return session.transactions.exclusively(async () => {
    if (session.isInTransaction) throw transactionMisused('A database cannot be deleted inside a transaction.');
    return session.driver.drop();
  });
}

export function withMigrator<T>(
  session: Session,
  migrations: readonly Migration[] | undefined,
  work: (migrator: Migrator) => Promise<T>,
): Promise<T> {
  return session.transactions.exclusively(async () => {
    const { migratorOf } = await import('../engine/migrating.js');
    return work(await migratorOf(session, migrations));
  });
}
