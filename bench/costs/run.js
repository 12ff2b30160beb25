// node costs/run.js [names...]: what is measured besides the peers' workloads, each in a process of its own.
import { execFileSync } from 'node:child_process';
import { median } from '../report.js';

const node = (...args) =>
  execFileSync(process.execPath, args, {
    encoding: 'utf8',
    env: { ...process.env, NODE_ENV: 'production' },
    stdio: ['ignore', 'pipe', 'inherit'],
  }).trimEnd();
const built = name => node('--expose-gc', '--max-old-space-size=6000', `generated/${name}.js`);

function startOf(loader) {
  const start = performance.now();
  node('--import', loader, 'costs/_start.ts');
  return performance.now() - start;
}

const COSTS = {
  tracking: () => built('tracking'),
  'bulk-insert': () => built('bulk-insert'),
  'model-build': () =>
    `A model of 300 classes, in a new process: ${median(Array.from({ length: 9 }, () => Number(built('model-build')))).toFixed(0)} ms`,
  start() {
    // The first round fills both caches.
    const rounds = Array.from({ length: 12 }, () => [startOf('relata/register'), startOf('tsx')]).slice(1);
    const [relata, tsx] = [0, 1].map(index => median(rounds.map(round => round[index])).toFixed(0));
    return `A warm start: ${relata} ms under relata/register, ${tsx} ms under tsx`;
  },
  scaling: () => built('scaling'),
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(COSTS)) console.log(COSTS[name]());
