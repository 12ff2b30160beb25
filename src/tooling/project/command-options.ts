import type { Command } from 'commander';

/** What `withContextOption` adds. */
export interface ContextOption {
  readonly context?: string;
}

/** What `withUrlOption` adds. */
export interface UrlOption {
  readonly url?: string;
}

/** What `withJsonOption` adds. */
export interface JsonOption {
  readonly json?: boolean;
}

/** Adds `--context`, whose value `loadContext` takes. */
export function withContextOption(command: Command): Command {
  return command.option('-c, --context <file[#class]>', 'the context to use (default: the only one in the project)');
}

/** Adds `--url`, which `withDatabase` reads. */
export function withUrlOption(command: Command): Command {
  return command.option(
    '-u, --url <url>',
    "a server's URL or an SQLite file (default: DATABASE_URL, also from .env, then the context's own)",
  );
}

/** Adds `--json`. */
export function withJsonOption(command: Command): Command {
  return command.option('--json', 'print the result as JSON');
}

/** Prints a command's result: the data with `--json`, and otherwise the text. */
export function printResult({ json }: JsonOption, data: unknown, text: string): void {
  console.log(json ? JSON.stringify(data, undefined, 2) : text);
}

/** Reports on long work. It goes to standard error, so that standard output holds only the result. */
export function printProgress(message: string): void {
  console.error(message);
}
