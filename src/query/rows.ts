import { invalidQuery } from '../errors/query-errors.js';
import { leaveToSql } from './lambda-guard.js';

/**
 * A query's rows, as an array inside another query's lambda. It becomes a subquery, which may use the outer row.
 *
 * ```ts
 * db.users.where(u => rows(db.bans).some(b => b.email === u.email))
 * ```
 */
export function rows<T>(_query: AsyncIterable<T>): T[] {
  // The translator takes over from here. An error's stack would cost more than the rest of a cached query.
  if (leaveToSql()) throw STOPPED;
  throw invalidQuery(
    'rows(query) has a meaning only inside a query lambda.',
    'To fetch the rows, write await query.toArray().',
  );
}

const STOPPED = new Error('rows(query) is left to SQL.');
