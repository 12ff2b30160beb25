import type { QueryWarning } from '../engine/connection/options.js';
import type { RetryOptions } from '../engine/connection/retries.js';
import type { QueryTrackingBehavior } from '../engine/session.js';
import type { Database, Endpoint } from '../sql/driver.js';
import type { DbContext } from './db-context.js';

/** A statement on its way to the database. */
export interface CommandEvent {
  readonly context: DbContext;
  readonly sql: string;
  /** The values, as the driver takes them; those of every run, if it runs once for each row. They may be private. */
  readonly parameters: readonly unknown[];
  /** The server that it goes to. */
  readonly endpoint: Endpoint;
}

/** A statement that has ended. */
export interface CommandEndEvent extends CommandEvent {
  readonly milliseconds: number;
}

type Hook<Event> = (event: Event) => void | Promise<void>;

/** Hooks around saves and statements. One that throws before the work stops it. */
export interface Interceptor {
  /** Runs once changes are detected, and may make more: audit stamps, or turning a delete into an update. */
  savingChanges?: Hook<{ readonly context: DbContext }>;
  savedChanges?: Hook<{ readonly context: DbContext; readonly count: number }>;
  saveChangesFailed?: Hook<{ readonly context: DbContext; readonly error: unknown }>;
  /** The command hooks run while the context is busy, so they must not await another operation of the same context. */
  commandExecuting?: Hook<CommandEvent>;
  commandExecuted?: Hook<CommandEndEvent & { readonly rowCount: number }>;
  commandFailed?: Hook<CommandEndEvent & { readonly error: unknown }>;
  /** Runs the statement by calling `proceed` once, and gives what that gives. It is for tracing. */
  aroundCommand?<T>(event: CommandEvent, proceed: () => Promise<T>): Promise<T>;
}

/** The second argument of a context's constructor. */
export interface DbContextOptions {
  /** Called with a line for each statement. */
  readonly log?: (message: string) => void;
  /** Puts the statements' values into the log. They are left out by default, since they may be private. */
  readonly sensitiveDataLogging?: boolean;
  readonly interceptors?: readonly Interceptor[];
  readonly queryTrackingBehavior?: QueryTrackingBehavior;
  /** Makes a navigation that is not loaded throw when it is used, where it would otherwise look empty. */
  readonly strictLoading?: boolean;
  /** The longest that one statement may take, in milliseconds. By default there is no limit. */
  readonly commandTimeout?: number;
  /** How reads and saves are repeated after a failure that may pass. They are by default; `false` stops that. */
  readonly retry?: RetryOptions | boolean;
  /** With `'primary'`, the context leaves replicas alone, and so sees what other contexts have just written. */
  readonly readFrom?: 'replica' | 'primary';
  /** Warns of each statement that takes at least this many milliseconds. */
  readonly slowQueryThreshold?: number;
  /** Warns when a context has run one query this many times. The default is 20 if NODE_ENV is unset or `development`, and else `Infinity`. */
  readonly repeatedQueryThreshold?: number;
  /** Takes the warnings, which otherwise go to `process.emitWarning`. */
  readonly onWarning?: (warning: QueryWarning) => void;
}

/** What `onConfiguring` receives. It starts from the constructor's arguments. */
export class DbContextOptionsBuilder {
  /** @internal */
  database: Database | undefined;
  /** @internal */
  options: DbContextOptions;

  /** @internal */
  constructor(database: Database | undefined, options: DbContextOptions) {
    this.database = database;
    this.options = options;
  }

  /** Whether the context has a database already. */
  get isConfigured(): boolean {
    return this.database !== undefined;
  }

  /** Sets the database. This runs for every context, so pass one that was made once, outside. */
  useDatabase(database: Database): this {
    this.database = database;
    return this;
  }

  logTo(log: (message: string) => void): this {
    return this.#set({ log });
  }

  enableSensitiveDataLogging(sensitiveDataLogging = true): this {
    return this.#set({ sensitiveDataLogging });
  }

  addInterceptors(...interceptors: Interceptor[]): this {
    return this.#set({ interceptors: [...(this.options.interceptors ?? []), ...interceptors] });
  }

  useQueryTrackingBehavior(queryTrackingBehavior: QueryTrackingBehavior): this {
    return this.#set({ queryTrackingBehavior });
  }

  commandTimeout(milliseconds: number): this {
    return this.#set({ commandTimeout: milliseconds });
  }

  /** Sets how reads and saves are repeated. */
  enableRetryOnFailure(retry: RetryOptions | boolean = true): this {
    return this.#set({ retry });
  }

  /** Sets any of the options that the constructor takes. */
  configure(options: DbContextOptions): this {
    return this.#set(options);
  }

  #set(options: DbContextOptions): this {
    this.options = { ...this.options, ...options };
    return this;
  }
}
