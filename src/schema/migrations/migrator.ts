import { badOption } from '../../errors/database-errors.js';
import {
  baselineMismatch,
  migrationsEdited,
  partlyApplied,
  revertLosesData,
  tablesExist,
} from '../../errors/migration-errors.js';
import { quoteTable } from '../../sql/dialect.js';
import { command, type Driver, type Executor } from '../../sql/driver.js';
import { existingTables } from '../create-schema.js';
import { tableLabel } from '../tables.js';
import { lossesOf } from './data-loss.js';
import { History, type HistoryRow } from './history.js';
import { type MigrationDialect, migrationDialectOf, type MigrationLock } from './migration-dialect.js';
import { MigrationRun } from './migration-run.js';
import type { MigrateOptions, MigrateResult, Migration, MigrationDatabase } from './migration.js';
import type { SchemaState } from './schema-state.js';
import { type Direction, inOrder, stateAfter, stepsOf, upTo } from './steps.js';

/** What the migrator needs of a context. */
export interface MigratorHost {
  readonly driver: Driver;
  /** Puts the context's log and interceptors round an executor. */
  observe(executor: Executor): Executor;
  databaseOn(executor: Executor): MigrationDatabase;
}

/** A migration that is to be applied or reverted. */
export interface MigrationTask {
  readonly migration: Migration;
  readonly direction: Direction;
  /** Whether it is older than one that the database has had, as one merged from a branch is. */
  readonly isOutOfOrder: boolean;
}

/** Ways to follow a run. */
export interface MigrationListener {
  onTask?(task: MigrationTask): void;
  /** The lock has been held by another process for a while. */
  onWait?(): void;
  onStatement?(sql: string): void;
}

export interface MigrationStatus {
  readonly id: string;
  /** `unknown` is in the database and not in the project. */
  readonly status: 'applied' | 'pending' | 'edited' | 'partial' | 'unknown';
  readonly appliedAt?: Date;
}

const OPTION_NAMES = ['target', 'acceptDataLoss', 'acceptEdits', 'lockTimeout'];
const DEFAULT_LOCK_TIMEOUT = 60_000;
const NOTICEABLE_WAIT = 1000;

function checkOptions(options: MigrateOptions): void {
  const unknown = Object.keys(options).find(name => !OPTION_NAMES.includes(name));
  if (unknown) throw badOption(`The option "${unknown}"`, `one of: ${OPTION_NAMES.join(', ')}`);
  if (!((options.lockTimeout ?? 0) >= 0)) throw badOption('lockTimeout', 'a number of milliseconds');
}

/** Brings one database to a point in a list of migrations. */
export class Migrator {
  readonly #host: MigratorHost;
  readonly #provider: MigrationDialect;
  readonly #migrations: readonly Migration[];
  readonly #history: History;

  static async open(host: MigratorHost, migrations: readonly Migration[]): Promise<Migrator> {
    return new Migrator(host, await migrationDialectOf(host.driver.dialect), inOrder(migrations));
  }

  private constructor(host: MigratorHost, provider: MigrationDialect, migrations: readonly Migration[]) {
    this.#host = host;
    this.#provider = provider;
    this.#migrations = migrations;
    this.#history = new History(host.driver.dialect, provider.now);
  }

  /** Every migration of the project or the database, in the order of ids. It changes nothing. */
  async status(): Promise<MigrationStatus[]> {
    const exists = await this.#exists();
    const rows = exists ? await this.#readHistory(this.#host.driver) : [];
    const edited = this.#edited(rows);
    const statusOf = ({ id, progress }: HistoryRow): MigrationStatus['status'] => {
      if (progress) return 'partial';
      return !this.#find(id) ? 'unknown' : edited.some(it => it.id === id) ? 'edited' : 'applied';
    };
    const pending = this.#migrations.filter(({ id }) => !rows.some(row => row.id === id));
    return [
      ...rows.map(row => ({ id: row.id, status: statusOf(row), appliedAt: row.appliedAt })),
      ...pending.map(({ id }) => ({ id, status: 'pending' as const })),
    ].toSorted((left, right) => (left.id < right.id ? -1 : 1));
  }

  /** What reverting to a target can lose, in words. */
  async lossesOnTheWayTo(target: string | undefined): Promise<string[]> {
    if (target === undefined || !(await this.#exists())) return [];
    const rows = await this.#readHistory(this.#host.driver);
    return this.#losses(rows, this.#tasks(rows, target));
  }

  async migrate(options: MigrateOptions, listener: MigrationListener = {}): Promise<MigrateResult> {
    checkOptions(options);
    const { driver } = this.#host;
    const { target, lockTimeout = DEFAULT_LOCK_TIMEOUT } = options;
    upTo(this.#migrations, target);
    await driver.create();
    const done = { up: [] as string[], down: [] as string[] };

    // Most runs have nothing to do, and need no lock to find that out.
    const seen = await this.#readHistory(driver);
    if (options.acceptEdits && this.#edited(seen).length > 0) await this.#acceptEdits(lockTimeout);
    else this.#refuseEdits(seen, target);
    for (const { migration, direction } of this.#approvedTasks(seen, options)) {
      const isTransactional = this.#provider.isTransactional(migration.transaction ?? true);
      const waiting = setTimeout(() => listener.onWait?.(), NOTICEABLE_WAIT);
      await this.#locked(lockTimeout, isTransactional, async (lock, rows) => {
        clearTimeout(waiting);
        // Another process may have done it while this one waited.
        const task = this.#tasks(rows, target).find(it => it.migration === migration && it.direction === direction);
        if (!task) return;
        listener.onTask?.(task);
        await this.#run(task, lock, rows, isTransactional, listener);
        done[direction].push(migration.id);
      }).finally(() => clearTimeout(waiting));
    }
    return { applied: done.up, reverted: done.down };
  }

  /** Records migrations as applied without running them: those up to the target, or else the first. */
  async baseline(target: string | undefined, lockTimeout = DEFAULT_LOCK_TIMEOUT): Promise<string[]> {
    const { driver } = this.#host;
    const isPending = (rows: readonly HistoryRow[], { id }: Migration): boolean =>
      !rows.some(row => row.id === id && !row.progress);
    if (!(await this.#exists())) throw baselineMismatch(['the database itself']);
    const seen = await this.#readHistory(driver);
    const wanted = upTo(this.#migrations, target ?? this.#migrations[0]?.id);
    if (!wanted.some(it => isPending(seen, it))) return [];
    await this.#checkHasTablesOf(wanted);

    const recorded: string[] = [];
    await this.#locked(lockTimeout, this.#provider.isTransactional(true), async (lock, rows) => {
      for (const migration of wanted.filter(it => isPending(rows, it))) {
        const write = rows.some(row => row.id === migration.id) ? 'updateSql' : 'insertSql';
        await lock.run(command(this.#history[write](migration.id, this.#checksumOf(migration))));
        recorded.push(migration.id);
      }
      await lock.commit();
    });
    return recorded;
  }

  async #checkHasTablesOf(migrations: readonly Migration[]): Promise<void> {
    const { driver } = this.#host;
    const { dialect } = driver;
    const { tables } = stateAfter(migrations, dialect);
    const existing = await existingTables(dialect, driver, tables);
    const missing = tables.filter(table => !existing.includes(table)).map(table => `the table ${tableLabel(table)}`);
    for (const table of existing) {
      for (const { name } of table.columns) {
        const query = `SELECT t.${dialect.quote(name)} FROM ${quoteTable(dialect, table)} AS t WHERE 0 = 1`;
        await driver.run(command(query)).catch(() => missing.push(`the column ${tableLabel(table)}.${name}`));
      }
    }
    if (missing.length > 0) throw baselineMismatch(missing);
  }

  /** Runs work under the lock with the history as it then is. What the work does not commit is rolled back. */
  async #locked(
    timeout: number,
    isTransactional: boolean,
    work: (lock: MigrationLock, rows: readonly HistoryRow[]) => Promise<void>,
  ): Promise<void> {
    const lock = await this.#provider.lock(this.#host.driver, timeout, isTransactional);
    try {
      const rows = await this.#history.read(lock);
      if (!rows) await this.#host.observe(lock).run(command(this.#history.createSql()));
      await work(lock, rows ?? []);
    } finally {
      await lock.rollback();
    }
  }

  async #run(
    { migration, direction }: MigrationTask,
    lock: MigrationLock,
    rows: readonly HistoryRow[],
    isTransactional: boolean,
    listener: MigrationListener,
  ): Promise<void> {
    const host = this.#host;
    const { dialect } = host.driver;
    const steps = stepsOf(migration, direction, dialect);
    if (rows.length === 0) {
      const created = stateAfter([migration], dialect).tables;
      const existing = steps.operations[0]?.kind === 'createTable' ? await existingTables(dialect, lock, created) : [];
      if (existing.length > 0) throw tablesExist(migration.id, existing.map(tableLabel));
    }
    const run = new MigrationRun({
      id: migration.id,
      direction,
      steps,
      checksum: this.#checksumOf(migration),
      row: rows.find(row => row.id === migration.id),
      isTransactional,
      history: this.#history,
      executor: host.observe(lock),
      onStatement: listener.onStatement,
      runStep(step) {
        const work = async (executor: Executor) => void (await step(host.databaseOn(host.observe(executor))));
        return lock.atomically ? lock.atomically(work) : work(lock);
      },
    });
    await run.execute(this.#provider.editor(this.#stateOf(rows), run), () => lock.commit());
  }

  /** What is left to do: reverting, latest first, and then applying. One that was left partly done comes first. */
  #tasks(rows: readonly HistoryRow[], target: string | undefined): MigrationTask[] {
    const wanted = upTo(this.#migrations, target);
    const isSettled = (id: string): boolean => rows.some(row => row.id === id && !row.progress);
    const reverted = this.#known(rows).filter(it => !wanted.includes(it));
    const staying = this.#known(rows).filter(it => wanted.includes(it));
    const tasks: MigrationTask[] = [
      ...reverted.toReversed().map(migration => ({ migration, direction: 'down' as const, isOutOfOrder: false })),
      ...wanted
        .filter(({ id }) => !isSettled(id))
        .map(migration => ({
          migration,
          direction: 'up' as const,
          isOutOfOrder: staying.some(({ id }) => id > migration.id),
        })),
    ];
    const partial = rows.find(row => row.progress);
    if (!partial || tasks.length === 0) return tasks;
    const resumed = tasks.find(it => it.migration.id === partial.id && it.direction === partial.progress!.direction);
    if (!resumed) throw partlyApplied(partial.id, 'this command would not finish it');
    return [resumed, ...tasks.filter(it => it !== resumed)];
  }

  #approvedTasks(rows: readonly HistoryRow[], { target, acceptDataLoss }: MigrateOptions): MigrationTask[] {
    const tasks = this.#tasks(rows, target);
    // A migration that cannot even be read stops the run before any has been applied.
    for (const { migration, direction } of tasks) stepsOf(migration, direction, this.#host.driver.dialect);
    const losses = acceptDataLoss ? [] : this.#losses(rows, tasks);
    if (losses.length > 0) throw revertLosesData(losses);
    return tasks;
  }

  #losses(rows: readonly HistoryRow[], tasks: readonly MigrationTask[]): string[] {
    const reverting = tasks.filter(task => task.direction === 'down');
    if (reverting.length === 0) return [];
    const state = this.#stateOf(rows);
    return reverting.flatMap(({ migration }) => {
      const { operations } = stepsOf(migration, 'down', this.#host.driver.dialect);
      return lossesOf(operations, state).map(loss => `${migration.id} ${loss}`);
    });
  }

  /** Editing a migration and then reverting it is how one is reworked, so only those that stay are held to account. */
  #refuseEdits(rows: readonly HistoryRow[], target: string | undefined): void {
    const staying = upTo(this.#migrations, target);
    const edited = this.#edited(rows).filter(it => staying.includes(it));
    if (edited.length > 0) throw migrationsEdited(edited.map(it => it.id));
  }

  #acceptEdits(timeout: number): Promise<void> {
    return this.#locked(timeout, this.#provider.isTransactional(true), async (lock, rows) => {
      for (const migration of this.#edited(rows))
        await lock.run(command(this.#history.updateSql(migration.id, this.#checksumOf(migration))));
      await lock.commit();
    });
  }

  #edited(rows: readonly HistoryRow[]): Migration[] {
    return this.#known(rows.filter(row => !row.progress)).filter(
      migration => rows.find(row => row.id === migration.id)!.checksum !== this.#checksumOf(migration),
    );
  }

  #stateOf(rows: readonly HistoryRow[]): SchemaState {
    return stateAfter(this.#known(rows.filter(row => row.progress?.direction !== 'up')), this.#host.driver.dialect);
  }

  #known(rows: readonly HistoryRow[]): Migration[] {
    return rows.flatMap(row => this.#find(row.id) ?? []);
  }

  #find(id: string): Migration | undefined {
    return this.#migrations.find(migration => migration.id === id);
  }

  #checksumOf(migration: Migration): string {
    return stepsOf(migration, 'up', this.#host.driver.dialect).checksum();
  }

  /** Whether the database is there. Asking does not create it. */
  async #exists(): Promise<boolean> {
    const { driver } = this.#host;
    if (driver.exists) return driver.exists();
    try {
      await driver.run({ ...command('SELECT 1'), isReadOnly: true });
      return true;
    } catch (error) {
      if (this.#provider.isMissingDatabase((error as Error).cause ?? error)) return false;
      throw error;
    }
  }

  async #readHistory(executor: Executor): Promise<HistoryRow[]> {
    return (await this.#history.read(executor)) ?? [];
  }
}
