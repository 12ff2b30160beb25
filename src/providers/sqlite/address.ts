import { badUrl, unsupportedSetting, warnOfSetting } from '../../errors/connection-errors.js';
import { checkProvider, SCHEMES } from '../connection-strings/provider-of.js';
import { Settings } from '../connection-strings/settings.js';
import { checkFilledIn, queryOf, readConnectionString, unquoted } from '../connection-strings/syntax.js';

// Imports would also load the promise and stream parts of these.
const fs = process.getBuiltinModule('node:fs');
const urls = process.getBuiltinModule('node:url');

export const IN_MEMORY = ':memory:';

/** What a connection string says of an SQLite database. */
export interface SqliteAddress {
  readonly path: string;
  readonly mustExist?: boolean;
  readonly readOnly?: boolean;
  readonly busyTimeout?: number;
  readonly pragmas?: Readonly<Record<string, string>>;
}

const MODES = {
  ro: 'read',
  readonly: 'read',
  rw: 'write',
  readwrite: 'write',
  rwc: 'create',
  readwritecreate: 'create',
  memory: 'memory',
} as const;

const PRAGMAS = ['foreign_keys', 'recursive_triggers', 'journal_mode', 'synchronous', 'cache_size'];

/** These tune another library's pool or cache. */
const WITHOUT_EFFECT = ['cache', 'Pooling', 'Max Pool Size', 'Version', 'connection_limit', 'pool_timeout'];

/** What would be a legal file name, but is far more likely a mistake. */
const MISTAKES: readonly [pattern: RegExp, reason: string][] = [
  [/^\s*$/, 'names no file'],
  [/\p{Cc}/u, 'has a line break or another control character in it'],
  [/:\/\//, 'has something before its scheme'],
  [/^(\/\/)?[^/\\]*:[^\\].*@|^[^/\\]*@tcp\(|^([\d.]+|\[[\da-f:]+\]):\d+(\/|$)/, 'has no scheme'],
  [/^["'`]/, 'has a quote that is not closed'],
  [/^(undefined|null|\[object \w+\])$/, 'is the text of a value that was missing'],
  [/^:|;\s*[a-z][\w ]*=|\?\w+=/i, 'is neither a path nor a URL'],
];

function checkedPath(path: string): string {
  if (path === IN_MEMORY) return path;
  checkFilledIn(path);
  const reason = MISTAKES.find(([pattern]) => pattern.test(path))?.[1];
  if (reason) throw badUrl(reason);
  return path;
}

function withSettings(path: string, settings: Settings, form: 'url' | 'list'): SqliteAddress {
  const advice = 'Relata cannot open an encrypted SQLite file.';
  settings.refuse(advice, 'Password', 'key');
  const mode = settings.choice(MODES, 'mode');
  const isReadOnly = [settings.flag('Read Only'), settings.flag('immutable'), mode === 'read'].includes(true);
  const pragmas = PRAGMAS.flatMap(name => {
    const value = settings.text(name);
    return value === undefined ? [] : [[name, value]];
  });
  const address = {
    path: mode === 'memory' ? IN_MEMORY : checkedPath(path),
    mustExist: settings.flag('FailIfMissing') || mode === 'write',
    readOnly: isReadOnly,
    busyTimeout: settings.timeout('Default Timeout', 'Command Timeout', 'socket_timeout'),
    pragmas: Object.fromEntries(pragmas),
  };
  const vfs = settings.take('vfs');
  if (vfs) throw unsupportedSetting(vfs.name, 'Leave it out.');
  settings.take(...WITHOUT_EFFECT);
  settings.finish(form);
  return address;
}

function fromUrl(scheme: string, rest: string): SqliteAddress {
  const [, place, query = ''] = /^([^?]*)(?:\?(.*))?$/s.exec(rest)!;
  const isStandard = scheme === 'file' && /^\/\/(localhost)?\//.test(place);
  let path = place.replace(/^\/\/(\/(?=:memory:))?/, '');
  try {
    if (isStandard) path = urls.fileURLToPath(`file:${place}`);
  } catch {
    throw badUrl('is malformed. In a path, write % as %25');
  }
  return withSettings(path, new Settings(queryOf(query)), 'url');
}

/** A file whose very name is the string, and which holds something. It is the database, whatever the name looks like. */
function namesFileInUse(text: string): boolean {
  try {
    const stats = fs.statSync(text, { throwIfNoEntry: false });
    return stats !== undefined && stats.isFile() && stats.size > 0;
  } catch {
    return false;
  }
}

function read(text: string): SqliteAddress {
  const parsed = readConnectionString(text);
  checkProvider(parsed, 'sqlite');
  if (parsed.form === 'list') {
    const path = parsed.settings.text('Data Source', 'Filename');
    if (path === undefined && !parsed.settings.has('mode'))
      throw badUrl('is a list of settings with no Data Source', 'If it is the name of a file, write ./ before it.');
    if (/^(tcp|np):|^\(local|,\d+$/i.test(path ?? ''))
      throw badUrl('is for SQL Server, for which Relata has no provider');
    const inner = /^file:/i.test(path ?? '') ? fromUrl('file', path!.slice('file:'.length)) : undefined;
    const outer = withSettings(inner?.path ?? path ?? '', parsed.settings, 'list');
    return { ...outer, readOnly: outer.readOnly || inner?.readOnly, mustExist: outer.mustExist || inner?.mustExist };
  }
  const isUrl = parsed.form === 'url' && SCHEMES.sqlite.includes(parsed.scheme);
  return isUrl ? fromUrl(parsed.scheme, parsed.rest) : { path: checkedPath(unquoted(text)) };
}

/** Reads `blog.db`, `file:./blog.db`, `sqlite:///var/blog.db`, `Data Source=blog.db` or `:memory:`. */
export function sqliteAddress(text: string): SqliteAddress {
  if (text === IN_MEMORY || !namesFileInUse(text)) return read(text);
  if (/^(file:|sqlite3?:|data ?source=|filename=)/i.test(text))
    warnOfSetting(
      `A file is named "${text}", so that file is the database. Rename it to the path that the string means.`,
    );
  return { path: text };
}
