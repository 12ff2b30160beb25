// What the engine needs of a context's options. `DbContextOptions` is their public form, and documents them.
import { badOption } from '../../errors/database-errors.js';
import type { Endpoint } from '../../sql/driver.js';
import { checkRetryOptions, type RetryOptions } from './retries.js';

/** Something that works, but is likely to be slow, to fail later or not to be what was meant. */
export interface QueryWarning {
  readonly code: 'slow-query' | 'repeated-query' | 'sequence-behind' | 'unloaded-collection' | 'order-not-stored';
  readonly message: string;
  /** Empty for a warning that is about no statement. */
  readonly sql: string;
}

interface CommandEvent {
  readonly context: object;
  readonly sql: string;
  readonly parameters: readonly unknown[];
  readonly endpoint: Endpoint;
}

interface Hooks {
  savingChanges?(event: { context: object }): unknown;
  savedChanges?(event: { context: object; count: number }): unknown;
  saveChangesFailed?(event: { context: object; error: unknown }): unknown;
  commandExecuting?(event: CommandEvent): unknown;
  commandExecuted?(event: CommandEvent & { milliseconds: number; rowCount: number }): unknown;
  commandFailed?(event: CommandEvent & { milliseconds: number; error: unknown }): unknown;
  aroundCommand?<T>(event: CommandEvent, proceed: () => Promise<T>): Promise<T>;
}

export interface SessionOptions {
  readonly log?: (message: string) => void;
  readonly sensitiveDataLogging?: boolean;
  readonly interceptors?: readonly Hooks[];
  readonly strictLoading?: boolean;
  readonly commandTimeout?: number;
  readonly retry?: RetryOptions | boolean;
  readonly readFrom?: 'replica' | 'primary';
  readonly slowQueryThreshold?: number;
  readonly repeatedQueryThreshold?: number;
  readonly onWarning?: (warning: QueryWarning) => void;
}

const OPTION_NAMES = new Set([
  'log',
  'sensitiveDataLogging',
  'interceptors',
  'queryTrackingBehavior',
  'strictLoading',
  'commandTimeout',
  'retry',
  'readFrom',
  'slowQueryThreshold',
  'repeatedQueryThreshold',
  'onWarning',
]);

export function checkOptions(options: SessionOptions): void {
  for (const name in options) {
    if (!OPTION_NAMES.has(name)) throw badOption(`The option "${name}"`, `one of: ${[...OPTION_NAMES].join(', ')}`);
  }
  if (options.commandTimeout !== undefined) checkTimeout(options.commandTimeout);
  if (options.retry !== undefined) checkRetryOptions(options.retry);
  const { readFrom = 'replica', slowQueryThreshold = 0, repeatedQueryThreshold = 1 } = options;
  if (typeof (options.strictLoading ?? false) !== 'boolean') throw badOption('strictLoading', 'true or false');
  if (readFrom !== 'replica' && readFrom !== 'primary') throw badOption('readFrom', "'replica' or 'primary'");
  if (!(slowQueryThreshold >= 0)) throw badOption('slowQueryThreshold', 'a number of milliseconds');
  if (!(repeatedQueryThreshold >= 1)) throw badOption('repeatedQueryThreshold', 'at least 1, or Infinity');
}

export function checkTimeout(milliseconds: number): number {
  if (!(milliseconds > 0 && milliseconds < 2 ** 31)) throw badOption('A timeout', 'a positive number of milliseconds');
  return milliseconds;
}
