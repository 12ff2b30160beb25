import { execFileSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { programPath } from '../programs.js';
import { Daemon, freePort } from './daemon.js';

const SETTINGS = {
  fsync: 'off',
  jit: 'off',
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: 200,
  lc_messages: 'C',
  // An odd time zone, so that nothing passes by leaning on plain defaults.
  timezone: 'America/St_Johns',
};

/** A language's collation, for the same reason, where the server can give a database one without the system's help. */
function localeFlags(initdb) {
  const hasProviders = execFileSync(initdb, ['--help'], { encoding: 'utf8' }).includes('--locale-provider');
  return ['--locale=C', ...(hasProviders ? ['--locale-provider=icu', '--icu-locale=en-US'] : [])];
}

/** A throwaway PostgreSQL on a free loopback port. It has no data yet. */
async function newServer({ version, settings, certificates, rules } = {}) {
  const program = programPath('postgres', version);
  const initdb = join(dirname(program), 'initdb');
  const [daemon, port] = [new Daemon('postgres', 'SIGQUIT'), await freePort()];
  const all = {
    ...SETTINGS,
    port,
    ...(rules && { hba_file: daemon.write('rules', rules.join('\n')) }),
    ...(certificates && {
      ssl: 'on',
      ssl_ca_file: daemon.write('ca.pem', certificates.ca),
      ssl_cert_file: daemon.write('server.pem', certificates.server.cert),
      ssl_key_file: daemon.write('server.key', certificates.server.key),
    }),
    ...settings,
  };
  const flags = Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const login = ['--username=postgres', '--auth=scram-sha-256', `--pwfile=${daemon.write('password', 'postgres')}`];
  return {
    url: `postgres://postgres:postgres@127.0.0.1:${port}/postgres`,
    daemon,
    initialise: () => daemon.run(initdb, ['data', '--encoding=UTF8', '--no-sync', ...login, ...localeFlags(initdb)]),
    resume: () => daemon.start(program, ['-D', 'data', ...flags], /ready to accept (read.only )?connections/),
    pause: () => daemon.pause('SIGINT'),
    stop: () => daemon.stop(),
  };
}

/** `settings` are the server's own, and `rules` the lines of its pg_hba.conf. With `certificates` it offers TLS. */
export async function startPostgres(options) {
  const server = await newServer(options);
  await server.initialise();
  await server.resume();
  return server;
}

/** Starts a primary, and a standby that streams from it. */
export async function startReplicatedPostgres() {
  const primary = await newServer();
  await primary.initialise();
  const replica = await newServer({ settings: { primary_conninfo: primary.url } });
  // A copy of a server that is shut down is as good as a base backup.
  await replica.daemon.run('cp', ['-a', primary.daemon.path('data'), 'data']);
  replica.daemon.write('data/standby.signal', '');
  await primary.resume();
  await replica.resume();
  return { primary, replica };
}
