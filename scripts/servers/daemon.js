import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const idOfNobody = flag => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));

/** Servers refuse to run as root. */
const USER = process.getuid?.() === 0 ? { uid: idOfNobody('-u'), gid: idOfNobody('-g') } : undefined;

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A throwaway server's folder and process. */
export class Daemon {
  #child;
  #closed;
  #stopSignal;
  #kill = () => {
    this.#child?.kill(this.#stopSignal);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  };

  constructor(name, stopSignal = 'SIGKILL') {
    this.folder = mkdtempSync(join(tmpdir(), `relata-${name}-`));
    this.#stopSignal = stopSignal;
    if (USER) chownSync(this.folder, USER.uid, USER.gid);
    process.once('exit', this.#kill);
  }

  /** As they start, MySQL and MariaDB delete all temporary tables in TMPDIR, so they must not share one. */
  get #processOptions() {
    return { ...USER, cwd: this.folder, env: { ...process.env, LC_MESSAGES: 'C', TMPDIR: this.folder } };
  }

  path(name) {
    return join(this.folder, name);
  }

  /** Writes a file that only the server can read, and gives its path. */
  write(name, content) {
    writeFileSync(this.path(name), content, { mode: 0o600 });
    if (USER) chownSync(this.path(name), USER.uid, USER.gid);
    return this.path(name);
  }

  /** Runs one of the server's tools to its end. */
  run(program, args) {
    return promisify(execFile)(program, args, this.#processOptions);
  }

  /** Starts the server, and waits until its log matches `ready`. */
  start(program, args, ready) {
    const child = spawn(program, args, { ...this.#processOptions, stdio: ['ignore', 'ignore', 'pipe'] });
    this.#child = child;
    this.#closed = new Promise(resolve => child.on('close', resolve));
    return new Promise((resolve, reject) => {
      let log = '';
      child.stderr.on('data', text => {
        log = (log + text).slice(-8000);
        if (ready.test(log)) resolve();
      });
      child.on('error', reject).on('close', () => reject(new Error(`${program} did not start.\n${log}`)));
    });
  }

  /** Ends the process, and keeps the folder. */
  async pause(signal = this.#stopSignal) {
    this.#child?.kill(signal);
    await this.#closed;
    this.#child = undefined;
  }

  async stop() {
    await this.pause();
    process.off('exit', this.#kill);
    this.#kill();
  }
}
