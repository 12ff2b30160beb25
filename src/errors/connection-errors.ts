// What can be wrong with a connection string, or with the file that it comes from. No message quotes the string, which
// may hold a password where none can be recognised.
import { ConfigurationError } from './errors.js';

const FORMS = "It is an SQLite file's path, postgres://user@host/name or mysql://user@host/name.";

export function badUrl(reason: string, advice = FORMS): ConfigurationError {
  return new ConfigurationError('bad-url', `The database URL ${reason}.\n${advice}`);
}

export function malformedUrl(): ConfigurationError {
  return badUrl('is malformed. In a password, write / ? # as %2F %3F %23, and % as %25');
}

export function badSetting(name: string, expected: string): ConfigurationError {
  return badUrl(`gives "${name}" a value that Relata cannot use`, `It must be ${expected}.`);
}

export function unsupportedSetting(name: string, advice: string): ConfigurationError {
  return badUrl(`has the setting "${name}", which Relata does not support`, advice);
}

export function unreadableCertificate(setting: string, cause: unknown): ConfigurationError {
  const message = `The file that "${setting}" names in the database URL cannot be read: ${(cause as Error).message}`;
  return new ConfigurationError('bad-url', message, { cause });
}

export function noDatabaseUrl(): ConfigurationError {
  const message = 'There is no database to open.\nPass its URL, or set DATABASE_URL, which may be in .env.';
  return new ConfigurationError('no-database', message);
}

export function unreadableEnvFile(file: string, reason: string): ConfigurationError {
  return new ConfigurationError('bad-env-file', `${file} ${reason}.`);
}

/** Tells of something in the configuration that was passed over. */
export function warnOfSetting(message: string): void {
  process.emitWarning(message, { type: 'RelataWarning', code: 'ignored-setting' });
}

export function channelNotBound(): ConfigurationError {
  const message =
    'The database URL requires channel binding, and the login cannot have it: that takes a SCRAM password, TLS and pg 8.14.\n' +
    'Provide those, or write channel_binding=prefer.';
  return new ConfigurationError('bad-url', message);
}
