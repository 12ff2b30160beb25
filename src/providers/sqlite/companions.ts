import { sameName } from '../../model/naming.js';
import { COMPANION_ENDING, type CompanionIndex, companionIndexesOf } from '../../schema/companion-indexes.js';
import type { EditorOutput } from '../../schema/migrations/migration-dialect.js';
import type { Operation } from '../../schema/migrations/operations.js';
import { SchemaState } from '../../schema/migrations/schema-state.js';
import { doubleQuote, singleQuote } from '../../sql/dialect.js';
import { mentions } from '../../sql/tokens.js';
import { sqliteDialect } from './dialect.js';
import { IN_STEPS } from './types.js';

/** Tells a companion index in a database by its name and its definition. */
export const isCompanionIndex = (name: string, sql: string | null): boolean =>
  name.endsWith(COMPANION_ENDING) && sql !== null && sql.includes(IN_STEPS);

const companionsIn = ({ tables }: SchemaState): CompanionIndex[] =>
  tables.flatMap(table => companionIndexesOf(sqliteDialect, table));

const without = (all: readonly CompanionIndex[], others: readonly CompanionIndex[]): CompanionIndex[] =>
  all.filter(it => !others.some(other => other.sql === it.sql));

/** Keeps the companion indexes in step with one migration. It makes none for an index that the migration leaves alone. */
export class Companions {
  /** The names of those to make when the migration ends, if they are wanted by then. */
  readonly #due = new Set<string>();

  constructor(
    private readonly state: SchemaState,
    private readonly output: EditorOutput,
  ) {}

  /** Comes before the operation is carried out. */
  async prepareFor(operation: Operation): Promise<void> {
    if (/^(createTable|dropTable|\w+Data)$/.test(operation.kind)) return;
    const next = new SchemaState(this.state.tables);
    next.apply(operation);
    const [before, after] = [companionsIn(this.state), companionsIn(next)];
    for (const { name } of without(after, before)) this.#due.add(name);
    const outdated = without(before, after).map(it => it.name);
    for (const name of new Set([...outdated, ...(await this.#inTheWayOf(operation))])) {
      await this.output.run(`DROP INDEX IF EXISTS ${doubleQuote(name)}`);
      this.#due.add(name);
    }
  }

  /** Comes after all tables have been rebuilt. */
  async finish(): Promise<void> {
    for (const { name, table, columns, sql } of companionsIn(this.state)) {
      if (!this.#due.has(name)) continue;
      // A migration's own SQL may have dropped a column without saying so.
      const rows = await this.output.read(`SELECT name FROM pragma_table_xinfo(${singleQuote(table)})`);
      if (columns.every(column => rows.some(([it]) => sameName(String(it), column)))) await this.output.run(sql);
    }
  }

  /** SQLite drops no column that is in an index, and whoever wrote the step need not know of these. */
  async #inTheWayOf(operation: Operation): Promise<string[]> {
    const mayDrop = (table: string, column: string): boolean => {
      if (operation.kind === 'dropColumn')
        return sameName(operation.table.name, table) && sameName(operation.name, column);
      return operation.kind === 'sql' && [table, 'DROP', column].every(word => mentions(operation.sql, [word]));
    };
    if (operation.kind !== 'dropColumn' && operation.kind !== 'sql') return [];
    const rows = await this.output.read(
      'SELECT i.name, i.sql, i.tbl_name, c.name FROM sqlite_master AS i, pragma_table_xinfo(i.tbl_name) AS c ' +
        `WHERE i.type = 'index' AND i.name GLOB '*${COMPANION_ENDING}'`,
    );
    return (rows as string[][])
      .filter(
        ([name, sql, table, column]) =>
          isCompanionIndex(name, sql) && mentions(sql, [column]) && mayDrop(table, column),
      )
      .map(([name]) => name);
  }
}
