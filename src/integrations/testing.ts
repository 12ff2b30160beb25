import { badOption } from '../errors/database-errors.js';
import { notInTestTransaction, testTransactionOpen } from '../errors/integration-errors.js';
import { Database, type Driver } from '../sql/driver.js';
import { SharedTransaction } from './shared-transaction.js';

/** A transaction around all that is done with one database. */
export interface TestTransaction extends AsyncDisposable {
  /** Undoes it all, and gives the database back to ordinary use. A second call does nothing. */
  rollback(): Promise<void>;
}

const diverted = new WeakSet<Driver>();

/**
 * Puts all that any context does with this database into one transaction, until `rollback()`. It is for a test
 * runner's hooks; within one test, `withRollback` is shorter.
 */
export async function beginTestTransaction(database: Database): Promise<TestTransaction> {
  if (!(database instanceof Database))
    throw badOption("A test transaction's database", 'what sqlite(…) or another provider gives, and not a context');
  const { driver } = database;
  if (diverted.has(driver)) throw testTransactionOpen();
  diverted.add(driver);
  let shared: SharedTransaction;
  try {
    shared = new SharedTransaction(await driver.begin());
  } catch (error) {
    diverted.delete(driver);
    throw error;
  }

  // The driver itself is changed, since the code under test has its own hold on the database, and so have older contexts.
  const overrides: Partial<Driver> = {
    run: command => shared.run(command),
    stream: command => shared.stream(command),
    begin: () => shared.begin(),
    beginReadOnly: undefined,
    readNow: () => undefined,
    pickReplica: () => undefined,
    create: async () => {},
    drop: () => Promise.reject(notInTestTransaction()),
  };
  Object.assign(driver, overrides);

  let ending: Promise<void> | undefined;
  const rollback = (): Promise<void> =>
    (ending ??= shared.rollback().finally(() => {
      for (const name of Object.keys(overrides)) Reflect.deleteProperty(driver, name);
      diverted.delete(driver);
    }));
  return { rollback, [Symbol.asyncDispose]: rollback };
}

/**
 * Runs a test, and then undoes all that any context did with this database meanwhile.
 *
 * ```ts
 * it('adds a blog', () => withRollback(database, async () => {
 *   await addBlog('a.example');
 *   assert.equal(await new Blogging(database).blogs.count(), 1);
 * }));
 * ```
 */
export async function withRollback<T>(database: Database, test: () => T | PromiseLike<T>): Promise<T> {
  const transaction = await beginTestTransaction(database);
  try {
    return await test();
  } finally {
    await transaction.rollback();
  }
}
