// Most refusals only say that something has no SQL form, and a `select` then leaves it to JavaScript. These do not.
import { QueryError } from '../../errors/errors.js';
import { untranslatable } from '../../errors/query-errors.js';
import type { Translation } from './translation.js';

const finalErrors = new WeakSet<QueryError>();

export const isFinal = (error: QueryError): boolean => finalErrors.has(error);

/** Whether the error says no more than that SQL cannot do it. */
export const lacksSqlForm = (error: unknown): error is QueryError =>
  error instanceof QueryError && error.code === 'untranslatable' && !isFinal(error);

export function asFinal(error: QueryError): QueryError {
  finalErrors.add(error);
  return error;
}

/** Refuses what would be just as wrong in JavaScript. */
export function refuseOutright(translation: Translation, reason: string, fix: string): never {
  throw asFinal(untranslatable(translation.span, reason, fix));
}

/** Does work that decides which rows there are. That is never left to JavaScript. */
export function onlyInSql<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof QueryError ? asFinal(error) : error;
  }
}
