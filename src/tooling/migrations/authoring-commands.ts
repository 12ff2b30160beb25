// The commands that work on a project's migration files.
import { badName, losesData, nameTaken, noMigrations, stillApplied } from '../../errors/authoring-errors.js';
import { listed } from '../../errors/migration-errors.js';
import { upperFirst } from '../../model/naming.js';
import type { Migration } from '../../schema/migrations/migration.js';
import { lettersAndDigitsOf, NO_MIGRATION, withoutTimestamp } from '../../schema/migrations/steps.js';
import { type JsonOption, printProgress, printResult, type UrlOption } from '../project/command-options.js';
import { findDatabase } from '../project/database-url.js';
import { describeOperation } from './describe-operation.js';
import { diff } from './differ.js';
import { latestSnapshot } from './latest-snapshot.js';
import { displayPath } from './migration-folder.js';
import { snapshotOf } from './model-snapshot.js';
import { printMigration } from './print-migration.js';
import { findProject, openProject, type Project, type ProjectOptions } from './project.js';
import { confirm, isAtTerminal, RenameAnswers } from './questions.js';
import { findRenames, reversed } from './renames.js';
import { printSnapshot, type Snapshot } from './snapshot.js';

interface AddOptions extends ProjectOptions, JsonOption {
  readonly rename?: readonly string[];
  readonly acceptDataLoss?: boolean;
}

interface AddedMigration {
  readonly id: string;
  readonly file: string;
  readonly changes: readonly string[];
  readonly losses: readonly string[];
  /** The flags that would have made a rename of what it drops and adds. */
  readonly possibleRenames: readonly string[];
  readonly needsReview: boolean;
}

const MAX_NAME_LENGTH = 60;

/** The time in UTC, then the name's words. It sorts after every other id, even if some clock was ahead. */
function idFor(name: string, migrations: readonly Migration[]): string {
  const words = name.normalize().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  const joined = Array.from(words.map(upperFirst).join('')).slice(0, MAX_NAME_LENGTH).join('');
  if (joined === '') throw badName(name);
  const taken = migrations.find(({ id }) => lettersAndDigitsOf(withoutTimestamp(id)) === lettersAndDigitsOf(joined));
  if (taken) throw nameTaken(taken.id);
  const now = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const last = BigInt(/^\d+/.exec(migrations.at(-1)?.id ?? '')?.[0] ?? 0);
  return `${now > last ? now : last + 1n}_${joined}`;
}

async function snapshotsOf({ context, folder, migrations }: Project): Promise<{ from: Snapshot; to: Snapshot }> {
  const to = await snapshotOf(dialect => context.modelFor(dialect));
  return { from: latestSnapshot(migrations, folder.snapshotOf, to), to };
}

/** Writes a migration for what has changed in the model. */
export async function addMigration(project: Project, name: string, options: AddOptions): Promise<AddedMigration> {
  const { folder, migrations } = project;
  const id = idFor(name, migrations);
  const answers = new RenameAnswers(options.rename ?? [], isAtTerminal());
  const { from, to } = await snapshotsOf(project);
  const renames = await findRenames(from, to, answers.answer);
  answers.checkAllUsed();
  const up = diff(from, to, renames);
  if (up.losses.length > 0 && !options.acceptDataLoss) {
    if (!isAtTerminal()) throw losesData(up.losses, answers.open);
    await confirm(`This migration can lose data. It${listed(up.losses)}\nWrite it?`);
  }
  const source = printMigration(id, up, diff(to, from, reversed(renames)), folder.isTypeScript);
  const file = folder.add(id, source, printSnapshot(to, [...migrations.map(it => it.id), id]));
  const changes = [...new Set(up.operations.map(describeOperation))];
  return {
    id,
    file: displayPath(file),
    changes,
    losses: up.losses,
    possibleRenames: answers.open,
    needsReview: up.notes.size > 0,
  };
}

export async function addCommand(words: readonly string[], options: AddOptions): Promise<void> {
  const { needsReview, ...result } = await addMigration(await openProject(options), words.join(' '), options);
  const { file, changes, losses, possibleRenames } = result;
  const lines = [
    changes.length > 0
      ? `Wrote ${file}, to:${listed(changes)}`
      : `Wrote ${file}. The model has not changed, so it is empty: fill it in, or remove it.`,
    losses.length > 0 && `It can lose data. It${listed(losses)}`,
    possibleRenames.length > 0 &&
      `If that was a rename, remove the migration and add it again with:${listed(possibleRenames)}`,
    needsReview && 'Read the comments in it: some steps may need your help with existing rows.',
    'Apply it with "relata database update".',
  ];
  printResult(options, result, lines.filter(Boolean).join('\n'));
}

export async function checkCommand(options: ProjectOptions & JsonOption): Promise<void> {
  const project = await openProject(options);
  const { from, to } = await snapshotsOf(project);
  const { operations, losses } = diff(from, to, await findRenames(from, to, async () => undefined));
  const changes = operations.length > 0 ? [...new Set(operations.map(describeOperation))] : losses;
  const isIndexCurrent = project.folder.isIndexCurrent();
  const problems = [
    changes.length > 0 &&
      `The model has changes with no migration:${listed(changes)}\nRun: relata migrations add "A name"`,
    !isIndexCurrent &&
      `The index of ${displayPath(project.folder.path)} does not list its migrations.\nRun: relata migrations index`,
  ].filter(Boolean);
  const text = problems.join('\n') || 'The migrations are up to date with the model.';
  printResult(options, { isUpToDate: problems.length === 0, changes, isIndexCurrent }, text);
  if (problems.length > 0) process.exitCode = 1;
}

export async function indexCommand(options: ProjectOptions): Promise<void> {
  console.log(`Wrote ${displayPath((await findProject(options)).folder.writeIndex())}.`);
}

export async function removeCommand(
  options: ProjectOptions & UrlOption & JsonOption & { force?: boolean },
): Promise<void> {
  const { context, folder } = await findProject(options);
  const [id, previous = NO_MIGRATION] = folder.ids().toReversed();
  if (id === undefined) throw noMigrations(displayPath(folder.path));
  const connected = options.force ? undefined : await findDatabase(options, context);
  try {
    const all = connected && (await context.create(connected.database).database.withMigrator([], it => it.status()));
    if (all?.some(it => it.id === id)) throw stillApplied(id, connected!.label, previous);
  } finally {
    await connected?.database.close();
  }
  if (!connected && !options.force)
    printProgress('No database was given, so none was asked whether it has had the migration.');
  folder.remove(id);
  printResult(options, { id }, `Removed ${id}.`);
}
