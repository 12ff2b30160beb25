import { Database } from '../../sql/driver.js';
import { PostgresDriver, type PostgresOptions } from './driver.js';
import type { PostgresPool } from './server.js';

export type { PostgresOptions, PostgresPool };

/**
 * A PostgreSQL database, by its URL or connection string, or through a `pg` pool of your own. Nothing connects until it is first used.
 *
 * ```ts
 * const database = postgres('postgres://app@localhost/blog');
 * const db = new Blogging(database);
 * ```
 */
export function postgres(target: string | PostgresPool, options: PostgresOptions = {}): Database {
  return new Database(new PostgresDriver(target, options));
}
