// A better-sqlite3 for each version of Node. The checkout's is built for the line of Node that installed it.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { programPath } from './programs.js';
import { toolPath } from './toolbox.js';

const MODULES = join(import.meta.dirname, '..', 'node_modules');
const OWN = join(MODULES, 'better-sqlite3');

/** Version 13 comes with one binary for every Node that it runs on. */
export const BETTER_SQLITE_13 = toolPath('better-sqlite3-for-node-22');

export const isAtLeast = (version, least) => version.localeCompare(least, 'en', { numeric: true }) >= 0;

/** Compiles the checkout's version once more, for another line of Node. Unoptimised, it takes a quarter of the time. */
function compiledFor(version) {
  const folder = toolPath(`.better-sqlite3-for-node-${Number.parseInt(version)}`);
  if (existsSync(folder)) return folder;
  const [node, unfinished] = [programPath('node', version), `${folder}.unfinished`];
  const prefix = dirname(dirname(node));
  rmSync(unfinished, { recursive: true, force: true });
  cpSync(OWN, unfinished, { recursive: true, dereference: true, filter: path => path !== join(OWN, 'build') });
  const gyp = join(prefix, 'lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js');
  const compiler = { CFLAGS: '-O0', CXXFLAGS: '-O0', npm_config_nodedir: prefix };
  execFileSync(node, [gyp, 'rebuild', '--release', '--jobs=2'], {
    cwd: unfinished,
    env: { ...process.env, ...compiler, PATH: dirname(node) + delimiter + process.env.PATH },
    stdio: 'pipe',
  });
  symlinkSync(MODULES, join(unfinished, 'node_modules'));
  renameSync(unfinished, folder);
  return folder;
}

/** The folder of a better-sqlite3 that loads under a version of Node. */
export function betterSqliteFor(version) {
  if (isAtLeast(version, '22.14')) return BETTER_SQLITE_13;
  return Number.parseInt(version) === Number.parseInt(process.versions.node) ? OWN : compiledFor(version);
}
