import { badOption } from '../../errors/database-errors.js';

/** The settings of a pool that Relata opens. */
export interface PoolOptions {
  /** The most connections that are open at once. The default is 10. */
  readonly maxConnections?: number;
  /** How long to wait for a connection, in milliseconds. The default is 30,000. */
  readonly connectionTimeout?: number;
}

/** Checks the options. What they leave out comes from the connection string, or else is the default. */
export function poolSettings(options: PoolOptions, fromString: PoolOptions = {}): Required<PoolOptions> {
  const {
    maxConnections = fromString.maxConnections ?? 10,
    connectionTimeout = fromString.connectionTimeout ?? 30_000,
  } = options;
  if (!(Number.isInteger(maxConnections) && maxConnections > 0))
    throw badOption('maxConnections', 'a positive whole number');
  if (!(connectionTimeout > 0 && connectionTimeout < 2 ** 31))
    throw badOption('connectionTimeout', 'a positive number of milliseconds');
  return { maxConnections, connectionTimeout };
}
