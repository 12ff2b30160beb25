import { constraintViolated, databaseFailed, infinityInArithmetic } from '../../errors/database-errors.js';
import { RelataError } from '../../errors/errors.js';
import { staleRowInUpsert } from '../../errors/link-errors.js';

interface ServerError {
  readonly errno?: number;
  readonly sqlState?: string;
  readonly fatal?: boolean;
  readonly code?: string;
  readonly message: string;
}

/** What the dialect's SQL puts into an out-of-range error, to raise one of its own. */
export const RAISED = 'relata:';
export const OTHER_UNIQUE_KEY = 'another unique key';
export const STALE_ROW = 'a stale row';

const OUT_OF_RANGE = 1690;
const SERVER_SHUTDOWN = 1053;
const CONNECTION_KILLED = 1927;
const TOO_MANY_CONNECTIONS = 1040;
const PACKET_TOO_LARGE = 1153;

const CODES: Record<number, string> = {
  1020: 'serialization-failure',
  1205: 'lock-not-available',
  1213: 'deadlock',
  1615: 'stale-statement',
  1969: 'timeout',
  3024: 'timeout',
  3572: 'lock-not-available',
};

export const errorNumberOf = (error: unknown): number | undefined => (error as ServerError).errno;

/** Whether the connection can be used again: the server answered with an error, and did not end the session. */
export function leavesConnectionUsable(error: unknown): boolean {
  const { sqlState, fatal, errno } = error as ServerError;
  return sqlState !== undefined && !fatal && !sqlState.startsWith('08') && errno !== CONNECTION_KILLED;
}

const NAME = '(?:`((?:[^`]|``)+)`|"((?:[^"]|"")+)")';
const FOREIGN_KEY = new RegExp(String.raw`\.${NAME}, CONSTRAINT ${NAME} FOREIGN KEY`);
const MARIADB_CHECK = new RegExp(String.raw`^CONSTRAINT ${NAME} failed for .*\.${NAME}$`, 's');

function namesIn(pattern: RegExp, message: string): (string | undefined)[] {
  const [, ...groups] = pattern.exec(message) ?? [];
  return [0, 2].map(at => groups[at]?.replaceAll('``', '`') ?? groups[at + 1]?.replaceAll('""', '"'));
}

/** The message is the only place where the server names what was violated. */
function violationIn(error: ServerError): Error | undefined {
  const { errno, message } = error;
  const lastQuoted = /'([^']*)'[^']*$/.exec(message)?.[1];
  switch (errno) {
    case 1062:
    case 1586: {
      // MySQL puts the table before the key's name, and MariaDB does not.
      const [, table, key] = /^(?:([^.]+)\.)?(.*)$/s.exec(lastQuoted ?? '')!;
      return constraintViolated('unique', { table, constraint: key }, error);
    }
    case 1216:
    case 1217:
    case 1451:
    case 1452: {
      const [table, constraint] = namesIn(FOREIGN_KEY, message);
      return constraintViolated('foreign-key', { table, constraint }, error);
    }
    case 1048:
    case 1364:
      return constraintViolated('not-null', { columns: [/'(.*)' (cannot|doesn)/s.exec(message)?.[1] ?? ''] }, error);
    case 3819:
      return constraintViolated('check', { constraint: lastQuoted }, error);
    case 4025: {
      const [constraint, table] = namesIn(MARIADB_CHECK, message);
      return constraintViolated('check', { table, constraint }, error);
    }
    default:
      return undefined;
  }
}

function raisedIn(error: ServerError): Error | undefined {
  const raised = error.errno === OUT_OF_RANGE && new RegExp(`${RAISED}([^']*)`).exec(error.message)?.[1];
  if (!raised) return undefined;
  if (raised === 'infinity') return infinityInArithmetic(error);
  if (raised === OTHER_UNIQUE_KEY) return constraintViolated('unique', {}, error);
  if (raised === STALE_ROW) return staleRowInUpsert(error);
  return databaseFailed(new Error(raised, { cause: error }));
}

export function translateError(given: unknown, isConnecting = false): Error {
  if (given instanceof RelataError) return given;
  const error = given as ServerError;
  const { errno = 0, sqlState } = error;
  if (isConnecting && error.code === 'ETIMEDOUT') return databaseFailed(error, 'connection-timeout');
  if (isConnecting) {
    const isNetwork =
      sqlState === undefined && !/^(HANDSHAKE_|PUBLIC_KEY|AUTH_|MYSQL_CLEAR|ERR_(TLS|OSSL))/.test(error.code ?? '');
    const mayPass = isNetwork || [SERVER_SHUTDOWN, CONNECTION_KILLED, TOO_MANY_CONNECTIONS].includes(errno);
    return databaseFailed(error, mayPass ? 'connection-failed' : 'connection-rejected');
  }
  // The driver's complaints about a row or a value have neither a code nor the fatal mark.
  const isLost = !leavesConnectionUsable(error) && Boolean(error.fatal ?? error.code) && errno !== PACKET_TOO_LARGE;
  return violationIn(error) ?? raisedIn(error) ?? databaseFailed(error, isLost ? 'connection-failed' : CODES[errno]);
}
