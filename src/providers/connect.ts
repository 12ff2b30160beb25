import { noDatabaseUrl } from '../errors/connection-errors.js';
import { badOption } from '../errors/database-errors.js';
import type { Database } from '../sql/driver.js';
import { databaseByUrl } from './by-url.js';
import { configuredUrl } from './connection-strings/env-files.js';

/**
 * The database that a connection string names, of whichever kind. With none, it is the one that the `relata` command
 * would use: `DATABASE_URL`, from the environment or the `.env` files. Nothing connects until it is first used.
 *
 * ```ts
 * await using database = await connect();
 * const db = new Blogging(database);
 * ```
 */
export async function connect(url: string | undefined = configuredUrl()): Promise<Database> {
  if (url === undefined) throw noDatabaseUrl();
  if (typeof url !== 'string') throw badOption('The argument of connect(…)', 'a connection string');
  return databaseByUrl(url);
}
