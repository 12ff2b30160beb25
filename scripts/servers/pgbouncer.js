import { programPath } from '../programs.js';
import { Daemon, freePort } from './daemon.js';

/**
 * Starts PgBouncer in transaction mode, in front of every database of a server, which it enters as the URL's user.
 * With `certificates` it insists on TLS.
 */
export async function startPgBouncer(serverUrl, { settings = [], certificates } = {}) {
  const [daemon, port] = [new Daemon('pgbouncer'), await freePort()];
  const url = new URL(serverUrl);
  const login = `user=${url.username}${url.password && ` password=${url.password}`}`;
  const tls = certificates && [
    'client_tls_sslmode = require',
    `client_tls_cert_file = ${daemon.write('server.pem', certificates.server.cert)}`,
    `client_tls_key_file = ${daemon.write('server.key', certificates.server.key)}`,
  ];
  const lines = [
    '[databases]',
    `* = host=${url.hostname} port=${url.port || 5432} ${login}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    // Each transaction gets another backend than the last, so that nothing passes by staying on one.
    'server_round_robin = 1',
    // Tests make and drop many databases.
    'server_login_retry = 0.05',
    'server_idle_timeout = 2',
    'query_wait_timeout = 30',
    'max_client_conn = 500',
    ...(tls ?? []),
    ...settings,
  ];
  await daemon.start(programPath('pgbouncer'), [daemon.write('pgbouncer.ini', lines.join('\n'))], /process up/);
  url.host = `127.0.0.1:${port}`;
  return { url: url.href, stop: () => daemon.stop() };
}
