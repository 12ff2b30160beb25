import { noDatabaseGiven } from '../../errors/command-errors.js';
import { badUrl } from '../../errors/connection-errors.js';
import { databaseByUrl } from '../../providers/by-url.js';
import { readEnvFiles } from '../../providers/connection-strings/env-files.js';
import { hidePasswords } from '../../providers/connection-strings/passwords.js';
import { readConnectionString, unquoted } from '../../providers/connection-strings/syntax.js';
import type { Database } from '../../sql/driver.js';
import type { LoadedContext } from './load-context.js';
import type { UrlOption } from './command-options.js';

/** The database that a command works on. */
export interface Connected {
  readonly database: Database;
  /** Undefined where the context chose the database. It may hold a password: print `label`. */
  readonly url: string | undefined;
  /** Names the database in a message. */
  readonly label: string;
}

let hasLoadedEnvFiles = false;

/** Adds the variables of the `.env` files to the environment. Those that are set already keep their values. */
export function loadEnvFiles(): void {
  if (!hasLoadedEnvFiles) Object.assign(process.env, readEnvFiles());
  hasLoadedEnvFiles = true;
}

/** The URL from `--url`, `DATABASE_URL` or the `.env` files, in that order. */
export function findDatabaseUrl({ url }: UrlOption): string | undefined {
  // An unset shell variable must not send the command to whichever database comes next.
  if (url !== undefined && unquoted(url) === '') throw badUrl('given to --url is empty');
  if (url !== undefined) return unquoted(url);
  loadEnvFiles();
  return unquoted(process.env.DATABASE_URL ?? '') || undefined;
}

/** A list of settings has too many ways to write a password for hiding it to be sure. */
function labelOf(url: string, { driver: { endpoint } }: Database): string {
  if (endpoint.system === 'sqlite' || readConnectionString(url).form === 'url') return hidePasswords(url);
  return `${endpoint.system}://${endpoint.host ?? ''}:${endpoint.port}/${endpoint.database ?? ''}`;
}

/** The database that `findDatabaseUrl` names, or else the context's own. Nothing connects until it is used. */
export async function findDatabase(options: UrlOption, context?: LoadedContext): Promise<Connected | undefined> {
  const url = findDatabaseUrl(options);
  if (url !== undefined) {
    const named = await databaseByUrl(url);
    return { database: named, url, label: labelOf(url, named) };
  }
  const database = context?.ownDatabase();
  return database && { database, url, label: `the ${database.provider} database of ${context!.name}` };
}

/** Runs a command's work on its database, and closes that afterwards. It is an error if there is none. */
export async function withDatabase<T>(
  options: UrlOption,
  context: LoadedContext | undefined,
  work: (connected: Connected) => Promise<T>,
): Promise<T> {
  const connected = await findDatabase(options, context);
  if (!connected) throw noDatabaseGiven();
  try {
    return await work(connected);
  } finally {
    await connected.database.close();
  }
}
