import { loadContext } from '../project/load-context.js';
import { type ContextOption, type JsonOption, printResult, type UrlOption } from '../project/command-options.js';
import { type InspectionOptions, withInspection } from '../project/inspect-database.js';
import { diffDatabase } from './diff-database.js';
import { printReport } from './report.js';

/** Any failure exits with 1, so a script can tell a database that differs from one that was not reached. */
const DIFFERENCES_EXIT_CODE = 2;

export interface DiffOptions extends ContextOption, UrlOption, JsonOption, InspectionOptions {
  readonly notes?: boolean;
}

export async function diffCommand(options: DiffOptions): Promise<void> {
  const context = await loadContext(options.context);
  const report = await withInspection(options, context, async inspection =>
    diffDatabase(await context.modelFor(inspection.driver.dialect), inspection),
  );
  printResult(options, report, printReport(report, options.notes ?? false));
  if (report.differences.length > 0) process.exitCode = DIFFERENCES_EXIT_CODE;
}
