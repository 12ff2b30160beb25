import {
  CheckConstraintError,
  CommitUnknownError,
  ConfigurationError,
  type ConstraintError,
  DatabaseError,
  ForeignKeyConstraintError,
  NotNullConstraintError,
  TransactionError,
  UniqueConstraintError,
  type Violation,
} from './errors.js';

const violations = {
  unique: [UniqueConstraintError, 'Another row already has this value.'],
  'foreign-key': [ForeignKeyConstraintError, 'A row refers to one that is missing, or is still referred to.'],
  'not-null': [NotNullConstraintError, 'Give the field a value, or make it nullable.'],
  check: [CheckConstraintError, "The row's values do not pass the check."],
} as const;

/** The name of every primary key, on a database that keeps no other. */
export const UNNAMED_PRIMARY_KEY = 'PRIMARY';

export type ViolationKind = keyof typeof violations;

export function constraintViolated(
  kind: ViolationKind,
  violation: Violation,
  cause?: unknown,
  fix?: string,
): ConstraintError {
  const [ErrorClass, reason] = violations[kind];
  const advice = fix ? `${reason}\n${fix}` : reason;
  const name = violation.constraint ? ` "${violation.constraint}"` : '';
  const owner = violation.entity ?? violation.table;
  const columns = violation.columns?.length ? ` (${violation.columns.join(', ')})` : '';
  const message = `The ${kind} constraint${name}${owner ? ` of ${owner}` : ''}${columns} was violated. ${advice}`;
  return new ErrorClass(`${kind}-violation`, message, violation, cause === undefined ? undefined : { cause });
}

export function violationKindOf(error: ConstraintError): ViolationKind {
  return error.code.replace(/-violation$/, '') as ViolationKind;
}

export function requiredValueMissing(entity: string, field: string, table: string, column: string): ConstraintError {
  const message = `${entity}.${field} is required, but has no value.\nSet it, or add "| null" to its type.`;
  return new NotNullConstraintError('not-null-violation', message, { entity, table, columns: [column] });
}

export function databaseFailed(cause: unknown, code = 'database-error'): DatabaseError {
  const { message, code: driverCode } = cause as { message?: string; code?: string };
  return new DatabaseError(code, message || driverCode || 'The database reported an error.', { cause });
}

export function missingDriver(database: string, install: string, cause: unknown): ConfigurationError {
  const message = `The driver for ${database} is not installed.\nInstall it:\n  npm install ${install}`;
  return new ConfigurationError('missing-driver', message, { cause });
}

export function databaseClosed(): DatabaseError {
  return new DatabaseError('database-closed', 'The database has been closed. Call close() only when all work is done.');
}

export function cannotOpenFile(path: string, mustExist: boolean): DatabaseError {
  const reason = mustExist ? 'it does not exist, and is not to be created' : 'its directory does not exist';
  return new DatabaseError('database-error', `The database file ${path} cannot be opened: ${reason}.\nCheck the path.`);
}

export function databaseBusy(milliseconds: number, cause?: unknown): DatabaseError {
  const message =
    `The database was still held by another transaction after ${milliseconds} ms.\n` +
    'Keep transactions short, do not await another context inside one, or raise the busyTimeout option.';
  return new DatabaseError('database-busy', message, { cause });
}

export function connectionTimedOut(milliseconds: number, inUse: number): DatabaseError {
  if (inUse === 0)
    return new DatabaseError('connection-timeout', `The server did not accept a connection within ${milliseconds} ms.`);
  const message =
    `No connection came free within ${milliseconds} ms; ${inUse} are in use.\n` +
    'End every transaction and stream, do not await another context inside one, or raise maxConnections.';
  return new DatabaseError('pool-timeout', message);
}

export function connectionLost(): DatabaseError {
  return new DatabaseError(
    'connection-failed',
    'The connection was lost, and the transaction with it. Nothing in it was stored.',
  );
}

const timeoutsWithoutAnswer = new WeakSet<object>();

/** A timeout that ended the connection, so that the server never said what became of the statement. */
export function timedOutUnanswered(message: string, cause: unknown): DatabaseError {
  const error = new DatabaseError('timeout', message, { cause });
  timeoutsWithoutAnswer.add(error);
  return error;
}

/** Whether an error, or the `CommitUnknownError` that was made of it, is such a timeout. */
export const isUnansweredTimeout = (error: object): boolean => timeoutsWithoutAnswer.has(error);

/** The error for a COMMIT that failed, or for a statement that commits by itself. With no answer, it may have worked. */
export function commitOutcome(error: unknown): unknown {
  if (!(error instanceof DatabaseError)) return error;
  const isTimeout = isUnansweredTimeout(error);
  if (!isTimeout && error.code !== 'connection-failed') return error;
  const message =
    `${isTimeout ? 'Time ran out' : 'The connection was lost'} while the work was being committed, so it may or may not have been stored.\n` +
    'Look in the database, through a new context, before you repeat it.';
  const outcome = new CommitUnknownError('commit-unknown', message, { cause: error.cause });
  if (isTimeout) timeoutsWithoutAnswer.add(outcome);
  return outcome;
}

export function notRolledBack(tables: readonly string[], cause: unknown): CommitUnknownError {
  const message =
    `The save failed, and the engine of ${tables.join(', ')} cannot roll back, so part of it may have been stored.\n` +
    'Look in the database, through a new context, before you repeat it. ALTER TABLE … ENGINE = InnoDB makes saves whole.';
  return new CommitUnknownError('commit-unknown', message, { cause });
}

export function changesInDoubt(): CommitUnknownError {
  const message =
    "This context's last save may or may not have been stored, so saving again could store it twice.\n" +
    'Look in the database, and go on with a new context or after db.changeTracker.clear().';
  return new CommitUnknownError('commit-unknown', message);
}

export function unusableSettings(settings: readonly string[]): ConfigurationError {
  const message =
    'The server is set to spell values in ways that lose digits or cannot be read, and Relata cannot change that through pg-native.\n' +
    `Run:\n${settings.map(setting => `  ALTER ROLE CURRENT_USER SET ${setting};`).join('\n')}`;
  return new ConfigurationError('unusable-settings', message);
}

export function infinityInArithmetic(cause: unknown): DatabaseError {
  const message =
    'A long calculation went on from an infinite value, and this database has no Infinity. Such a value comes from ' +
    'a division by zero, or from Math.min or Math.max of an empty collection.\n' +
    'Say what that case should give, as in: divisor === 0 ? 0 : value / divisor.';
  return new DatabaseError('infinite-value', message, { cause });
}

export function keyNotReadable(field: string): DatabaseError {
  const message =
    `The database did not say which value it gave ${field}: it reports only AUTO_INCREMENT keys.\n` +
    'Give the key a value before saving, or make its column AUTO_INCREMENT.';
  return new DatabaseError('key-not-readable', message);
}

export function commandTimedOut(milliseconds: number): DatabaseError {
  const message = `The statement did not finish within ${milliseconds} ms.\nRaise the timeout, or make the query cheaper.`;
  return new DatabaseError('timeout', message);
}

export function transactionEnded(): TransactionError {
  const message =
    'The transaction has already ended.\nAwait every operation before the transaction commits or its callback returns.';
  return new TransactionError('transaction-ended', message);
}

export function transactionAborted(cause?: unknown): TransactionError {
  return new TransactionError(
    'transaction-aborted',
    'The database rolled the transaction back, because a statement in it failed. Nothing in it was stored.\n' +
      'To carry on after a failing statement, run that statement in a nested db.transaction(…).',
    cause === undefined ? undefined : { cause },
  );
}

export function transactionMisused(reason: string): TransactionError {
  return new TransactionError('transaction-misused', reason);
}

export function badOption(name: string, expected: string): ConfigurationError {
  return new ConfigurationError('bad-option', `${name} must be ${expected}.`);
}
