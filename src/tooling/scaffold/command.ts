import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { badContextName } from '../../errors/inspection-errors.js';
import { type JsonOption, printProgress, printResult, type UrlOption } from '../project/command-options.js';
import { importEndingFor } from '../project/import-ending.js';
import { type InspectionOptions, withInspection } from '../project/inspect-database.js';
import { counted, linesByTable, type Note } from '../project/wording.js';
import { findTsconfig } from '../sources/tsconfig.js';
import { writeFiles } from '../write-files.js';
import { isReservedTypeName } from './names.js';
import { scaffold, type Scaffolding } from './scaffold.js';

/** Work that takes less than this many milliseconds says nothing, and longer work says something this often. */
const PROGRESS_INTERVAL = 2000;

export interface ScaffoldCommandOptions extends UrlOption, JsonOption, InspectionOptions {
  readonly out: string;
  readonly name?: string;
  readonly force?: boolean;
  readonly scan: boolean;
  readonly notes?: boolean;
}

export async function scaffoldCommand(options: ScaffoldCommandOptions): Promise<void> {
  const { out, name, scan, force = false } = options;
  if (name !== undefined && (!/^[\p{Lu}\p{Lo}]\p{ID_Continue}*$/u.test(name) || isReservedTypeName(name)))
    throw badContextName(name);

  let lastReport = performance.now();
  const onProgress = (message: string): void => {
    if (performance.now() - lastReport < PROGRESS_INTERVAL) return;
    lastReport = performance.now();
    printProgress(message);
  };
  const result = await withInspection(options, undefined, inspection =>
    scaffold(inspection, {
      contextName: name,
      scan,
      hasDecimalJs: canImport('decimal.js', out),
      importEnding: importEndingIn(out),
      onProgress,
    }),
  );
  const files = new Map([...result.files].map(([file, text]) => [join(out, file), text]));
  writeFiles(files, () => force);

  const { contextName: context, classes, warnings, notes } = result;
  const paths = [...files.keys()];
  printResult(options, { context, classes, files: paths, warnings, notes }, summaryOf(result, paths[0], options));
}

const IMPORT_ENDINGS = { source: '.ts', compiled: '.js', none: '' };

function importEndingIn(folder: string): string {
  const file = resolve(folder, 'context.ts');
  // With no configuration to go by, `.js` is what the compiler takes under every setting.
  return findTsconfig(file) ? IMPORT_ENDINGS[importEndingFor(file, [])] : '.js';
}

function canImport(name: string, folder: string): boolean {
  try {
    createRequire(resolve(folder, 'index.js')).resolve(name);
    return true;
  } catch {
    return false;
  }
}

function summaryOf(
  { classes, contextName, warnings, notes }: Scaffolding,
  contextFile: string,
  options: ScaffoldCommandOptions,
): string {
  const section = (title: string, items: readonly Note[]): string[] =>
    items.length > 0 ? [title, ...linesByTable(items, item => item.message).map(line => `  ${line}`), ''] : [];
  const hasHiddenNotes = notes.length > 0 && !options.notes;
  return [
    ...section('Check these:', warnings),
    ...section('Not in the model, which cannot describe them:', options.notes ? notes : []),
    `Wrote ${classes.length} ${classes.length === 1 ? 'class' : 'classes'} to ${options.out}, and ${contextName} to ${contextFile}.`,
    ...(hasHiddenNotes
      ? [`"relata database diff --notes" lists ${counted(notes.length, 'thing')} that a model cannot describe.`]
      : []),
    'To change this database with migrations from now on, run "relata migrations baseline".',
  ].join('\n');
}
