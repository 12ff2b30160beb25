// The three ways in which a database is named: a URL, a list of settings, and a file's path.
import { badUrl, malformedUrl } from '../../errors/connection-errors.js';
import { type Setting, Settings } from './settings.js';

export type ConnectionString =
  | { readonly form: 'url'; readonly scheme: string; readonly rest: string }
  | { readonly form: 'list'; readonly settings: Settings; readonly isLibpq: boolean }
  | { readonly form: 'path'; readonly path: string };

/** The parts of a server's URL, decoded. Those that it lacks are empty. */
export interface ServerUrl {
  readonly user: string;
  readonly password: string;
  readonly host: string;
  readonly port: string;
  readonly database: string;
  readonly query: readonly Setting[];
}

/** `$NAME`, `${NAME}`, `%NAME%`, `{{ name }}` or `<name>`, for which nothing was put in. */
const PLACEHOLDER = /^\$[A-Za-z_]\w*|\$\{[^}]*\}|\$\(|%[A-Z_]{3,}%|\{\{.*\}\}|^<.*>$/;

export function checkFilledIn(text: string): void {
  const [placeholder] = PLACEHOLDER.exec(text) ?? [];
  if (placeholder === undefined) return;
  const variable = /^(?:\$\{?|%)(\w+)/.exec(placeholder)?.[1];
  throw variable
    ? badUrl(`uses the variable ${variable}, which is not set or was not expanded`, 'Set it, or write out its value.')
    : badUrl('has a placeholder that was not filled in', 'Write out its value.');
}

/** Some shells, and `docker --env-file`, leave the quotes on a value. */
export const unquoted = (value: string): string => value.trim().replace(/^(["'])(.*)\1$/s, '$2');

// A single letter before the colon is a Windows drive. What follows a plus names a driver in Python or Ruby.
const SCHEME = /^(?:jdbc:)?([a-z][a-z\d.-]+)(\+[a-z\d_]+)?:(.*)$/is;
const STARTS_AS_LIST = /^[a-z][\w -]*=/i;
const LIBPQ_PAIR = /\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)(?:[^\s\\]|\\.)*|$))/sy;
const STARTS_AS_LIBPQ = /^\w+\s*=\s*('(?:[^'\\]|\\.)*'|[^\s;]*)\s+\w+\s*=/s;
const ADO_PAIR = /\s*([^=;]*[^=;\s])\s*=\s*(?:"((?:[^"]|"")*)"\s*|'((?:[^']|'')*)'\s*|([^;"'][^;]*)?)(?:;[\s;]*|$)/y;

function pairsOf(text: string, pair: RegExp, valueOf: (groups: (string | undefined)[]) => string): Setting[] {
  const settings: Setting[] = [];
  for (pair.lastIndex = 0; pair.lastIndex < text.length;) {
    const [, name, ...groups] = pair.exec(text) ?? [];
    if (name === undefined)
      throw badUrl('is not a list of name=value settings', 'Put a value that holds ; or a space in quotes.');
    settings.push({ name, value: valueOf(groups) });
  }
  return settings;
}

function readList(text: string): ConnectionString {
  const isLibpq = STARTS_AS_LIBPQ.test(text) && /^[a-z_]+\s*=/.test(text);
  const settings = isLibpq
    ? pairsOf(text, LIBPQ_PAIR, ([quoted, bare]) => (quoted ?? bare!).replace(/\\(.)/gs, '$1'))
    : pairsOf(
        text,
        ADO_PAIR,
        ([double, single, bare = '']) => double?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? bare.trim(),
      );
  return { form: 'list', settings: new Settings(settings), isLibpq };
}

const MAX_LENGTH = 32_768;

export function readConnectionString(given: string): ConnectionString {
  if (given.length > MAX_LENGTH) throw badUrl(`is longer than ${MAX_LENGTH} characters`);
  const text = unquoted(given);
  const client = /^(psql|mysql|mariadb|sqlite3)\s+(?:['"-]|\S*(?::\/\/|=))/.exec(text)?.[1];
  if (client) throw badUrl(`is a command line for ${client}`);
  if (/^(export\s+)?\w*_UR[LI]\s*=/.test(text))
    throw badUrl('begins with the name of a variable', 'Give its value alone.');
  if (STARTS_AS_LIST.test(text)) return readList(text);
  const [, scheme, driver = '', rest] = SCHEME.exec(text) ?? [];
  if (scheme === undefined) return { form: 'path', path: text };
  return { form: 'url', scheme: (scheme === 'prisma' ? scheme + driver : scheme).toLowerCase(), rest };
}

const SERVER_URL = /^\/\/(?:([^/?#:]*)(?::([^/?#]*))?@)?([^/?#]*)(?:\/([^?#]*))?(?:\?([^#]*))?(#.*)?$/s;
const HOST = /^(?:\[([\da-f:.]+(?:%\w+)?)\]|([^:[\]\s]*))(?::(\d{0,5}))?$/i;

/** `host`, `host:port` or `[::1]:port`. */
export function splitHost(text: string): { host: string; port: string } | undefined {
  if (text.includes(',')) throw badUrl('names several hosts', 'Name one. For standbys there is the replicas option.');
  const [whole, inBrackets, bare, port = ''] = HOST.exec(text) ?? [];
  return whole === undefined ? undefined : { host: inBrackets ?? bare, port };
}

/** Reads what follows a server URL's scheme. With `allowsBarePercent`, a % that starts no escape stands for itself. */
export function readServerUrl(rest: string, allowsBarePercent = false): ServerUrl {
  const [whole, user = '', password = '', authority, path = '', query = '', fragment = ''] =
    SERVER_URL.exec(rest) ?? [];
  // A password with / ? or # in it would be read as a host and a database, and then be printed as those.
  const hasStrayAt = /^\/\/[^/?#@]*:[^/?#@]*([/#][^?]*|\?[^=]*)@/.test(rest) || fragment.includes('@');
  if (whole === undefined || hasStrayAt) throw malformedUrl();
  for (const part of [user, path, ...authority.split(':')]) checkFilledIn(part);
  const address = splitHost(authority);
  if (!address) throw malformedUrl();

  function decoded(part: string): string {
    try {
      return decodeURIComponent(part);
    } catch {
      if (!allowsBarePercent) throw malformedUrl();
      return part.replace(/%([0-7]\d)/g, escape => decodeURIComponent(escape));
    }
  }
  return {
    user: decoded(user),
    password: decoded(password),
    host: decoded(address.host),
    port: address.port,
    database: decoded(path),
    query: queryOf(query),
  };
}

export const queryOf = (query: string): Setting[] =>
  [...new URLSearchParams(query)].map(([name, value]) => ({ name, value }));
