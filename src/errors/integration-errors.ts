import { ConfigurationError, TransactionError } from './errors.js';

export function noScope(): ConfigurationError {
  return new ConfigurationError(
    'no-scope',
    'The context was used outside any request or job, where there is no current one.\n' +
      "Add the scope's middleware ahead of this route, or run the work in scope.run(async () => …).",
  );
}

export function testTransactionOpen(): TransactionError {
  return new TransactionError(
    'test-transaction-open',
    'This database is already inside a test transaction.\n' +
      'Roll that one back first. Tests that run at the same time each need a database of their own.',
  );
}

export function testTransactionHeld(milliseconds: number): TransactionError {
  return new TransactionError(
    'test-transaction-held',
    `A write waited ${milliseconds / 1000} s for another context's transaction. In a test transaction they share one connection.\n` +
      'End that transaction first, or run this test outside withRollback.',
  );
}

export function notInTestTransaction(): TransactionError {
  return new TransactionError(
    'transaction-misused',
    'A database cannot be deleted inside a test transaction.\nDelete it before the transaction begins, or after it ends.',
  );
}

export function driverNotBuilt(name: string, cause: unknown): ConfigurationError {
  const message =
    `${name} is installed, but could not be loaded. Build it for this version of Node:\n  npm rebuild ${name}\n` +
    'If the program is bundled, leave that package out of the bundle.';
  return new ConfigurationError('missing-driver', message, { cause });
}

export function noBuiltInSqlite(): ConfigurationError {
  const message =
    'node:sqlite needs Node 22.16 or later.\nUpgrade Node, or leave out the engine option to use better-sqlite3.';
  return new ConfigurationError('missing-driver', message);
}

export function driverTooNew(): ConfigurationError {
  const message =
    `This better-sqlite3 needs Node 22.14 or later, and would crash Node ${process.versions.node}.\n` +
    'Upgrade Node, or install the version before:\n  npm install better-sqlite3@12';
  return new ConfigurationError('missing-driver', message);
}
