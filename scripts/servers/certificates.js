import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { programPath } from '../programs.js';

/**
 * Makes an authority in a folder, and from it a certificate for a server of this name, such as `IP:127.0.0.1`, and one
 * for the client `app`. The files are ca.pem, server.pem, client.pem, client.key and client.p12, whose password is "box".
 */
export function makeCertificates(folder, serverName) {
  const openssl = (...args) => execFileSync(programPath('openssl'), args, { cwd: folder, stdio: 'pipe' });
  const text = name => readFileSync(join(folder, name), 'utf8');
  const newKey = name => ['-newkey', 'rsa:2048', '-nodes', '-keyout', `${name}.key`];

  function issue(name, subject, extension) {
    writeFileSync(join(folder, 'extension'), extension);
    openssl('req', ...newKey(name), '-subj', `/CN=${subject}`, '-out', 'request');
    const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-CAcreateserial', '-days', '2', '-extfile', 'extension'];
    openssl('x509', '-req', '-in', 'request', ...signed, '-out', `${name}.pem`);
    return { cert: text(`${name}.pem`), key: text(`${name}.key`) };
  }

  openssl('req', '-x509', ...newKey('ca'), '-subj', '/CN=Test authority', '-days', '2', '-out', 'ca.pem');
  const server = issue('server', 'Test server', `subjectAltName=${serverName}`);
  issue('client', 'app', 'extendedKeyUsage=clientAuth');
  openssl(
    'pkcs12',
    '-export',
    '-in',
    'client.pem',
    '-inkey',
    'client.key',
    '-passout',
    'pass:box',
    '-out',
    'client.p12',
  );
  return { ca: text('ca.pem'), server, path: name => join(folder, name) };
}
