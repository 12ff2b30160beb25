// The commands that bring migrations to a database.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { dropNeedsConsent, noMigrations } from '../../errors/authoring-errors.js';
import { listed } from '../../errors/migration-errors.js';
import { dialectOf } from '../../providers/by-url.js';
import type { ProviderName } from '../../providers/connection-strings/provider-of.js';
import { existingTables } from '../../schema/create-schema.js';
import type { MigrationStatus, MigrationTask, Migrator } from '../../schema/migrations/migrator.js';
import { migrationScript } from '../../schema/migrations/script.js';
import {
  type ContextOption,
  type JsonOption,
  printProgress,
  printResult,
  type UrlOption,
} from '../project/command-options.js';
import { type Connected, findDatabase, findDatabaseUrl, withDatabase } from '../project/database-url.js';
import { loadContext } from '../project/load-context.js';
import { addMigration } from './authoring-commands.js';
import { displayPath } from './migration-folder.js';
import { openProject, type Project, type ProjectOptions } from './project.js';
import { confirm, isAtTerminal } from './questions.js';

type Options = ProjectOptions & UrlOption & JsonOption;

interface UpdateOptions extends Options {
  readonly acceptDataLoss?: boolean;
  readonly acceptEdits?: boolean;
  /** In seconds. */
  readonly lockTimeout?: number;
  readonly verbose?: boolean;
}

const EXPLANATIONS: Record<MigrationStatus['status'], string> = {
  applied: 'applied',
  pending: 'pending',
  edited: 'applied, and edited since',
  partial: 'partly applied',
  unknown: 'applied, but not in this project',
};

function withMigrator<T>(
  project: Project,
  { database }: Connected,
  work: (migrator: Migrator) => Promise<T>,
): Promise<T> {
  return project.context.create(database).database.withMigrator(project.migrations, work);
}

export async function listCommand(options: Options & { connect: boolean }): Promise<void> {
  const project = await openProject(options);
  const connected = options.connect ? await findDatabase(options, project.context) : undefined;
  const none = `There are no migrations in ${displayPath(project.folder.path)}.`;
  if (!connected) {
    const all = project.migrations.map(({ id }) => ({ id }));
    return printResult(options, all, all.map(it => it.id).join('\n') || none);
  }
  const all = await withMigrator(project, connected, it => it.status()).finally(() => connected.database.close());
  const width = Math.max(...all.map(it => it.id.length));
  const lines = all.map(({ id, status }, at) => {
    const isLate = status === 'pending' && all.slice(at).some(it => it.status !== 'pending');
    return `${id.padEnd(width)}  ${EXPLANATIONS[status]}${isLate ? ', though later ones are applied' : ''}`;
  });
  printResult(options, all, lines.join('\n') || none);
}

function reportTask({ migration, direction, isOutOfOrder }: MigrationTask): void {
  const remark = isOutOfOrder ? ', which is older than one that is applied already' : '';
  printProgress(`${direction === 'up' ? 'Applying' : 'Reverting'} ${migration.id}${remark}`);
}

export async function updateCommand(target: string | undefined, options: UpdateOptions): Promise<void> {
  const project = await openProject(options);
  if (project.migrations.length === 0) throw noMigrations(displayPath(project.folder.path));
  const lockTimeout = options.lockTimeout === undefined ? undefined : options.lockTimeout * 1000;
  await withDatabase(options, project.context, async connected => {
    const result = await withMigrator(project, connected, async migrator => {
      const losses = options.acceptDataLoss || !isAtTerminal() ? [] : await migrator.lossesOnTheWayTo(target);
      if (losses.length > 0)
        await confirm(`Reverting can lose data in ${connected.label}:${listed(losses)}\nGo ahead?`);
      const acceptDataLoss = options.acceptDataLoss || losses.length > 0;
      const done = await migrator.migrate(
        { target, acceptDataLoss, acceptEdits: options.acceptEdits, lockTimeout },
        {
          onTask: reportTask,
          onWait: () => printProgress("Waiting for another process's migration to end"),
          onStatement: options.verbose ? sql => printProgress(`  ${sql.replaceAll('\n', '\n  ')}`) : undefined,
        },
      );
      const unknown = (await migrator.status()).filter(it => it.status === 'unknown').map(it => it.id);
      if (unknown.length > 0)
        printProgress(`The database has had migrations that this project lacks:${listed(unknown)}`);
      return done;
    });
    const counts = Object.entries(result).flatMap(([verb, ids]) => (ids.length > 0 ? [`${ids.length} ${verb}`] : []));
    printResult(options, result, `${connected.label}: ${counts.join(', ') || 'already up to date'}.`);
  });
}

export async function baselineCommand(target: string | undefined, options: Options): Promise<void> {
  let project = await openProject(options);
  await withDatabase(options, project.context, async connected => {
    const written = project.migrations.length === 0 ? await addMigration(project, 'Initial', {}) : undefined;
    project = { ...project, migrations: await project.folder.migrations() };
    const recorded = await withMigrator(project, connected, it => it.baseline(target)).catch((error: unknown) => {
      if (written) project.folder.remove(written.id);
      throw error;
    });
    const lines = [
      ...(written ? [`Wrote ${written.file}.`] : []),
      recorded.length > 0
        ? `Recorded as applied in ${connected.label}, without running:${listed(recorded)}`
        : `${connected.label} has had that migration already. To record later ones, name the last of them.`,
    ];
    printResult(options, { recorded }, lines.join('\n'));
  });
}

interface ScriptOptions extends ProjectOptions, UrlOption {
  readonly provider?: ProviderName;
  readonly idempotent?: boolean;
  readonly out?: string;
}

export async function scriptCommand(
  from: string | undefined,
  to: string | undefined,
  options: ScriptOptions,
): Promise<void> {
  const { context, folder, migrations } = await openProject(options);
  if (migrations.length === 0) throw noMigrations(displayPath(folder.path));
  const known =
    options.provider ?? ((await findDatabase(options, context))?.database.provider as ProviderName | undefined);
  if (!known) printProgress('No database was given, so the script is for SQLite. Choose another with --provider.');
  const script = await migrationScript(await dialectOf(known ?? 'sqlite'), migrations, {
    from,
    to,
    idempotent: options.idempotent,
  });
  if (options.out === undefined) return void process.stdout.write(script);
  mkdirSync(dirname(options.out), { recursive: true });
  writeFileSync(options.out, script);
  console.log(`Wrote ${options.out}.`);
}

export async function dropCommand(
  options: ContextOption & UrlOption & JsonOption & { force?: boolean },
): Promise<void> {
  const context = findDatabaseUrl(options) === undefined ? await loadContext(options.context) : undefined;
  await withDatabase(options, context, async ({ database, label }) => {
    if (!options.force && !isAtTerminal()) throw dropNeedsConsent(label);
    if (!options.force) await confirm(`Delete ${label}, with all that is in it?`);
    // A mistyped path must not delete a file that is no database.
    if (database.driver.exists?.()) await existingTables(database.driver.dialect, database.driver, []);
    const dropped = await database.driver.drop();
    printResult(options, { dropped }, dropped ? `Deleted ${label}.` : `There is no database ${label}.`);
  });
}
