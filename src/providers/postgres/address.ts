import { badSetting, badUrl } from '../../errors/connection-errors.js';
import { checkProvider } from '../connection-strings/provider-of.js';
import { type Setting, Settings } from '../connection-strings/settings.js';
import { readConnectionString, readServerUrl, type ServerUrl } from '../connection-strings/syntax.js';
import { isAtLeast, readTlsRequest, type TlsRequest } from '../connection-strings/tls-request.js';
import { type Limits, type Login, readLimits, readLogin } from '../servers/address.js';

/** What a connection string says of a PostgreSQL database. */
export interface PostgresAddress {
  readonly login: Login;
  /** What to connect to, where the host's name is only for its certificate. */
  readonly hostAddress: string | undefined;
  readonly limits: Limits;
  readonly tls: TlsRequest;
  readonly channelBinding: 'disable' | 'prefer' | 'require' | undefined;
  /** The schemas in which to look for a table. New ones go into the first. */
  readonly searchPath: readonly string[] | undefined;
  readonly isPooled: boolean;
  readonly prepare: boolean | undefined;
  /** Further options for pg. */
  readonly passedOn: Readonly<Record<string, string | undefined>>;
}

const PASSED_ON = [
  'application_name',
  'fallback_application_name',
  'client_encoding',
  'replication',
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
];

/** These tune another library, or are marks that hosts leave. */
const WITHOUT_EFFECT = [
  'keepalives',
  'keepalives_idle',
  'keepalives_interval',
  'keepalives_count',
  'tcp_user_timeout',
  'Tcp Keepalive',
  'sslcompression',
  'sslsni',
  'uselibpqcompat',
  'krbsrvname',
  'gsslib',
  'load_balance_hosts',
  'encoding',
  'Include Error Detail',
  'No Reset On Close',
  'Max Auto Prepare',
  'Multiplexing',
  'Log Parameters',
  'supa',
  'workaround',
];

const FROM_ENVIRONMENT = {
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  channel_binding: 'PGCHANNELBINDING',
  sslnegotiation: 'PGSSLNEGOTIATION',
};

function partsOf(text: string): { settings: Settings; url?: ServerUrl; form: 'url' | 'list' } {
  const parsed = readConnectionString(text);
  // pg's own two ways of naming a socket's folder.
  if (parsed.form === 'path' && parsed.path.startsWith('/')) {
    const [host, database = ''] = parsed.path.split(' ');
    const settings: Setting[] = Object.entries({ host, database }).map(([name, value]) => ({ name, value }));
    return { settings: new Settings(settings), form: 'list' };
  }
  checkProvider(parsed, 'postgres');
  if (parsed.form === 'list') return { settings: parsed.settings, form: 'list' };
  const { scheme, rest } = parsed as Extract<typeof parsed, { form: 'url' }>;
  const url = readServerUrl(
    rest.replace(/^\/?(?=[^/])|^$/, slash => (slash || !rest ? `//${slash}` : '')),
    true,
  );
  const place = scheme === 'socket' ? { host: `/${url.database}`, database: '' } : {};
  return { settings: new Settings(url.query), url: { ...url, ...place }, form: 'url' };
}

/** `app, "My Schema"`, as the server reads a search path. */
function schemasIn(list: string, name: string): string[] {
  const items = list.match(/"(?:[^"]|"")+"|[^\s,"]+/g);
  if (!items) throw badSetting(name, 'a list of schemas');
  return items.map(it => (it.startsWith('"') ? it.slice(1, -1).replaceAll('""', '"') : it.toLowerCase()));
}

const SEARCH_PATH_OPTION = /(?:^|\s)(?:-c\s*|--)search[_-]path=((?:[^\s\\]|\\.)*)/gi;

/** A pooler refuses the server's `options`, or drops them, so Relata sets the search path itself. */
function readSession(settings: Settings): { searchPath: string[] | undefined; options: string | undefined } {
  const given = settings.text('options') ?? '';
  const inOptions = [...given.matchAll(SEARCH_PATH_OPTION)].at(-1)?.[1].replace(/\\(.)/g, '$1');
  const [schema, path, zone] = [
    settings.text('schema'),
    settings.take('search_path', 'currentSchema'),
    settings.text('Timezone'),
  ];
  const paths = [
    schema && [schema],
    path && schemasIn(path.value, path.name),
    inOptions && schemasIn(inOptions, 'search_path'),
  ].filter(it => Array.isArray(it));
  if (paths.some(it => it[0] !== paths[0][0])) throw badUrl('names two different schemas', 'Keep one of them.');
  const options = `${given.replace(SEARCH_PATH_OPTION, '')} ${zone ? `-c TimeZone=${zone.replace(/[\s\\]/g, '\\$&')}` : ''}`;
  return { searchPath: paths.at(-1), options: options.trim() || undefined };
}

function refuseUnsupported(settings: Settings): void {
  settings.refuse('Write out the host, the database and the user.', 'service');
  settings.refuse('Give the password in the URL, or name the file in PGPASSFILE.', 'passfile');
  settings.refuse('Leave it out.', 'require_auth', 'requirepeer');
  settings.choice({ disable: false, prefer: false }, 'gssencmode', 'GSS Encryption Mode');
  settings.choice({ false: false }, 'Integrated Security');
  // With one host there is nothing to choose among, and a write to a standby fails by itself.
  settings.take('target_session_attrs', 'Target Session Attributes');
}

/** Reads a URL as libpq, Prisma or pg writes it, or a list of settings as libpq or Npgsql does. */
export function postgresAddress(text: string): PostgresAddress {
  const { settings, url, form } = partsOf(text);
  refuseUnsupported(settings);
  if (!settings.has('sslmode', 'ssl')) settings.fillIn('sslmode', process.env.PGSSLMODE);
  for (const [name, variable] of Object.entries(FROM_ENVIRONMENT)) settings.fillIn(name, process.env[variable]);

  const channelBinding = settings.choice(
    { disable: 'disable', prefer: 'prefer', require: 'require' } as const,
    'channel_binding',
  );
  const sslnegotiation = settings.choice({ postgres: 'postgres', direct: 'direct' }, 'sslnegotiation');
  const tls = readTlsRequest(settings, 'verify-full');
  const needsTls = channelBinding === 'require' || sslnegotiation === 'direct';
  const strongest = sslnegotiation === 'direct' && !tls.mode ? 'verify-full' : 'require';
  const { searchPath, options } = readSession(settings);
  const limits = readLimits(settings);
  const address: PostgresAddress = {
    login: readLogin(settings, url, 'settings'),
    hostAddress: settings.text('hostaddr'),
    limits: { ...limits, commandTimeout: settings.count('query_timeout') || limits.commandTimeout },
    tls: needsTls && !isAtLeast(tls.mode, 'require') ? { ...tls, mode: strongest } : tls,
    channelBinding,
    searchPath,
    isPooled: settings.flag('pgbouncer') ?? false,
    prepare: settings.count('statement_cache_size') === 0 ? false : undefined,
    passedOn: { ...Object.fromEntries(PASSED_ON.map(name => [name, settings.text(name)])), options, sslnegotiation },
  };
  settings.take(...WITHOUT_EFFECT);
  settings.finish(form);
  return address;
}
