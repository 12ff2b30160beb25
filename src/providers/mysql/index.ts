import { Database } from '../../sql/driver.js';
import { mysqlAddress, noDatabaseNamed } from './address.js';
import { MysqlDriver } from './driver.js';
import type { MysqlOptions } from './server.js';

export type { MysqlOptions };

/**
 * A MySQL or MariaDB database, by its URL or connection string. Nothing connects until it is first used.
 *
 * ```ts
 * const database = mysql('mysql://app@localhost/blog');
 * const db = new Blogging(database);
 * ```
 */
export function mysql(url: string, options: MysqlOptions = {}): Database {
  const text = options.connection?.uri ?? url;
  if (typeof text !== 'string') throw noDatabaseNamed();
  return new Database(new MysqlDriver(mysqlAddress(text), options));
}
