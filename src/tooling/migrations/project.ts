import type { Migration } from '../../schema/migrations/migration.js';
import { isOnlyContext } from '../project/context-loading/find-context.js';
import { type LoadedContext, loadContext } from '../project/load-context.js';
import type { ContextOption } from '../project/command-options.js';
import { MigrationFolder } from './migration-folder.js';

export interface ProjectOptions extends ContextOption {
  readonly dir?: string;
}

/** A context and its migrations. */
export interface Project {
  readonly context: LoadedContext;
  readonly folder: MigrationFolder;
  readonly migrations: readonly Migration[];
}

/** Finds the migrations without loading them, which one that is half written would not allow. */
export async function findProject(options: ProjectOptions): Promise<Omit<Project, 'migrations'>> {
  const context = await loadContext(options.context);
  return { context, folder: MigrationFolder.find(context, options.dir, () => isOnlyContext(context)) };
}

export async function openProject(options: ProjectOptions): Promise<Project> {
  const { context, folder } = await findProject(options);
  return { context, folder, migrations: await folder.migrations() };
}
