// Finds the programs that the tests run. Running this file installs them all, from Debian and conda-forge.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { MYSQL_VERSIONS, NODE_VERSIONS, POSTGRES_VERSIONS } from './platforms.js';

// Under root a server runs as another user, who cannot enter root's home.
const DEFAULT_HOME = process.getuid?.() === 0 ? '/opt/relata-programs' : join(homedir(), '.cache', 'relata-programs');
const HOME = process.env.RELATA_TEST_PROGRAMS ?? DEFAULT_HOME;

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function systemFolders() {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).toSorted((a, b) => b - a) : [];
  const postgres = versions.map(version => join(DEBIAN_POSTGRES, version, 'bin'));
  return [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', ...postgres];
}

// MariaDB installs a `mysqld` too.
const isMariaDb = path => /MariaDB/.test(spawnSync(path, ['--version'], { encoding: 'utf8' }).stdout);

const PROGRAMS = {
  node: { title: 'Node', files: ['node'], conda: 'nodejs', versions: NODE_VERSIONS },
  postgres: {
    title: 'PostgreSQL',
    files: ['postgres'],
    conda: 'postgresql',
    versions: POSTGRES_VERSIONS,
    accepts: path => existsSync(join(dirname(path), 'initdb')),
  },
  mysql: {
    title: 'MySQL',
    files: ['mysqld'],
    conda: 'mysql-server',
    versions: MYSQL_VERSIONS,
    accepts: path => !isMariaDb(path),
  },
  mariadb: { title: 'MariaDB', files: ['mariadbd'], debian: ['mariadb-server'] },
  pgbouncer: { title: 'PgBouncer', files: ['pgbouncer'], debian: ['pgbouncer'] },
  openssl: { title: 'OpenSSL', files: ['openssl'], debian: ['openssl'] },
  chromium: {
    title: 'Chromium',
    files: ['chromium', 'chromium-browser', 'google-chrome'],
    debian: ['chromium', 'fonts-liberation'],
  },
};

const prefixOf = (name, version) => join(HOME, `${PROGRAMS[name].conda}-${version}`);

/** The path of a program, if it is installed. With no version: the one that CI runs in full, or else the system's. */
export function findProgram(name, version) {
  const { files, versions = [], accepts = () => true } = PROGRAMS[name];
  const own = (version ? [version] : versions.slice(0, 1)).map(it => join(prefixOf(name, it), 'bin'));
  return (version ? own : [...own, ...systemFolders()])
    .flatMap(folder => files.map(file => join(folder, file)))
    .find(path => existsSync(path) && accepts(path));
}

function condaArguments(name, version) {
  const wanted = `${PROGRAMS[name].conda}=${version}`;
  return ['create', '-q', '-y', '-p', prefixOf(name, version), '-c', 'conda-forge', wanted];
}

export const titleOf = name => PROGRAMS[name].title;

/** The command that installs a program. */
export function installCommand(name, version = PROGRAMS[name].versions?.[0]) {
  const { debian } = PROGRAMS[name];
  return debian ? `apt-get install ${debian.join(' ')}` : `micromamba ${condaArguments(name, version).join(' ')}`;
}

/** As `findProgram`, for a program that the caller cannot do without. */
export function programPath(name, version) {
  const path = findProgram(name, version);
  if (path) return path;
  const title = [titleOf(name), version].filter(Boolean).join(' ');
  throw new Error(`${title} is not installed. Install it:\n  ${installCommand(name, version)}`);
}

function installAll() {
  const run = (command, args) =>
    execFileSync(command, args, { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } });
  const packages = Object.entries(PROGRAMS).flatMap(([name, { debian }]) =>
    debian && !findProgram(name) ? debian : [],
  );
  if (packages.length > 0) {
    run('apt-get', ['update', '-qq']);
    run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...packages]);
  }
  for (const [name, { versions = [] }] of Object.entries(PROGRAMS)) {
    for (const version of versions.filter(it => !findProgram(name, it)))
      run('micromamba', condaArguments(name, version));
  }
}

if (process.argv[1] === import.meta.filename) installAll();
