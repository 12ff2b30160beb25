import { relative } from 'node:path';
import { DbContext } from '../../context/db-context.js';
import type { DbContextOptionsBuilder } from '../../context/options.js';
import { constructionFailed, notAContext } from '../../errors/command-errors.js';
import type { Model } from '../../model/metadata.js';
import { dialectOf } from '../../providers/by-url.js';
import type { ProviderName } from '../../providers/connection-strings/provider-of.js';
import type { Dialect } from '../../sql/dialect.js';
import { Database, type Driver } from '../../sql/driver.js';
import { loadEnvFiles } from './database-url.js';

interface ContextClass {
  new (database?: Database): DbContext;
  createDbContext?(database?: Database): DbContext;
}

type Configure = (options: DbContextOptionsBuilder) => void;

/** A project's context class, ready for a command to use. */
export class LoadedContext {
  constructor(
    /** The class's name in its source. */
    readonly name: string,
    /** The absolute path of the file that declares it. */
    readonly file: string,
    readonly contextClass: ContextClass,
  ) {}

  /** A context on this database, whichever one its constructor or `onConfiguring` would choose. */
  create(database: Database): DbContext {
    return this.#start(database, (options, configure) => {
      configure(options.useDatabase(database));
      options.useDatabase(database);
    });
  }

  /** The model as it is for a kind of database. It needs neither a database nor a driver. */
  async modelFor(provider: ProviderName | Dialect = 'sqlite'): Promise<Model> {
    const dialect = typeof provider === 'string' ? await dialectOf(provider) : provider;
    return this.create(new Database({ dialect } as Driver)).model;
  }

  /** The database that the class chooses in its constructor or `onConfiguring`, if it does. */
  ownDatabase(): Database | undefined {
    let own: Database | undefined;
    try {
      this.#start(undefined, (options, configure) => {
        configure(options);
        if (options.database instanceof Database) own = options.database;
      });
    } catch (error) {
      if (own || (error as { code?: string }).code !== 'no-database') throw error;
    }
    return own;
  }

  #start(
    database: Database | undefined,
    around: (options: DbContextOptionsBuilder, configure: Configure) => void,
  ): DbContext {
    const context = this.#construct(database);
    const configure = (context as unknown as { onConfiguring: Configure }).onConfiguring.bind(context);
    let isConfigured = false;
    Object.defineProperty(context, 'onConfiguring', {
      writable: false,
      value(options: DbContextOptionsBuilder) {
        isConfigured = true;
        around(options, configure);
      },
    });
    void context.model;
    if (!isConfigured) throw constructionFailed(this.name, 'it uses the context before the constructor has ended');
    return context;
  }

  #construct(database: Database | undefined): DbContext {
    const { contextClass } = this;
    try {
      const context = contextClass.createDbContext
        ? contextClass.createDbContext(database)
        : new contextClass(database);
      if (!(context instanceof DbContext)) throw new Error('createDbContext must return a context, not a promise');
      return context;
    } catch (error) {
      throw constructionFailed(this.name, error);
    }
  }
}

let hasLoaded = false;

/** Whether `loadContext` has run any of the project's code in this process. */
export const hasRunProjectCode = (): boolean => hasLoaded;

/**
 * Finds the context that `--context` names, or the project's only one, and loads it. Only the declarations that the
 * class needs are run, so a program in the same file is not.
 */
export async function loadContext(given: string | undefined): Promise<LoadedContext> {
  // These bring a parser with them, which commands without a context have no use for.
  const { findContext } = await import('./context-loading/find-context.js');
  const { importDeclaration } = await import('./context-loading/import-declaration.js');
  loadEnvFiles();
  const { file, name } = findContext(given);
  hasLoaded = true;
  const found = await importDeclaration(file, name);
  if (typeof found !== 'function' || !(found.prototype instanceof DbContext))
    throw notAContext(name, relative(process.cwd(), file));
  return new LoadedContext(name, file, found as ContextClass);
}
