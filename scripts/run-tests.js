import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { urlVariable } from './servers/index.js';

export const CHECKOUT = join(import.meta.dirname, '..');

// Three files keep two cores busy, since each often waits for its server. A test that hangs fails after twelve minutes.
const LIMITS = ['--test-concurrency=3', '--test-timeout=720000'];

// Exiting stops the servers, which a signal's default action would leave running.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

/** The test files at a path in the checkout. */
export function testsIn(path) {
  if (!statSync(join(CHECKOUT, path)).isDirectory()) return [path];
  const files = readdirSync(join(CHECKOUT, path), { recursive: true }).map(name => join(path, name));
  return files.filter(file => file.endsWith('.test.ts') && !file.includes('node_modules')).toSorted();
}

/**
 * Runs test files, and says whether all passed. `databases` has a URL under the name of each server to test, and `true`
 * under `sqlite` to test that.
 */
export async function runTests(files, databases, { options = [], env, node = process.execPath, cwd = CHECKOUT } = {}) {
  const urls = Object.entries(databases).filter(([, url]) => typeof url === 'string');
  const reporter = options.some(option => option.startsWith('--test-reporter')) ? [] : ['--test-reporter=spec'];
  const runner = spawn(node, ['--import', 'relata/register', '--test', ...LIMITS, ...reporter, ...options, ...files], {
    cwd,
    stdio: 'inherit',
    env: {
      ...process.env,
      // An odd time zone shows up any code that leans on the local one.
      TZ: 'Asia/Kathmandu',
      NODE_ENV: 'test',
      PATH: dirname(node) + delimiter + process.env.PATH,
      RELATA_TEST_PROVIDERS: Object.keys(databases).join(),
      ...Object.fromEntries(urls.map(([name, url]) => [urlVariable(name), url])),
      ...env,
    },
  });
  const [code] = await once(runner, 'exit');
  return code === 0;
}
