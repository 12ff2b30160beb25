// The two libraries that can run SQLite, behind one small interface.
import { missingDriver } from '../../errors/database-errors.js';
import { ConfigurationError } from '../../errors/errors.js';
import { driverNotBuilt, driverTooNew, noBuiltInSqlite } from '../../errors/integration-errors.js';
import type { Row } from '../../sql/driver.js';

export type EngineName = 'better-sqlite3' | 'node:sqlite';

export interface NativeStatement {
  /** Their names. Empty for a statement that gives no rows. */
  readonly columns: readonly string[];
  all(parameters: readonly unknown[]): Row[];
  get(parameters: readonly unknown[]): Row | undefined;
  iterate(parameters: readonly unknown[]): IterableIterator<Row>;
  /** Gives the number of rows changed. */
  run(parameters: readonly unknown[]): number;
}

export interface NativeConnection {
  readonly library: Library;
  prepare(sql: string): NativeStatement;
  isInTransaction(): boolean;
  defineFunction(name: string, isDeterministic: boolean, fn: (...args: unknown[]) => unknown): void;
}

export type Engine = (path: string, isReadOnly: boolean) => NativeConnection;

interface LibraryStatement {
  columns(): { name: string }[];
  all(...parameters: unknown[]): unknown[];
  get(...parameters: unknown[]): unknown;
  iterate(...parameters: unknown[]): IterableIterator<unknown>;
  run(...parameters: unknown[]): { changes: number | bigint };
}

/** What both libraries spell alike. */
interface Library {
  exec(sql: string): unknown;
  function(
    name: string,
    options: { deterministic: boolean; varargs: boolean },
    fn: (...args: never[]) => unknown,
  ): unknown;
  aggregate(name: string, options: { start: null; step: (total: never, value: never) => unknown }): unknown;
  close(): unknown;
}

interface NodeSqlite {
  DatabaseSync: new (
    path: string,
    options: { readOnly: boolean },
  ) => Library & {
    readonly isTransaction: boolean;
    prepare(sql: string): LibraryStatement & { setReturnArrays(enabled: boolean): void };
  };
}

const INT64 = new DataView(new ArrayBuffer(8));

/** Both libraries bind any number as a double, which a column of text or of no type would keep as 5.0. */
function typed(parameters: readonly unknown[]): unknown[] {
  const values = parameters.slice();
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) continue;
    // This takes a quarter of the time of BigInt(value).
    INT64.setInt32(0, Math.floor((value as number) / 2 ** 32));
    INT64.setUint32(4, value as number);
    values[index] = INT64.getBigInt64(0);
  }
  return values;
}

function adapt(statement: LibraryStatement, returnsRows: boolean): NativeStatement {
  return {
    columns: returnsRows ? statement.columns().map(column => column.name) : [],
    all: parameters => statement.all(...typed(parameters)) as Row[],
    get: parameters => statement.get(...typed(parameters)) as Row | undefined,
    iterate: parameters => statement.iterate(...typed(parameters)) as IterableIterator<Row>,
    run: parameters => Number(statement.run(...typed(parameters)).changes),
  };
}

const definingIn =
  (library: Library): NativeConnection['defineFunction'] =>
  (name, deterministic, fn) =>
    void library.function(name, { deterministic, varargs: true }, fn);

/** From version 13 it needs Node-API 10, which came with Node 22.14. Without that it crashes the process. */
export const runsBetterSqlite13 = Number(process.versions.napi) >= 10 || 'bun' in process.versions;

/** The version of a package, by what it exports. Zero where that cannot be told, as in a bundle. */
function majorVersionOf(exported: unknown): number {
  const { createRequire } = process.getBuiltinModule('node:module');
  try {
    const modules = Object.values(createRequire(process.execPath).cache);
    const { filename } = modules.find(it => it?.exports === exported)!;
    return Number.parseInt((createRequire(filename)('../package.json') as { version: string }).version);
  } catch {
    return 0;
  }
}

async function betterSqlite3(): Promise<Engine> {
  const { default: Sqlite } = await import('better-sqlite3');
  // Its binary is loaded only when the first database is opened.
  if (!runsBetterSqlite13 && majorVersionOf(Sqlite) >= 13) throw driverTooNew();
  new Sqlite(':memory:').close();
  return (path, readonly) => {
    const library = new Sqlite(path, { readonly, timeout: 0 });
    return {
      library: library as unknown as Library,
      isInTransaction: () => library.inTransaction,
      defineFunction: definingIn(library as unknown as Library),
      prepare(sql) {
        const statement = library.prepare(sql);
        return adapt(statement.reader ? statement.raw() : statement, statement.reader);
      },
    };
  };
}

function nodeSqlite(): Engine | undefined {
  const { DatabaseSync } = (process.getBuiltinModule('node:sqlite') ?? {}) as Partial<NodeSqlite>;
  // Aggregates, and the array rows that Relata reads, both came with Node 22.16.
  if (!DatabaseSync?.prototype.aggregate) return undefined;
  return (path, readOnly) => {
    const library = new DatabaseSync(path, { readOnly });
    return {
      library,
      isInTransaction: () => library.isTransaction,
      defineFunction: definingIn(library),
      prepare(sql) {
        const statement = library.prepare(sql);
        statement.setReturnArrays(true);
        return adapt(statement, true);
      },
    };
  };
}

/** Tried, and not told by the version, since each line of Node gets its fixes in its own time. */
function keepsValuesWhole(engine: Engine): boolean {
  const connection = engine(':memory:', false);
  connection.defineFunction('same', true, value => value);
  const statement = connection.prepare('SELECT char(97, 0, 98), hex(same(char(97, 0, 98))), typeof(?)');
  const row = statement.get([new TextEncoder().encode('')]);
  connection.library.close();
  return row?.join() === 'a\0b,610062,blob';
}

async function repaired(engine: Engine): Promise<Engine> {
  if (keepsValuesWhole(engine)) return engine;
  const { withWholeValues } = await import('./whole-values.js');
  return (path, isReadOnly) => withWholeValues(engine(path, isReadOnly));
}

/** better-sqlite3 where it is installed and was built for this runtime, and otherwise `node:sqlite`. */
export async function loadEngine(preferred: EngineName | undefined): Promise<Engine> {
  let cause: unknown;
  try {
    if (preferred !== 'node:sqlite') return await betterSqlite3();
  } catch (error) {
    cause = error;
  }
  const engine = preferred === 'better-sqlite3' ? undefined : nodeSqlite();
  if (engine) return repaired(engine);
  if (preferred === 'node:sqlite') throw noBuiltInSqlite();
  if (cause instanceof ConfigurationError) throw cause;
  const { code, message } = cause as { code?: string; message?: string };
  if (!String(code).endsWith('MODULE_NOT_FOUND') || !message?.includes("'better-sqlite3'"))
    throw driverNotBuilt('better-sqlite3', cause);
  const install = runsBetterSqlite13 ? 'better-sqlite3' : 'better-sqlite3@12';
  throw missingDriver('SQLite', `${install}\nor use Node 22.16 or later, which has node:sqlite built in.`, cause);
}
