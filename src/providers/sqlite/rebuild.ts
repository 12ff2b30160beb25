import { invalidMigration } from '../../errors/migration-errors.js';
import type { EditorOutput } from '../../schema/migrations/migration-dialect.js';
import { doubleQuote, singleQuote } from '../../sql/dialect.js';
import { TableText } from './table-text.js';

const OLD = 'relata_old';
/** Words whose number in a definition tells of clauses that no pragma lists. */
const CLAUSE_WORDS = 'CHECK COLLATE UNIQUE REFERENCES CASCADE DEFAULT DEFERR CONFLICT STRICT WITHOUT'.split(' ');

const objectsOf = (table: string): string =>
  `sqlite_master WHERE tbl_name = ${singleQuote(table)} COLLATE NOCASE AND sql IS NOT NULL`;

/** The changes to one table that SQLite can make only by copying its rows into a new one. */
export class Rebuild {
  /** SQL for the values of the columns that are new, or are not copied as they are. */
  readonly values = new Map<string, string | undefined>();
  /** The indexes to create once the table is there. */
  readonly newIndexes: string[] = [];
  readonly #hadHiddenRowid: boolean;
  readonly #oldColumns: readonly string[];
  readonly #original: string;

  static async of(table: string, output: EditorOutput): Promise<Rebuild> {
    const [row] = await output.read(`SELECT name, sql FROM ${objectsOf(table)} AND type = 'table'`);
    if (!row) throw invalidMigration(`There is no table ${table}.`);
    const [name, sql] = row as string[];
    if (/^CREATE\s+VIRTUAL/i.test(sql)) throw invalidMigration(`${table} is a virtual table, which cannot be altered.`);
    return new Rebuild(name, new TableText(sql), output);
  }

  private constructor(
    private readonly table: string,
    readonly text: TableText,
    private readonly output: EditorOutput,
  ) {
    this.#hadHiddenRowid = text.hasHiddenRowid;
    this.#oldColumns = text.columns.map(column => column.name);
    this.#original = text.print(table);
  }

  async carryOut(): Promise<void> {
    if (this.values.size > 0 || this.text.print(this.table) !== this.#original) await this.#replaceTable();
    for (const sql of this.newIndexes) await this.output.run(sql);
  }

  async #replaceTable(): Promise<void> {
    const { table, output } = this;
    const name = doubleQuote(table);
    const attached = await output.read(`SELECT name, sql FROM ${objectsOf(table)} AND type <> 'table' ORDER BY rowid`);
    if (output.isScript) await this.#checkIsAsRehearsed(attached.map(row => String(row[0])));

    // In this mode, and with foreign keys off, whatever refers to the table goes on naming it, and so finds the new one.
    await output.run('PRAGMA legacy_alter_table = ON');
    await output.run(`ALTER TABLE ${name} RENAME TO ${OLD}`);
    await output.run('PRAGMA legacy_alter_table = OFF');
    await output.run(this.text.print(table));
    if (this.text.hasSequence) {
      await output.run(
        `INSERT INTO sqlite_sequence (name, seq) SELECT ${singleQuote(table)}, seq FROM sqlite_sequence WHERE name = '${OLD}'`,
      );
    }
    await output.run(this.#copySql());
    await output.check({
      rows: `(SELECT 1) WHERE (SELECT count(*) FROM ${name}) <> (SELECT count(*) FROM ${OLD})`,
      problem: `Not every row of ${table} was copied.`,
    });
    await output.run(`DROP TABLE ${OLD}`);
    for (const [, sql] of attached) await output.run(String(sql));
  }

  #copySql(): string {
    const copied = this.text.columns
      .filter(({ clauses }) => !clauses.some(clause => clause.kind === 'computed'))
      .map(({ name }) => [doubleQuote(name), this.values.has(name) ? this.values.get(name) : doubleQuote(name)])
      .filter(([, value]) => value !== undefined);
    // A full-text index may refer to rows by their rowids.
    if (this.#hadHiddenRowid && this.text.hasHiddenRowid) copied.push(['_rowid_', '_rowid_']);
    const name = doubleQuote(this.table);
    // OR ABORT overrides any ON CONFLICT in the table, which would drop or replace rows.
    return (
      `INSERT OR ABORT INTO ${name} (${copied.map(it => it[0]).join(', ')})\n` +
      `SELECT ${copied.map(it => it[1]).join(', ')} FROM ${OLD} AS ${name}`
    );
  }

  /** A script is written without the database, and must not drop what someone has added to that. */
  async #checkIsAsRehearsed(attached: readonly string[]): Promise<void> {
    const unknown = (names: readonly string[]): string =>
      `name COLLATE NOCASE NOT IN (${names.map(singleQuote).join(', ')})`;
    const columns = `SELECT 1 FROM pragma_table_xinfo(${singleQuote(this.table)}) WHERE ${unknown(this.#oldColumns)}`;
    const hasMoreOf = (word: string): string => {
      const expected = this.#original.toUpperCase().split(word).length - 1;
      return `length(sql) - length(replace(upper(sql), '${word}', '')) > ${expected * word.length}`;
    };
    const differs = `${unknown([this.table, ...attached])} OR type = 'table' AND (${CLAUSE_WORDS.map(hasMoreOf).join(' OR ')})`;
    await this.output.check({
      rows: `(${columns} UNION ALL SELECT 1 FROM ${objectsOf(this.table)} AND (${differs}))`,
      problem: `${this.table} has columns, constraints, indexes or triggers that no migration made. Use "relata database update", which keeps them.`,
    });
  }
}
