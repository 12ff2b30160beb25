import {
  constraintViolated,
  databaseFailed,
  timedOutUnanswered,
  type ViolationKind,
} from '../../errors/database-errors.js';
import { RelataError } from '../../errors/errors.js';

interface ServerError {
  readonly code?: string;
  readonly message: string;
  readonly severity?: string;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
}

const VIOLATIONS: Record<string, ViolationKind> = {
  23001: 'foreign-key',
  23502: 'not-null',
  23503: 'foreign-key',
  23505: 'unique',
  23514: 'check',
};

const CODES: Record<string, string> = {
  40001: 'serialization-failure',
  '40P01': 'deadlock',
  '55P03': 'lock-not-available',
};

/** The limits of a user's own pool. */
const CONNECTION_TIMEOUTS = new Map([
  ['timeout exceeded when trying to connect', 'pool-timeout'],
  ['Connection terminated due to connection timeout', 'connection-timeout'],
  ['timeout expired', 'connection-timeout'],
]);

export const QUERY_CANCELED = '57014';
const TRANSACTION_TIMEOUT = '25P04';
const PROTOCOL_VIOLATION = '08P01';

export const sqlStateOf = (error: unknown): string | undefined => (error as ServerError).code;

/** Whether the connection can be used again: the server answered with an error, and did not end the session. */
export function leavesConnectionUsable(error: unknown): boolean {
  const { severity, code = '' } = error as ServerError;
  return severity !== undefined && severity !== 'FATAL' && severity !== 'PANIC' && !/^(08|57P)/.test(code);
}

/** What a statement is refused with when the types that it was prepared with, or the statement itself, are gone. */
const STALE = new Set<unknown>(['0A000', '26000', '42804', '42883', '22003', '22P02']);

export const mayBeStale = (error: unknown): boolean => STALE.has(sqlStateOf(error));

export const NO_SUCH_DATABASE = '3D000';

/** A pooler passes on the server's words under a code of its own. */
export function isMissingDatabase(error: unknown): boolean {
  const { code, message = '' } = (error ?? {}) as Partial<ServerError>;
  return code === NO_SUCH_DATABASE || (code === PROTOCOL_VIOLATION && /database .* does not exist/.test(message));
}

/** pg's own errors have no code, so only their words tell a lost connection from a complaint about a value or a login. */
function isNetworkFailure({ code = '', message }: ServerError): boolean {
  return /^E(?!RR_)|^ERR_(STREAM|SOCKET)/.test(code) || /terminated|not queryable|timeout|socket/i.test(message);
}

/** Whether a connection was refused for a reason that may pass: the network, a restart, or too many clients. */
function mayConnectLater(error: ServerError): boolean {
  const { severity, code = '', message } = error;
  if (severity === undefined) return isNetworkFailure(error);
  // A pooler has one code for all that it refuses.
  const isFinal = code === PROTOCOL_VIOLATION && /authenticat|no such|unsupported|SSL|not allowed/i.test(message);
  return /^(08|57P|53)/.test(code) && !isFinal && !isMissingDatabase(error);
}

/** A limit of the server's or the pooler's own was reached. */
function timeoutIn(error: ServerError): Error | undefined {
  const { code, message } = error;
  if (code === QUERY_CANCELED && !/user request/.test(message)) return databaseFailed(error, 'timeout');
  if (code === PROTOCOL_VIOLATION && /^query.wait.timeout$/.test(message)) return databaseFailed(error, 'pool-timeout');
  const endsSession =
    code === TRANSACTION_TIMEOUT || (code === PROTOCOL_VIOLATION && /^(query|transaction).timeout$/.test(message));
  return endsSession ? timedOutUnanswered(message, error) : undefined;
}

export function translateError(given: unknown, isConnecting = false): Error {
  if (given instanceof RelataError) return given;
  const error = given as ServerError;
  if (isConnecting) {
    const code = CONNECTION_TIMEOUTS.get(error.message);
    return databaseFailed(error, code ?? (mayConnectLater(error) ? 'connection-failed' : 'connection-rejected'));
  }
  const { code = '', table, column, constraint } = error;
  const kind = VIOLATIONS[code];
  if (kind)
    return constraintViolated(kind, { table, constraint, columns: column === undefined ? undefined : [column] }, error);
  // Whatever else ends a session may have cut off an answer, and so counts as a lost connection.
  const isLost = !leavesConnectionUsable(error) && !(error instanceof TypeError || error instanceof RangeError);
  return timeoutIn(error) ?? databaseFailed(error, CODES[code] ?? (isLost ? 'connection-failed' : undefined));
}
