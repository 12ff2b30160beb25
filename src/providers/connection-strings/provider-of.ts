// Which kind of database a connection string is for.
import { badUrl } from '../../errors/connection-errors.js';
import type { ConnectionString } from './syntax.js';

/** The name of a kind of database. */
export type ProviderName = 'sqlite' | 'postgres' | 'mysql';

export const SCHEMES: Record<ProviderName, readonly string[]> = {
  sqlite: ['sqlite', 'sqlite3', 'file'],
  postgres: ['postgres', 'postgresql', 'pg', 'pgsql', 'psql', 'postgis', 'cockroachdb', 'socket', 'tcp'],
  mysql: ['mysql', 'mysql2', 'mariadb'],
};

/** Every kind of database that Relata has a provider for. */
export const PROVIDER_NAMES = Object.keys(SCHEMES) as ProviderName[];

const SQL_SERVER_SETTINGS = ['Initial Catalog', 'Trusted_Connection', 'MultipleActiveResultSets', 'AttachDbFilename'];
const SERVER_SETTINGS = ['Host', 'Server', 'Database', 'Port', 'User', 'User Id', 'Uid', 'Username', 'dbname'];

/** A name such as `backup-10:30.db` has a colon, but no scheme. */
const isFileName = (rest: string): boolean => /^[^/@][^@]*\.(db|sqlite)3?$/i.test(rest) && !rest.includes('://');

/** The provider that a string's own form gives away. A list of a server's settings may suit either server. */
export function evidentProvider(text: ConnectionString): ProviderName | undefined {
  if (text.form === 'path') return 'sqlite';
  if (text.form === 'url') {
    const name = PROVIDER_NAMES.find(it => SCHEMES[it].includes(text.scheme));
    if (name || isFileName(text.rest)) return name ?? 'sqlite';
    throw badUrl(
      text.rest.startsWith('//')
        ? `has the scheme "${text.scheme}:", for which Relata has no provider`
        : 'has no scheme',
    );
  }
  if (text.settings.has(...SQL_SERVER_SETTINGS)) throw badUrl('is for SQL Server, for which Relata has no provider');
  if (text.isLibpq || text.settings.has('dbname', 'Search Path', 'service')) return 'postgres';
  return text.settings.has(...SERVER_SETTINGS) ? undefined : 'sqlite';
}

/** As `evidentProvider`. For a list that could be either server's it goes by the port, and then by habits of spelling. */
export function providerOf(text: ConnectionString): ProviderName {
  const evident = evidentProvider(text);
  if (evident || text.form !== 'list') return evident!;
  const { settings } = text;
  const port = settings.take('Port')?.value;
  if (port === '3306') return 'mysql';
  if (port === '5432' || port === '6432' || port === '6543') return 'postgres';
  if (settings.has('Host', 'Username') && !settings.has('Uid', 'User')) return 'postgres';
  if (settings.has('Uid', 'User') && !settings.has('Host')) return 'mysql';
  throw badUrl(
    'is a list of settings that does not say which kind of server it is for',
    'Write it as a postgres:// or mysql:// URL.',
  );
}

/** Refuses a string that is plainly for another provider than the function that it was given to. */
export function checkProvider(text: ConnectionString, expected: ProviderName): void {
  const evident = evidentProvider(text);
  if (evident === expected || (evident === undefined && expected !== 'sqlite')) return;
  if (evident === 'sqlite') throw badUrl('names no server', `${expected}(…) takes ${expected}://user@host/name.`);
  throw badUrl(
    `is for ${evident ?? 'a server'}, and was given to ${expected}(…)`,
    "Call that provider's function, or connect(…) from relata/connect, which takes any.",
  );
}
