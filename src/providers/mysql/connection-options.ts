// mysql2's options for a connection string that Relata has read.
import type { ConnectionOptions } from 'mysql2';
import { connect, isIP, type Socket } from 'node:net';
import { badOption } from '../../errors/database-errors.js';
import { canGenerateCode } from '../../support/specialize.js';
import { isAtLeast, type TlsMode } from '../connection-strings/tls-request.js';
import { type Refusals, tlsSettingsOf } from '../servers/encryption.js';
import type { MysqlAddress } from './address.js';
import { errorNumberOf } from './errors.js';

/** What Relata depends on, and so cannot be chosen. */
const FIXED_OPTIONS: ConnectionOptions = {
  // Where there is a URL, its values replace every option that is false.
  uri: undefined,
  charset: 'UTF8MB4_GENERAL_CI',
  rowsAsArray: true,
  dateStrings: true,
  jsonStrings: true,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
  typeCast: true,
  namedPlaceholders: false,
  multipleStatements: false,
  nestTables: false,
  // With this flag an UPDATE counts the rows that it matched, changed or not.
  flags: ['FOUND_ROWS', '-LOCAL_FILES'],
};

// A server allows 16,382 for all its connections together, and by default has 151 of those.
const MAX_PREPARED_STATEMENTS = 100;

const ACCESS_DENIED = 1045;
const SECURE_TRANSPORT_REQUIRED = 3159;

const codeOf = (error: unknown): unknown => (error as { code?: string }).code;

export const REFUSALS: Refusals = {
  lacksTls: error => codeOf(error) === 'HANDSHAKE_NO_SSL_SUPPORT',
  // MySQL's usual login needs TLS until the server has the password in its cache.
  mayDependOnTls: error =>
    codeOf(error) === 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED' ||
    [ACCESS_DENIED, SECURE_TRANSPORT_REQUIRED].includes(errorNumberOf(error)!),
};

/** All options but those of TLS. The user's own come before the string's. */
export function connectionOptions(address: MysqlAddress, own: object | undefined, timeout: number): ConnectionOptions {
  const given = Object.entries(own ?? {}).filter(([, value]) => value !== undefined);
  return {
    connectTimeout: timeout,
    maxPreparedStatements: MAX_PREPARED_STATEMENTS,
    ...address.login,
    ...address.passedOn,
    ...Object.fromEntries(given),
    ...FIXED_OPTIONS,
    ...(!canGenerateCode && { disableEval: true }),
  };
}

/** The mode of a connection, which options of TLS in mysql2's own form make binding. */
export function tlsModeOf({ tls: { mode } }: MysqlAddress, { ssl }: ConnectionOptions): TlsMode {
  if (isAtLeast(mode, 'require') && (ssl as unknown) === false)
    throw badOption('connection.ssl', 'left out or an object, since the URL asks for encryption');
  if (ssl) return isAtLeast(mode, 'require') ? mode! : 'require';
  return (ssl as unknown) === false ? 'disable' : (mode ?? 'allow');
}

/** mysql2 would check the certificate of a server at an IP address against the name "localhost". */
const socketNamedByAddress = (host: string, port: number) => (): Socket =>
  Object.assign(connect({ host, port, noDelay: true, keepAlive: true }), { _host: host });

/** The options that encrypt a connection. */
export function tlsOptions(address: MysqlAddress, options: ConnectionOptions): ConnectionOptions {
  const { ssl: own, host = '', port = 3306, stream, socketPath } = options;
  const { options: fromString, checksName } = tlsSettingsOf(address.tls);
  const mustVerify = isAtLeast(address.tls.mode, 'verify-ca');
  if (typeof own === 'string') {
    if (checksName) throw badOption('ssl', "an object and not a profile's name, to check the server's name");
    return { ssl: own };
  }
  // Options of the user's own verify unless they say otherwise, as they do in mysql2.
  const rejectUnauthorized = mustVerify || (own ? own.rejectUnauthorized !== false : fromString.rejectUnauthorized);
  const verifyIdentity = own?.verifyIdentity || (own?.ca ? address.tls.mode === 'verify-full' : checksName);
  const isByAddress = verifyIdentity && isIP(host) && !stream && !socketPath;
  return {
    ssl: { ...fromString, ...own, rejectUnauthorized: Boolean(rejectUnauthorized), verifyIdentity },
    stream: isByAddress ? socketNamedByAddress(host, port) : stream,
  };
}
