import { unloadedCollection } from '../../errors/link-errors.js';
import { orderNotStored } from '../../errors/tracking-errors.js';
import { qualifiedName } from '../../model/hierarchy.js';
import type { Navigation } from '../../model/metadata.js';
import { BoundedCache } from '../../support/bounded-cache.js';
import type { QueryWarning, SessionOptions } from './options.js';

const DEFAULT_REPEATS = (process.env.NODE_ENV ?? 'development') === 'development' ? 20 : Infinity;
const warnedOf = new BoundedCache<string, true>(500);

export function warn({ onWarning }: SessionOptions, warning: QueryWarning): void {
  if (onWarning) onWarning(warning);
  else process.emitWarning(warning.message, { type: 'RelataWarning', code: warning.code });
}

/** Every request would print it again. A handler of the user's hears of each time. */
function warnOnce(options: SessionOptions, warning: QueryWarning): void {
  const subject = warning.sql || warning.message;
  if (!options.onWarning && warnedOf.get(subject)) return;
  warnedOf.set(subject, true);
  warn(options, warning);
}

export function warnOfSequenceBehind(options: SessionOptions, key: string, sql: string): void {
  const message =
    `${key} was given a value, and this role may not move its sequence past it, so a generated key may later run into it.\n` +
    'Leave the key to the database, or GRANT UPDATE on the sequence.';
  warnOnce(options, { code: 'sequence-behind', message, sql });
}

export function warnOfUnloadedCollection(options: SessionOptions, navigation: Navigation): void {
  const linkable = navigation.targetForeignKey && navigation.name;
  warnOnce(options, { ...unloadedCollection(qualifiedName(navigation), linkable), sql: '' });
}

export function warnOfLostOrder(options: SessionOptions, navigation: Navigation): void {
  warnOnce(options, { ...orderNotStored(qualifiedName(navigation), navigation.name), sql: '' });
}

export const repeatLimitOf = (options: SessionOptions): number => options.repeatedQueryThreshold ?? DEFAULT_REPEATS;

/** Notices a query that one context runs again and again, as a loop over rows does. */
export class RepeatCounter {
  readonly #options: SessionOptions;
  readonly #counts = new BoundedCache<string, number>(100);

  constructor(options: SessionOptions) {
    this.#options = options;
  }

  count(sql: string): void {
    const count = this.#counts.set(sql, (this.#counts.get(sql) ?? 0) + 1);
    if (count !== repeatLimitOf(this.#options)) return;
    const message =
      `One context has run this query ${count} times:\n  ${sql}\n` +
      'If that is a loop over rows, load all at once with include(…) or where(row => ids.includes(row.id)).';
    warnOnce(this.#options, { code: 'repeated-query', message, sql });
  }
}
