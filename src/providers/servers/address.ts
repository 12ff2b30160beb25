// What the connection strings of all servers have in common.
import { badSetting, badUrl } from '../../errors/connection-errors.js';
import type { Settings } from '../connection-strings/settings.js';
import { checkFilledIn, type ServerUrl, splitHost } from '../connection-strings/syntax.js';
import type { PoolOptions } from './pool-options.js';

/** Where a server is, and who asks. The driver has defaults for what is undefined. */
export interface Login {
  readonly host: string | undefined;
  readonly port: number | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly database: string | undefined;
}

export interface Limits extends PoolOptions {
  /** For a statement that has no timeout of its own, in milliseconds. */
  readonly commandTimeout?: number;
}

/** These tune another library's pool or its messages. */
const WITHOUT_EFFECT = [
  'Pooling',
  'Minimum Pool Size',
  'Min Pool Size',
  'Connection Lifetime',
  'Connection Idle Lifetime',
  'Enlist',
  'Keepalive',
  'Persist Security Info',
  'Cancellation Timeout',
  'max_connection_lifetime',
  'max_idle_connection_lifetime',
];

/** `winner` says which holds where both the URL's own parts and its settings give a value. */
export function readLogin(settings: Settings, url: ServerUrl | undefined, winner: 'url' | 'settings'): Login {
  const either = (own: string | undefined, set: string | undefined): string | undefined =>
    (winner === 'url' ? own || set : set || own) || undefined;
  const place = settings.text('host', 'Server', 'Data Source', 'Address', 'Addr') ?? '';
  const [user, database] = [
    settings.text('user', 'Username', 'User Id', 'Uid'),
    settings.text('dbname', 'Database', 'DB'),
  ];
  for (const part of [place, user, database]) checkFilledIn(part ?? '');
  if (url?.database && database && url.database !== database && winner === 'settings')
    throw badUrl('names two databases', 'Keep the one in its path.');
  // What cannot be split is a socket's folder, or an IPv6 address.
  const { host, port: ownPort } = (!place.startsWith('/') && splitHost(place)) || { host: place, port: '' };
  const port = either(url?.port, settings.count('port')?.toString() ?? ownPort);
  if (Number(port) > 65_535) throw badSetting('port', 'at most 65535');
  const password = either(url?.password, settings.text('password', 'Pwd', 'PSW'));
  if (/^\$\{\w+\}$/.test(password ?? '')) checkFilledIn(password!);
  return {
    host: either(url?.host, host),
    port: Number(port) || undefined,
    user: either(url?.user, user),
    password,
    database: either(url?.database, database),
  };
}

export function readLimits(settings: Settings): Limits {
  settings.take(...WITHOUT_EFFECT);
  // Relata has one limit for connecting and for waiting on the pool.
  const waits = [
    settings.timeout('connect_timeout', 'Connection Timeout', 'Timeout'),
    settings.timeout('pool_timeout'),
  ];
  return {
    maxConnections: settings.count('connection_limit', 'Maximum Pool Size', 'Max Pool Size') || undefined,
    connectionTimeout: Math.max(...waits.map(wait => wait ?? 0)) || undefined,
    commandTimeout: settings.timeout('socket_timeout', 'Command Timeout', 'Default Command Timeout'),
  };
}
