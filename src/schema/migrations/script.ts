import { scriptHasCode, scriptNotIdempotent } from '../../errors/migration-errors.js';
import type { Dialect } from '../../sql/dialect.js';
import { command, type Driver } from '../../sql/driver.js';
import { History } from './history.js';
import {
  type DataCheck,
  type EditorOutput,
  type MigrationDialect,
  migrationDialectOf,
  withSemicolon,
} from './migration-dialect.js';
import type { Migration } from './migration.js';
import { SchemaState } from './schema-state.js';
import { type Direction, inOrder, NO_MIGRATION, stepsOf, upTo } from './steps.js';

export interface ScriptOptions {
  /** The last migration that the database has had. By default, none. */
  readonly from?: string;
  /** The last migration that it is to have. By default, the latest. */
  readonly to?: string;
  /** Left undefined, the script is idempotent if it can be. */
  readonly idempotent?: boolean;
}

const CHANGES_SCHEMA = /^(CREATE|ALTER|DROP|PRAGMA legacy_alter_table)\b/i;

/** The statements and checks of one migration. The state is moved on past it. */
async function stepsFor(
  migration: Migration,
  direction: Direction,
  { dialect, provider, state, rehearsal }: ScriptWriter,
): Promise<(string | DataCheck)[]> {
  const steps: (string | DataCheck)[] = [];
  const output: EditorOutput = {
    isScript: true,
    async run(sql) {
      steps.push(sql);
      // A statement may be about a table that no migration made, which the rehearsal lacks.
      if (CHANGES_SCHEMA.test(sql)) await rehearsal?.run(command(sql)).catch(() => {});
    },
    check: async check => void steps.push(check),
    read: async sql => (await rehearsal?.run(command(sql)))?.rows ?? [],
    call: async () => {},
  };
  const editor = provider.editor(state, output);
  await editor.start();
  for (const operation of stepsOf(migration, direction, dialect).operations) await editor.apply(operation);
  await editor.finish();
  return steps;
}

interface ScriptWriter {
  readonly dialect: Dialect;
  readonly provider: MigrationDialect;
  readonly state: SchemaState;
  readonly rehearsal: Driver | undefined;
}

/** The SQL that takes a database from one migration to another, in either direction. */
export async function migrationScript(
  dialect: Dialect,
  given: readonly Migration[],
  { from = NO_MIGRATION, to, idempotent }: ScriptOptions,
): Promise<string> {
  const provider = await migrationDialectOf(dialect);
  if (idempotent && !provider.hasIdempotentScripts)
    throw scriptNotIdempotent(`${dialect.name} has no conditional statements`);
  const migrations = inOrder(given);
  const [had, wanted] = [upTo(migrations, from), upTo(migrations, to)];
  const direction = wanted.length < had.length ? 'down' : 'up';
  const scripted = direction === 'up' ? wanted.slice(had.length) : had.slice(wanted.length).toReversed();

  const history = new History(dialect, provider.now);
  const writer = { dialect, provider, state: new SchemaState(), rehearsal: provider.rehearsal?.() };
  const sections = [provider.scriptHeader, withSemicolon(history.createSql())];
  try {
    for (const migration of had) await stepsFor(migration, 'up', writer);
    for (const migration of scripted) {
      const { id } = migration;
      if (stepsOf(migration, direction, dialect).operations.some(it => it.kind === 'run')) throw scriptHasCode(id);
      const hasOwnTransaction =
        provider.isTransactional(true) && !provider.isTransactional(migration.transaction ?? true);
      if (idempotent && hasOwnTransaction) throw scriptNotIdempotent(`${id} runs outside a transaction`);

      const isUp = direction === 'up';
      const neighbour = migrations[migrations.indexOf(migration) + (isUp ? -1 : 1)];
      const isDue = `${isUp ? 'NOT ' : ''}${history.hasSql(id)}`;
      const isInTurn = neighbour ? ` AND ${isUp ? '' : 'NOT '}${history.hasSql(neighbour.id)}` : '';
      const record = isUp ? history.insertSql(id, stepsOf(migration, 'up', dialect).checksum()) : history.deleteSql(id);
      const section = provider.scriptSection({
        steps: [...(await stepsFor(migration, direction, writer)), record],
        order: {
          rows: `(SELECT 1) AS one WHERE NOT (${isDue}${isInTurn})`,
          problem: `The database is not at the point where ${id} is next to be ${isUp ? 'applied' : 'reverted'}.`,
        },
        isDue,
        isIdempotent: (idempotent ?? provider.hasIdempotentScripts) && !hasOwnTransaction,
        isTransactional: provider.isTransactional(migration.transaction ?? true),
      });
      sections.push(`-- ${isUp ? 'Apply' : 'Revert'} ${id.replace(/\s/g, ' ')}\n${section}`);
    }
  } finally {
    await writer.rehearsal?.close();
  }
  return `${sections.join('\n\n')}\n`;
}
