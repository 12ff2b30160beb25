// What a connection string asks of encryption, in the words of libpq, the mysql client, Prisma, ADO.NET or JDBC.
import type { Setting, Settings } from './settings.js';

/** libpq's modes, from the weakest. The first three may end in plain text. */
const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
export type TlsMode = (typeof MODES)[number];

export interface TlsRequest {
  /** Undefined where nothing was said. */
  readonly mode: TlsMode | undefined;
  /** The settings that name files, under the names of Node's options. */
  readonly files: Readonly<Partial<Record<'ca' | 'cert' | 'key' | 'pfx' | 'crl', Setting>>>;
  readonly options: Readonly<Partial<Record<'passphrase' | 'minVersion' | 'maxVersion' | 'ciphers', string>>>;
}

export const isAtLeast = (mode: TlsMode | undefined, least: TlsMode): boolean =>
  MODES.indexOf(mode!) >= MODES.indexOf(least);

const WORDS: Record<string, TlsMode> = {
  disable: 'disable',
  disabled: 'disable',
  none: 'disable',
  allow: 'allow',
  prefer: 'prefer',
  preferred: 'prefer',
  require: 'require',
  required: 'require',
  noverify: 'require',
  skipverify: 'require',
  verifyca: 'verify-ca',
  verifyfull: 'verify-full',
  verifyidentity: 'verify-full',
};
const SWITCHES: Record<string, TlsMode> = {
  ...WORDS,
  true: 'verify-full',
  1: 'verify-full',
  false: 'disable',
  0: 'disable',
};
const VERSIONS = { 'tlsv1.2': 'TLSv1.2', 'tlsv1.3': 'TLSv1.3', 'tls1.2': 'TLSv1.2', 'tls1.3': 'TLSv1.3' };

/** The server's certificate is to be checked against Node's own authorities. */
const SYSTEM = 'system';

function filesIn(settings: Settings): TlsRequest['files'] {
  const ca = settings.take('sslrootcert', 'ssl-ca', 'Root Certificate', 'CACertificateFile');
  const cert = settings.take('sslcert', 'SSL Certificate');
  const key = settings.take('sslkey');
  const others = { key, pfx: settings.take('sslidentity', 'CertificateFile'), crl: settings.take('sslcrl') };
  if (key || !cert) return { ca, cert, ...others };
  if (/\.(pfx|p12)$/i.test(cert.value)) return { ca, ...others, pfx: cert };
  // To Prisma `sslcert` is the authority's certificate. One file may also hold a client's certificate and its key.
  return ca ? { ca, cert, ...others, key: cert } : { ca: cert, ...others };
}

/** `withFiles` is the mode that naming a certificate implies, where none is given. */
export function readTlsRequest(settings: Settings, withFiles: TlsMode): TlsRequest {
  const { ca, ...files } = filesIn(settings);
  const named = settings.choice(WORDS, 'sslmode');
  const switched = [settings.choice(SWITCHES, 'ssl'), settings.choice(SWITCHES, 'tls')];
  const isDemanded = ['requiressl', 'useSSL', 'Encrypt'].map(name => settings.flag(name));
  const accepts = settings.choice({ strict: 'valid', acceptinvalidcerts: 'any' } as const, 'sslaccept');
  const trusts = settings.flag('Trust Server Certificate');
  const asked: (TlsMode | false | undefined)[] = [
    named,
    // Beside a mode that encrypts, these say nothing new.
    ...(isAtLeast(named, 'require') ? [] : switched),
    isDemanded.includes(true) ? 'require' : isDemanded.includes(false) && 'disable',
    accepts && (accepts === 'valid' ? 'verify-full' : 'require'),
    settings.flag('verifyServerCertificate') && 'verify-ca',
    settings.flag('ssl-verify-server-cert') && 'verify-full',
    ca?.value === SYSTEM && 'verify-full',
  ];
  // Where settings disagree the strongest holds, so that no request for encryption is lost.
  let mode = MODES.findLast(it => asked.includes(it));
  if (mode === undefined && (ca ?? Object.values(files).some(Boolean))) mode = withFiles;
  if (trusts === false && mode === 'require') mode = 'verify-full';
  const checksNothing = (accepts === 'any' || trusts) && !isAtLeast(mode, 'verify-ca');
  return {
    mode,
    files: { ...files, ca: checksNothing || ca?.value === SYSTEM ? undefined : ca },
    options: {
      passphrase: settings.text('sslpassword', 'CertificatePassword'),
      minVersion: settings.choice(VERSIONS, 'ssl_min_protocol_version', 'tls-version'),
      maxVersion: settings.choice(VERSIONS, 'ssl_max_protocol_version'),
      ciphers: settings.text('ssl-cipher'),
    },
  };
}
