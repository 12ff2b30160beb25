// node run.js [--techniques] [--adapters a,b] [--workloads a,b] [--rounds n] [--runs n]
import { fork } from 'node:child_process';
import { on } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { PG_URL } from './config.js';
import { adapterTable, median, techniqueTable } from './report.js';
import { create } from './schema.js';
import { coldStart, workloads } from './workloads.js';

const RAW = PG_URL ? ['pg', 'postgres'] : ['better-sqlite3', 'node-sqlite']; // the first is the baseline
const ORMS = [
  'relata-tracked',
  'relata-untracked',
  'relata-compiled',
  'drizzle',
  'drizzle-prepared',
  'kysely',
  'mikro-orm',
  'typeorm',
];
const WARM_UP_ROUNDS = 3;
const TURN_MS = 100; // a turn repeats its workload for this long, and at least once
// With Node's default heap, growing it makes samples bimodal. Cold start keeps the defaults.
const WARM_HEAP = ['--min-semi-space-size=64', '--initial-old-space-size=256'];

const { values: args } = parseArgs({
  options: {
    techniques: { type: 'boolean' },
    adapters: { type: 'string' },
    workloads: { type: 'string' },
    rounds: { type: 'string', default: '9' },
    runs: { type: 'string', default: '1' },
  },
});
const adapters = args.adapters?.split(',') ?? (args.techniques ? RAW : [...RAW, ...ORMS]);
const names = args.workloads?.split(',') ?? [...Object.keys(workloads), ...(args.techniques ? [] : ['coldStart'])];

async function start(adapter, execArgv = []) {
  const began = performance.now();
  const child = fork(`${import.meta.dirname}/worker.js`, [adapter], {
    execArgv,
    env: { ...process.env, NODE_ENV: 'production', TZ: 'UTC' },
  });
  const exited = new Promise(resolve => child.on('exit', resolve));
  const messages = on(child, 'message', { close: ['exit'] });
  const next = async () => {
    const { value, done } = await messages.next();
    if (done) throw new Error(`${adapter} exited early`);
    return value[0];
  };
  await next();
  const coldMs = performance.now() - began;
  return {
    adapter,
    coldMs,
    ...(await next()),
    ask: message => (child.send(message), next()),
    stop: () => (child.disconnect(), exited),
  };
}

async function coldTurn(adapter) {
  const worker = await start(adapter);
  const { checksums } = await worker.ask({ name: 'coldStart' });
  await worker.stop();
  return { samples: [worker.coldMs], checksums };
}

/** One entrant runs at a time; the order rotates every round. Every sample is checked. */
async function measure(name, entrants) {
  const expected = (workloads[name] ?? coldStart).expected();
  const results = entrants.map(({ label, technique }) => ({ label, technique, samples: [] }));
  const warmUp = name === 'coldStart' ? 0 : WARM_UP_ROUNDS;
  for (let round = 0; round < warmUp + Number(args.rounds); round++) {
    for (let i = 0; i < entrants.length; i++) {
      const at = (i + round) % entrants.length;
      const { samples, checksums } = await entrants[at].turn();
      if (checksums.some(sum => sum !== expected)) throw new Error(`${entrants[at].label}: wrong result for ${name}`);
      if (round >= warmUp) results[at].samples.push(...samples);
    }
  }
  return results.map(result => ({ ...result, median: median(result.samples) }));
}

/** Each run has new tables and new processes. */
async function runOnce() {
  const database = await create();
  const workers = [];
  for (const adapter of adapters) workers.push(await start(adapter, WARM_HEAP));

  const results = {};
  for (const name of names) {
    console.error(`${name}...`);
    results[name] = await measure(
      name,
      workers
        .filter(worker => worker.workloads.includes(name))
        .flatMap(worker =>
          (args.techniques ? worker.techniques[name] : [undefined]).map(technique => ({
            label: technique ? `${worker.adapter}: ${technique}` : worker.adapter,
            technique,
            turn: () =>
              name === 'coldStart' ? coldTurn(worker.adapter) : worker.ask({ name, technique, budget: TURN_MS }),
          })),
        ),
    );
  }
  await Promise.all(workers.map(worker => worker.stop()));
  return { database, results };
}

const runs = [];
while (runs.length < Number(args.runs)) runs.push(await runOnce());
const results = runs.map(run => run.results);

console.log(
  `${runs[0].database}, Node ${process.version}, ${args.runs} run(s) of ${args.rounds} rounds, ${Math.round(process.uptime())} s\n`,
);
console.log((args.techniques ? techniqueTable : adapterTable)(results, adapters));
mkdirSync(`${import.meta.dirname}/generated`, { recursive: true });
writeFileSync(
  `${import.meta.dirname}/generated/${PG_URL ? 'postgres' : 'sqlite'}${args.techniques ? '-techniques' : ''}.json`,
  JSON.stringify(results),
);
