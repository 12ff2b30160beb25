import type { Dialect } from '../sql/dialect.js';
import type { Database } from '../sql/driver.js';
import { type ProviderName, providerOf } from './connection-strings/provider-of.js';
import { readConnectionString } from './connection-strings/syntax.js';

interface Provider {
  open(url: string): Promise<Database>;
  dialect(): Promise<Dialect>;
}

const PROVIDERS: Record<ProviderName, Provider> = {
  sqlite: {
    open: async url => (await import('./sqlite/index.js')).sqlite(url),
    dialect: async () => (await import('./sqlite/dialect.js')).sqliteDialect,
  },
  postgres: {
    open: async url => (await import('./postgres/index.js')).postgres(url),
    dialect: async () => (await import('./postgres/dialect.js')).postgresDialect,
  },
  mysql: {
    open: async url => (await import('./mysql/index.js')).mysql(url),
    dialect: async () => (await import('./mysql/dialect.js')).mysqlDialect,
  },
};

/** The database that a connection string names. Only its own provider is loaded, and nothing connects yet. */
export async function databaseByUrl(url: string): Promise<Database> {
  return PROVIDERS[providerOf(readConnectionString(url))].open(url);
}

/** A provider's dialect, which needs neither a database nor its driver. */
export function dialectOf(provider: ProviderName): Promise<Dialect> {
  return PROVIDERS[provider].dialect();
}
