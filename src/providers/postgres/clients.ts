// pg's clients for a connection string that Relata has read.
import type { EventEmitter } from 'node:events';
import type { PeerCertificate } from 'node:tls';
import type { Client, ClientConfig } from 'pg';
import { channelNotBound } from '../../errors/connection-errors.js';
import { Encryption, type Refusals, tlsSettingsOf } from '../servers/encryption.js';
import type { PostgresAddress } from './address.js';
import { sqlStateOf } from './errors.js';

export type Pg = typeof import('pg').default;

const NOT_ALLOWED_IN = '28000';

const REFUSALS: Refusals = {
  lacksTls: error => (error as Error).message === 'The server does not support SSL connections',
  // Poolers and proxies say it in words of their own.
  mayDependOnTls: error =>
    sqlStateOf(error) === NOT_ALLOWED_IN ||
    ('severity' in (error as object) && /ssl|tls|insecure/i.test((error as Error).message)),
};

/** pg can bind the login to the channel, but goes on without where the server does not. */
function insistOnBinding(client: Client): void {
  const { connection, enableChannelBinding } = client as unknown as {
    connection: EventEmitter & { stream: { destroy(): void } };
    enableChannelBinding?: boolean;
  };
  let [isOffered, isProven] = [false, false];
  function refuse(): void {
    connection.stream.destroy();
    connection.emit('error', channelNotBound());
  }
  connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    isOffered = Boolean(enableChannelBinding) && mechanisms.includes('SCRAM-SHA-256-PLUS');
    if (!isOffered) refuse();
  });
  connection.on('authenticationSASLFinal', () => (isProven = isOffered));
  connection.on('authenticationCleartextPassword', refuse).on('authenticationMD5Password', refuse);
  for (const event of ['authenticationOk', 'readyForQuery']) connection.on(event, () => isProven || refuse());
}

function tlsOptionsOf({ tls, login }: PostgresAddress): ClientConfig['ssl'] {
  const { options, checksName } = tlsSettingsOf(tls);
  const checkServerIdentity = (connectedTo: string, certificate: PeerCertificate): Error | undefined =>
    checksName
      ? process.getBuiltinModule('node:tls').checkServerIdentity(login.host ?? connectedTo, certificate)
      : undefined;
  return { ...options, checkServerIdentity };
}

export interface Clients {
  /** Of a configuration it takes only `database`, to connect to another. */
  readonly Client: new (config?: ClientConfig) => Client;
  readonly encryption: Encryption;
}

export function clientsFor(pg: Pg, address: PostgresAddress, connectionTimeout: number): Clients {
  const { login, hostAddress, tls, channelBinding, passedOn } = address;
  const encryption = new Encryption(tls.mode ?? 'allow', REFUSALS);
  // Where the string says nothing, pg's own default holds.
  const plain = tls.mode && false;
  const secure = tls.mode === 'disable' ? false : tlsOptionsOf(address);

  class AddressedClient extends pg.Client {
    constructor({ database = login.database }: ClientConfig = {}) {
      super({
        ...passedOn,
        ...login,
        database,
        host: hostAddress ?? login.host,
        ssl: encryption.isOn ? secure : plain,
        enableChannelBinding: channelBinding === 'prefer' || channelBinding === 'require',
        keepAlive: true,
        // Given to the pool, the timeout would cost a timer for every statement. It comes just after the one in `Leases`.
        connectionTimeoutMillis: connectionTimeout + 50,
      });
      if (channelBinding === 'require') insistOnBinding(this);
    }
  }
  return { Client: AddressedClient, encryption };
}
