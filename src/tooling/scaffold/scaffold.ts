import { nothingToScaffold } from '../../errors/inspection-errors.js';
import type { LiveColumn, LiveTable } from '../../schema/introspection/live-schema.js';
import { featuresBeyondModel } from '../../schema/introspection/model-limits.js';
import { tableLabel } from '../../schema/tables.js';
import type { Inspection } from '../project/inspect-database.js';
import type { Note } from '../project/wording.js';
import { chooseConventions } from './conventions.js';
import { nameEntities } from './name-entities.js';
import { nameNavigations } from './name-navigations.js';
import { isReservedTypeName, NameScope, pascalCase, wordsOf } from './names.js';
import { planEntities } from './plan-entities.js';
import { classesOf, type Warn } from './plan.js';
import { printFiles } from './print-files.js';
import { type ColumnFacts, type ScanOptions, scanValues } from './scan-values.js';

export interface ScaffoldOptions extends ScanOptions {
  /** By default the context is named after the database. */
  readonly contextName?: string;
  /** What ends the paths by which the files import one another: `.js`, `.ts` or nothing. */
  readonly importEnding: string;
  onProgress(message: string): void;
}

export interface Scaffolding {
  readonly contextName: string;
  readonly classes: readonly string[];
  /** The text of each file, by its name. The context's comes first. */
  readonly files: ReadonlyMap<string, string>;
  /** Where the code is not what the schema would lead one to expect. */
  readonly warnings: readonly Note[];
  /** What the database has that the model does not describe. */
  readonly notes: readonly Note[];
}

/** Works out the classes and the context for a database. It writes nothing. */
export async function scaffold(inspection: Inspection, options: ScaffoldOptions): Promise<Scaffolding> {
  const { schema } = inspection;
  const warnings: Note[] = schema.unreadable
    .filter(table => inspection.includes(table))
    .map(table => ({ table: tableLabel(table), message: `is left out, since it cannot be read: ${table.reason}` }));
  const warn: Warn = (table, message) => warnings.push({ table: tableLabel(table), message });
  const tables = usableTables(inspection.selected, warn);
  if (tables.length === 0) throw nothingToScaffold(schema.tables.some(table => !table.isInternal));

  const facts = new Map<LiveColumn, ColumnFacts>();
  for (const [position, table] of tables.entries()) {
    options.onProgress(`Reading ${tableLabel(table)} (${position + 1} of ${tables.length})`);
    for (const [column, found] of await scanValues(inspection, table, options, warn)) facts.set(column, found);
  }

  const entities = planEntities(tables, facts, warn);
  const typeNames = new NameScope(isReservedTypeName);
  const contextName = typeNames.claim(...(options.contextName ? [options.contextName] : contextNames(schema.name)));
  nameEntities(entities, typeNames);
  nameNavigations(entities);
  return {
    contextName,
    classes: classesOf(entities).map(entity => entity.name),
    files: printFiles(
      { inspection, contextName, entities, conventions: chooseConventions(entities, inspection) },
      options.importEnding,
    ),
    warnings,
    notes: tables.flatMap(table =>
      featuresBeyondModel(table).map(feature => ({ table: tableLabel(table), message: `has ${feature}` })),
    ),
  };
}

function contextNames(database: string): string[] {
  const words = wordsOf(database);
  return [...(/^\p{L}/u.test(words.join('')) ? [pascalCase([...words, 'context'])] : []), 'AppContext'];
}

function usableTables(tables: readonly LiveTable[], warn: Warn): LiveTable[] {
  const seen = new Set<string>();
  return tables.filter(table => {
    const label = tableLabel(table).toLowerCase();
    const isUsable = table.columns.length > 0 && table.name !== '' && !seen.has(label);
    seen.add(label);
    if (!isUsable)
      warn(table, "is left out: it has no columns, or its name is empty or differs from another's only in case");
    return isUsable;
  });
}
