import { resolve } from 'node:path';
import { badOption } from '../../errors/database-errors.js';
import { Database } from '../../sql/driver.js';
import { IN_MEMORY, sqliteAddress } from './address.js';
import { SqliteDriver, type SqliteOptions } from './driver.js';

export type { SqliteOptions };

/**
 * An SQLite database in a file, or with `':memory:'` in memory. `file:blog.db` and `Data Source=blog.db` name a file too.
 * Nothing is opened until it is first used.
 *
 * ```ts
 * const database = sqlite('blog.db');
 * const db = new Blogging(database);
 * ```
 */
export function sqlite(path: string, options: SqliteOptions = {}): Database {
  if (typeof path !== 'string' || path === '')
    throw badOption('The argument of sqlite(…)', "a file's path, or ':memory:'");
  const address = sqliteAddress(path);
  const settings = {
    ...options,
    readOnly: options.readOnly || address.readOnly,
    busyTimeout: options.busyTimeout ?? address.busyTimeout,
    pragmas: { ...address.pragmas, ...options.pragmas },
  };
  const isWord = (text: string | number): boolean => /^-?\w+$/.test(String(text));
  if (!Object.entries(settings.pragmas).flat().every(isWord))
    throw badOption("Each pragma's name and value", 'a word or a number');
  const file = address.path === IN_MEMORY ? IN_MEMORY : resolve(address.path);
  return new Database(new SqliteDriver(file, settings, address.mustExist));
}
