// Prints runs as Markdown. A run holds, for each workload, each entrant's label and median time, the baseline's first.
export function median(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const ms = n => n.toFixed(n < 10 ? 2 : n < 100 ? 1 : 0);
const table = (head, rows) => [head, head.map(() => '---'), ...rows].map(row => `| ${row.join(' | ')} |`).join('\n');

/** One entrant's time in each run. Empty if it does not take part in the workload. */
const timesOf = (runs, workload, label) =>
  runs.flatMap(run => run[workload].find(result => result.label === label)?.median ?? []);

/** The first adapter in milliseconds, and the others as ratios to it. A ratio is taken within a run, never across runs. */
export function adapterTable(runs, adapters) {
  const workloads = Object.keys(runs[0]);
  const cell = (workload, adapter) => {
    const times = timesOf(runs, workload, adapter);
    if (times.length === 0) return '';
    if (adapter === runs[0][workload][0].label) return `${ms(median(times))} ms`;
    return median(times.map((time, index) => time / runs[index][workload][0].median)).toFixed(2);
  };
  return table(
    ['adapter', ...workloads],
    adapters.map(adapter => [adapter, ...workloads.map(workload => cell(workload, adapter))]),
  );
}

export function techniqueTable(runs, adapters) {
  const rows = Object.entries(runs[0]).flatMap(([workload, results]) =>
    [...new Set(results.map(result => result.technique))].map(technique => [
      workload,
      technique,
      ...adapters.map(adapter => {
        const times = timesOf(runs, workload, `${adapter}: ${technique}`);
        return times.length > 0 ? `${ms(median(times))} ms` : '';
      }),
    ]),
  );
  return table(['workload', 'technique', ...adapters], rows);
}
