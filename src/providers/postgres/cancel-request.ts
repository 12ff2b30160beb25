import { connect, isIP, type Socket } from 'node:net';
import type { Client, PoolClient } from 'pg';

const CANCEL_REQUEST = 80_877_102;
const TLS_REQUEST = 80_877_103;

function message(...numbers: number[]): Buffer {
  const bytes = Buffer.alloc(4 * (numbers.length + 1));
  [bytes.length, ...numbers].forEach((it, index) => bytes.writeInt32BE(it, index * 4));
  return bytes;
}

function encrypt(socket: Socket, { host, ssl }: Client): Socket {
  // pg hides the key from a spread.
  const options = typeof ssl === 'object' ? { ...(ssl as object), key: (ssl as { key?: string }).key } : {};
  const servername = isIP(host) ? undefined : host;
  return process.getBuiltinModule('node:tls').connect({ host, servername, ...options, socket });
}

/**
 * Asks the server to stop what a client is running. The protocol's own request needs no free connection, and a pooler
 * passes it on to the right backend. It holds the connection's secret, so it is encrypted if the connection is.
 */
export function sendCancelRequest(pooled: PoolClient, timeout: number): Promise<void> {
  const client = pooled as unknown as Client & { processID: number; secretKey: number };
  const { host, port, processID, secretKey } = client;
  const request = message(CANCEL_REQUEST, processID, secretKey);
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  const end = (): void => void socket.destroy();
  socket.write(client.ssl ? message(TLS_REQUEST) : request);
  socket.once('data', answer => {
    if (!client.ssl || answer.toString() !== 'S') return end();
    const secure = encrypt(socket, client).resume().on('error', end).on('close', end);
    secure.once('secureConnect', () => secure.write(request));
  });
  // The server closes the socket once it has dealt with the request.
  return new Promise(resolve =>
    socket
      .setTimeout(timeout, end)
      .unref()
      .on('error', end)
      .on('close', () => resolve()),
  );
}
