// Asks each database how it ran a query: whether it read the whole of a table, or only a part that an index led to.
import { onPostgres } from '../../support/providers.ts';

const template = (strings: string[]) => Object.assign(strings, { raw: strings });

/** Runs a query, and gives its result with the one statement that it sent. */
async function recorded(open, query) {
  const commands = [];
  const db = open({ interceptors: [{ commandExecuting: event => void commands.push(event) }] });
  const result = await query(db);
  return { db, result, ...commands[0] };
}

/** Walking an index from one end stops early only if no sort of all the rows follows, and there is a limit. */
async function onSqlite(provider, open, query) {
  const { db, result, sql, parameters } = await recorded(open, query);
  const rows = await db.database.sqlQuery(template(`EXPLAIN QUERY PLAN ${sql}`.split('?')), ...parameters);
  const steps = rows.map(row => row[3]);
  const stopsEarly = sql.includes(' LIMIT ') && !steps.includes('USE TEMP B-TREE FOR ORDER BY');
  // A derived table has steps of its own.
  const isOfTable = step => !['CO-ROUTINE', 'MATERIALIZE'].some(it => steps.includes(`${it} ${step.split(' ')[1]}`));
  const scans = steps
    .filter(isOfTable)
    .filter(step => /^SCAN \w+( USING .*)?$/.test(step) && !(stopsEarly && step.includes(' USING ')));
  // It calls min and max a search even where they have no index to use.
  const readsAll = scans.length > 0 || steps.filter(isOfTable).some(step => /^SEARCH \w+$/.test(step));
  return { result, sql, plan: steps.join('; '), readsAll };
}

function rowsRead(node): number {
  const own = node['Relation Name']
    ? (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops']
    : 0;
  return (node.Plans ?? []).reduce((sum, child) => sum + rowsRead(child), own);
}

async function onPostgresql(provider, open, query, rowCount) {
  const { result, sql, parameters } = await recorded(open, query);
  const explain = `EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ${sql}`;
  // The table is so small that hashing it all costs less than fetching the few dozen rows that a union has picked.
  const settings = sql.includes(' UNION ') ? 'SET LOCAL random_page_cost = 1' : undefined;
  const [[json]] = await onPostgres(provider.target, explain, parameters, settings);
  const read = rowsRead(JSON.parse(json)[0].Plan);
  return { result, sql, plan: `${read} rows read`, readsAll: read > rowCount / 4 };
}

/** The server counts the rows that the plan fetches. Its EXPLAIN does not say which index a join picks as it runs. */
async function onMysql(provider, open, query, rowCount) {
  const { result, sql } = await recorded(open, query);
  const db = open();
  const counted = async () => {
    const counters = await db.database.sqlQuery`SHOW SESSION STATUS LIKE 'Handler_read%'`;
    return counters.reduce((sum, [, value]) => sum + Number(value), 0);
  };
  const read = await db.transaction(async () => {
    const before = await counted();
    await query(db);
    return (await counted()) - before;
  });
  return { result, sql, plan: `${read} rows read`, readsAll: read > rowCount / 4 };
}

const READERS = { sqlite: onSqlite, postgres: onPostgresql, mysql: onMysql };

/** `query` takes a context, and should need few of its table's `rowCount` rows. */
export const planOf = (provider, open, query, rowCount: number) =>
  READERS[provider.name](provider, open, query, rowCount);

export const analyze = (provider, table: string) =>
  provider.raw(provider.name === 'mysql' ? `ANALYZE TABLE "${table}"` : `ANALYZE "${table}"`);
