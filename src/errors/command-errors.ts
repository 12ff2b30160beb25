// What can go wrong before a command starts its work: finding the context, and finding the database.
import { ConfigurationError } from './errors.js';

const reasonOf = (cause: unknown): string => (cause instanceof Error ? cause.message : String(cause));
const indented = (lines: readonly string[]): string => lines.map(line => `\n  ${line}`).join('');

export function noContextFound(where: string): ConfigurationError {
  const message = `No class that extends DbContext was found ${where}.\nName it: --context src/db.ts#Blogging`;
  return new ConfigurationError('no-context', message);
}

export function severalContexts(names: readonly string[]): ConfigurationError {
  const message = `There are several contexts. Choose one:${indented(names.map(name => `--context ${name}`))}`;
  return new ConfigurationError('several-contexts', message);
}

export function noSuchFile(file: string): ConfigurationError {
  return new ConfigurationError('no-context', `There is no file ${file}.`);
}

export function notAContext(name: string, file: string): ConfigurationError {
  const message =
    `${name} in ${file} is not a class that extends DbContext.\n` +
    'If it is one, the project has another copy of Relata than this command: run "npx relata" in the project.';
  return new ConfigurationError('no-context', message);
}

export function loadingFailed(file: string, cause: unknown): ConfigurationError {
  return new ConfigurationError('load-failed', `${file} could not be loaded: ${reasonOf(cause)}`, { cause });
}

export function usedWhileLoading(): ConfigurationError {
  const message =
    'Code that the context depends on uses the database as soon as it is imported, so it was stopped.\n' +
    'Move that code into a function that your program calls.';
  return new ConfigurationError('used-while-loading', message);
}

export function constructionFailed(name: string, cause: unknown): ConfigurationError {
  const message =
    `new ${name}(database) failed: ${reasonOf(cause)}\n` +
    `Tell the command how to make one, with a static method of ${name}:\n` +
    `  static createDbContext(database: Database) { return new ${name}(/* its arguments */); }`;
  return new ConfigurationError('construction-failed', message, { cause });
}

export function noDatabaseGiven(): ConfigurationError {
  const message =
    'The command needs a database.\nPass --url blog.db or --url postgres://user@host/name, or set DATABASE_URL, which may be in .env.';
  return new ConfigurationError('no-database', message);
}
