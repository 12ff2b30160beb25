// Each workload has a test file of its own, since together they come near the time that one file may take.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Blogging } from '../../support/blogging.ts';

/** A leak of 32 bytes for each context, or 125 for each shape, would pass it. */
export const MOST_GROWTH = 5_000_000;

export async function measure(provider, workload) {
  await provider.create(Blogging);
  await provider.closeAll();
  const flags = ['--expose-gc', '--max-old-space-size=128', '--import', 'relata/register'];
  const args = [`${import.meta.dirname}/workloads.ts`, workload, provider.name, provider.target];
  return JSON.parse((await promisify(execFile)(process.execPath, [...flags, ...args])).stdout);
}
