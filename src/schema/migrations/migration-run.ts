import { dataInTheWay, migrationFailed, partlyApplied } from '../../errors/migration-errors.js';
import { command, type Executor, type Row } from '../../sql/driver.js';
import type { History, HistoryRow, Progress } from './history.js';
import type { DataCheck, EditorOutput } from './migration-dialect.js';
import type { MigrationDatabase } from './migration.js';
import type { SchemaEditor } from './schema-editor.js';
import type { Direction, Steps } from './steps.js';

/** All that one run of one migration needs. */
export interface RunPlan {
  readonly id: string;
  readonly direction: Direction;
  readonly steps: Steps;
  /** Of the migration's `up`, whichever way it runs. */
  readonly checksum: string;
  /** Its row in the history, if it has one. */
  readonly row: HistoryRow | undefined;
  readonly isTransactional: boolean;
  readonly history: History;
  readonly executor: Executor;
  onStatement?(sql: string): void;
  /** Runs a step of code, so that all of its statements take effect or none. */
  runStep(step: (database: MigrationDatabase) => unknown): Promise<void>;
}

/**
 * Applies or reverts one migration under the lock, and records that. Outside a transaction it also records each
 * statement as it succeeds, so that the next run can pass over those and go on from a failure.
 */
export class MigrationRun implements EditorOutput {
  readonly isScript = false;
  readonly #plan: RunPlan;
  readonly #applied: string[] = [];
  #hasRow: boolean;
  #operations = 0;
  #statements = 0;
  #running: string | undefined;

  constructor(plan: RunPlan) {
    this.#plan = plan;
    this.#hasRow = plan.row !== undefined;
    const earlier = plan.row?.progress;
    if (earlier && earlier.checksum !== this.#progressAt(earlier.operations, earlier.statements).checksum)
      throw partlyApplied(plan.id, 'steps that had taken effect have been edited since');
  }

  async execute(editor: SchemaEditor, commit: () => Promise<void>): Promise<void> {
    const { id, direction, steps, checksum, history, isTransactional } = this.#plan;
    try {
      await editor.start();
      for (const operation of steps.operations) {
        await editor.apply(operation);
        const isNews = this.#statements > 0 && !this.#wasDone(this.#statements - 1);
        [this.#operations, this.#statements] = [this.#operations + 1, 0];
        if (isNews) await this.#recordProgress();
      }
      await editor.finish();
      const record = this.#hasRow ? history.updateSql(id, checksum) : history.insertSql(id, checksum);
      await this.#send(direction === 'up' ? record : history.deleteSql(id));
      await commit();
    } catch (cause) {
      throw migrationFailed({
        migration: id,
        isReverting: direction === 'down',
        statement: this.#running,
        appliedStatements: isTransactional ? undefined : this.#applied,
        cause,
      });
    }
  }

  run(sql: string): Promise<void> {
    return this.#takeStep(sql, () => this.#send(sql));
  }

  call(step: (database: MigrationDatabase) => unknown): Promise<void> {
    return this.#takeStep('-- migration.run(…)', async () => this.#plan.runStep(step));
  }

  async check({ rows, problem, before = [], after = [] }: DataCheck): Promise<void> {
    if (this.#wasDone(this.#statements)) return;
    for (const sql of before) await this.#send(sql);
    const [[count]] = await this.#send(`SELECT count(*) FROM ${rows}`);
    for (const sql of after) await this.#send(sql);
    if (Number(count) > 0) throw dataInTheWay(problem, Number(count));
  }

  async read(sql: string): Promise<readonly Row[]> {
    return (await this.#plan.executor.run(command(sql))).rows;
  }

  async #takeStep(description: string, work: () => Promise<unknown>): Promise<void> {
    const isDone = this.#wasDone(this.#statements);
    if (!isDone) this.#plan.onStatement?.(description);
    if (!isDone) await work();
    this.#applied.push(description);
    this.#statements++;
    if (!isDone) await this.#recordProgress();
  }

  /** Whether an earlier run got past this statement of the current operation. */
  #wasDone(statement: number): boolean {
    const earlier = this.#plan.row?.progress;
    if (!earlier) return false;
    return this.#operations === earlier.operations
      ? statement < earlier.statements
      : this.#operations < earlier.operations;
  }

  #progressAt(operations: number, statements: number): Progress {
    const { direction, steps } = this.#plan;
    return { direction, operations, statements, checksum: steps.checksum(operations + Math.sign(statements)) };
  }

  async #recordProgress(): Promise<void> {
    const { id, checksum, history, isTransactional } = this.#plan;
    if (isTransactional) return;
    const progress = this.#progressAt(this.#operations, this.#statements);
    await this.#send(history[this.#hasRow ? 'updateSql' : 'insertSql'](id, checksum, progress));
    this.#hasRow = true;
  }

  async #send(sql: string): Promise<readonly Row[]> {
    this.#running = sql;
    const rows = await this.read(sql);
    this.#running = undefined;
    return rows;
  }
}
