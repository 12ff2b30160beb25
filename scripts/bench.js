// Runs a script of bench/, whose peers need a later Node than Relata does. Arguments are its name and its own.
import { spawnSync } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { newestNode } from './platforms.js';
import { programPath } from './programs.js';

const node = Number.parseInt(process.versions.node) >= 24 ? process.execPath : programPath('node', newestNode(24));
const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
const npm = (...args) =>
  spawnSync('npm', args, { cwd: join(import.meta.dirname, '..', 'bench'), env, stdio: 'inherit' }).status;

const [script, ...rest] = process.argv.slice(2);
process.exitCode = npm('install') === 0 ? (npm('run', script, '--', ...rest) ?? 1) : 1;
