import { badSetting } from '../../errors/connection-errors.js';
import { badOption } from '../../errors/database-errors.js';
import { checkProvider, evidentProvider } from '../connection-strings/provider-of.js';
import { type Setting, Settings } from '../connection-strings/settings.js';
import { readConnectionString, readServerUrl } from '../connection-strings/syntax.js';
import { readTlsRequest, type TlsRequest } from '../connection-strings/tls-request.js';
import { type Limits, type Login, readLimits, readLogin } from '../servers/address.js';

/** What a connection string says of a MySQL or MariaDB database. */
export interface MysqlAddress {
  readonly system: 'mysql' | 'mariadb';
  readonly login: Login;
  readonly limits: Limits;
  readonly tls: TlsRequest;
  /** Further options for mysql2. */
  readonly passedOn: Readonly<Record<string, unknown>>;
}

/** The options of mysql2 that a URL may set, in its own spelling. */
const PASSED_ON = new Set([
  'compress',
  'connectAttributes',
  'connectTimeout',
  'debug',
  'trace',
  'disableEval',
  'gracefulEnd',
  'enableKeepAlive',
  'keepAliveInitialDelay',
  'localAddress',
  'maxAllowedPacket',
  'maxPreparedStatements',
  'insecureAuth',
  'enableCleartextPlugin',
  'serverPublicKey',
  'password1',
  'password2',
  'password3',
  'maxIdle',
  'idleTimeout',
  'queueLimit',
  'waitForConnections',
]);

/** These say how another library reads values or runs statements. Relata has one way, whatever they say. */
const WITHOUT_EFFECT = [
  'charset',
  'charsetNumber',
  'collation',
  'timezone',
  'dateStrings',
  'jsonStrings',
  'typeCast',
  'rowsAsArray',
  'supportBigNumbers',
  'bigNumberStrings',
  'decimalNumbers',
  'nestTables',
  'stringifyObjects',
  'flags',
  'multipleStatements',
  'namedPlaceholders',
  'noBackslashEscapes',
  'resetOnRelease',
  'pipelining',
  'Character Set',
  'Allow User Variables',
  'Convert Zero Datetime',
  'Allow Zero Datetime',
  'Treat Tiny As Boolean',
  'Use Affected Rows',
  'Guid Format',
  'Old Guids',
  'Connection Reset',
  'Application Name',
  'default-character-set',
  'useUnicode',
  'characterEncoding',
  'serverTimezone',
  'autoReconnect',
  'reconnect',
  'parseTime',
  'statement_cache_size',
];

function asJson(value: string): unknown {
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

/** mysql2's own `ssl` is an object of options, or the name of a profile. */
const isOwnSsl = ({ name, value }: Setting): boolean => name === 'ssl' && /^\s*\{|^Amazon RDS$/.test(value);

function ownOptionsIn(query: readonly Setting[]): Record<string, unknown> {
  const own = query.filter(it => PASSED_ON.has(it.name) || isOwnSsl(it));
  const options = Object.fromEntries(
    own.map(({ name, value }) => [name, name.startsWith('password') ? value : asJson(value)]),
  );
  if (typeof options.ssl === 'string' && options.ssl.includes('{')) throw badSetting('ssl', 'valid JSON');
  return options;
}

export const noDatabaseNamed = (): Error =>
  badOption('The argument of mysql(…)', 'a URL that names a database: mysql://user:password@host/name');

/** Reads a URL as mysql2, Prisma or the mysql client writes it, or a list of settings as ADO.NET does. */
export function mysqlAddress(text: string): MysqlAddress {
  const parsed = readConnectionString(text);
  if (parsed.form !== 'list' && evidentProvider(parsed) !== 'mysql') throw noDatabaseNamed();
  checkProvider(parsed, 'mysql');
  const url = parsed.form === 'url' ? readServerUrl(parsed.rest) : undefined;
  const own = ownOptionsIn(url?.query ?? []);
  const settings = parsed.form === 'list' ? parsed.settings : new Settings(url!.query.filter(it => !(it.name in own)));
  const login = readLogin(settings, url, 'url');
  const socketPath = settings.text('socketPath', 'socket', 'unix_socket')?.replace(/^\((.*)\)$/, '$1');
  const isSocket = login.host?.startsWith('/');
  settings.choice({ tcp: true, socket: true, sockets: true, unix: true }, 'protocol', 'Connection Protocol');
  const address: MysqlAddress = {
    system: parsed.form === 'url' && parsed.scheme === 'mariadb' ? 'mariadb' : 'mysql',
    login: isSocket ? { ...login, host: undefined } : login,
    limits: readLimits(settings),
    tls: readTlsRequest(settings, settings.has('ssl-ca', 'sslcert') ? 'verify-ca' : 'require'),
    passedOn: {
      socketPath: socketPath ?? (isSocket ? login.host : undefined),
      allowPublicKeyRetrieval: settings.flag('allowPublicKeyRetrieval', 'get-server-public-key'),
      ...own,
    },
  };
  settings.take(...WITHOUT_EFFECT);
  settings.finish(url ? 'url' : 'list');
  return address;
}
