import { dirname, join } from 'node:path';
import { programPath } from '../programs.js';
import { Daemon, freePort } from './daemon.js';

const SETTINGS = [
  '--bind-address=127.0.0.1',
  '--max-connections=300',
  // Nothing here need outlive a crash.
  '--innodb-flush-log-at-trx-commit=0',
  '--innodb-file-per-table=0',
  '--innodb-doublewrite=0',
  // An odd time zone, so that nothing passes by leaning on plain defaults.
  '--default-time-zone=-03:30',
];

async function start(daemon, program, settings, certificates) {
  const port = await freePort();
  const tls = certificates && [
    `--ssl-ca=${daemon.write('ca.pem', certificates.ca)}`,
    `--ssl-cert=${daemon.write('server.pem', certificates.server.cert)}`,
    `--ssl-key=${daemon.write('server.key', certificates.server.key)}`,
  ];
  const places = [`--datadir=${daemon.path('data')}`, `--socket=${daemon.path('socket')}`, `--port=${port}`];
  await daemon.start(program, ['--no-defaults', ...places, ...SETTINGS, ...(tls ?? []), ...settings], /ready for conn/);
  return { url: `mysql://root@127.0.0.1:${port}/`, socket: daemon.path('socket'), stop: () => daemon.stop() };
}

/** Starts a throwaway MySQL on a free loopback port. Without `certificates` it makes its own. */
export async function startMysql({ version, settings = [], certificates } = {}) {
  const [program, daemon] = [programPath('mysql', version), new Daemon('mysql')];
  const quick = ['--skip-log-bin', '--innodb-flush-method=nosync', '--secure-file-priv=NULL'];
  await daemon.run(program, ['--no-defaults', '--initialize-insecure', `--datadir=${daemon.path('data')}`, ...quick]);
  return start(daemon, program, [...quick, '--mysqlx=OFF', '--performance-schema=OFF', ...settings], certificates);
}

/** Starts a throwaway MariaDB on a free loopback port. Without `certificates`, version 10 has no TLS. */
export async function startMariaDb({ settings = [], certificates } = {}) {
  const [program, daemon] = [programPath('mariadb'), new Daemon('mariadb')];
  await daemon.run(join(dirname(program), '..', 'bin', 'mariadb-install-db'), [
    '--no-defaults',
    `--datadir=${daemon.path('data')}`,
    '--auth-root-authentication-method=normal',
    '--skip-test-db',
  ]);
  // An odd mode, for the same reason as the time zone.
  return start(daemon, program, ['--debug-no-sync', '--sql-mode=NO_BACKSLASH_ESCAPES', ...settings], certificates);
}
