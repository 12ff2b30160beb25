import { commandTimedOut } from '../../errors/database-errors.js';
import type { Command, Result, Row } from '../../sql/driver.js';
import { BoundedCache } from '../../support/bounded-cache.js';
import type { NativeConnection, NativeStatement } from './engines.js';
import { AGGREGATE_FUNCTIONS, SCALAR_FUNCTIONS } from './functions.js';

const NO_ROWS: readonly Row[] = [];

/** One open database, with its prepared statements. Its methods throw the library's own errors. */
export class Connection {
  readonly #native: NativeConnection;
  readonly #statements = new BoundedCache<string, NativeStatement>(250);

  constructor(native: NativeConnection, pragmas: Readonly<Record<string, string | number>>) {
    this.#native = native;
    const { library } = native;
    try {
      for (const [name, value] of Object.entries({ foreign_keys: 'ON', ...pragmas }))
        library.exec(`PRAGMA ${name} = ${value}`);
    } catch (error) {
      library.close();
      throw error;
    }
    for (const [name, fn] of Object.entries(SCALAR_FUNCTIONS)) {
      // SQLite may compute a deterministic call ahead of the CASE that guards it.
      native.defineFunction(name, name !== 'relata_fail', (...args) =>
        args.includes(null) ? null : fn(...(args as never[])),
      );
    }
    for (const [name, fold] of Object.entries(AGGREGATE_FUNCTIONS)) {
      library.aggregate(name, {
        start: null,
        step: (total, value) => (total === null || value === null ? (total ?? value) : fold(total, value)),
      });
    }
  }

  get isInTransaction(): boolean {
    return this.#native.isInTransaction();
  }

  run(command: Command): Result {
    command.signal?.throwIfAborted();
    const statement = command.isReusable ? this.#prepared(command.sql) : this.#native.prepare(command.sql);
    if (statement.columns.length === 0) return { rows: NO_ROWS, rowCount: statement.run(command.parameters) };
    if (command.wantsOneRow && !command.timeout) {
      const row = statement.get(command.parameters);
      return row ? { rows: [row], rowCount: 1 } : { rows: NO_ROWS, rowCount: 0 };
    }
    const rows =
      command.timeout && command.isReadOnly
        ? readWithin(command.timeout, statement, command)
        : statement.all(command.parameters);
    return { rows, rowCount: rows.length };
  }

  runEach({ sql, parameters, signal }: Command): number[] {
    signal?.throwIfAborted();
    const statement = this.#prepared(sql);
    return parameters.map(values => statement.run(values as unknown[]));
  }

  /** Runs a statement that takes no parameters and is used often, such as BEGIN. */
  control(sql: string): void {
    this.#prepared(sql).run([]);
  }

  /** Turns foreign keys off, which only works outside a transaction. The result ends any transaction and undoes that. */
  suspendForeignKeys(): () => void {
    const { library } = this.#native;
    const [[wasOn]] = this.#native.prepare('PRAGMA foreign_keys').all([]);
    library.exec('PRAGMA foreign_keys = OFF');
    return () => {
      if (this.isInTransaction) this.control('ROLLBACK');
      library.exec(`PRAGMA legacy_alter_table = OFF; PRAGMA foreign_keys = ${Number(wasOn)}`);
    };
  }

  iterate(command: Command): IterableIterator<Row> {
    return this.#native.prepare(command.sql).iterate(command.parameters);
  }

  close(): void {
    this.#statements.clear();
    this.#native.library.close();
  }

  #prepared(sql: string): NativeStatement {
    return this.#statements.get(sql) ?? this.#statements.set(sql, this.#native.prepare(sql));
  }
}

/** Neither library can interrupt a statement, so the time is checked whenever it gives a row. */
function readWithin(timeout: number, statement: NativeStatement, command: Command): Row[] {
  const deadline = performance.now() + timeout;
  const rows: Row[] = [];
  for (const row of statement.iterate(command.parameters)) {
    if (performance.now() > deadline) break;
    rows.push(row);
  }
  if (performance.now() > deadline) throw commandTimedOut(timeout);
  return rows;
}
