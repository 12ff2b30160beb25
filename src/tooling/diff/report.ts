import type { TableComparison } from '../../schema/comparison/compare-schemas.js';
import type { LiveTable } from '../../schema/introspection/live-schema.js';
import type { Inspection } from '../project/inspect-database.js';
import { counted, linesByTable, type Note } from '../project/wording.js';
import type { ExpectedTable } from './expected-tables.js';

export type DifferenceKind =
  | 'table'
  | 'column'
  | 'column-type'
  | 'nullability'
  | 'identity'
  | 'default'
  | 'computed'
  | 'primary-key'
  | 'foreign-key'
  | 'on-delete'
  | 'index'
  | 'check'
  | 'name';

/** One way in which a database is not as its model says. `--json` prints these as they are. */
export interface Difference {
  readonly kind: DifferenceKind;
  readonly table: string;
  /** What differs: `column title`, `index (blogId)`. */
  readonly subject: string;
  /** What each side has. Null where it has no such thing. */
  readonly model: string | null;
  readonly database: string | null;
}

export interface DiffReport {
  readonly differences: readonly Difference[];
  readonly notes: readonly Note[];
}

/** A table of the database, `before`, beside the model's. */
export type LiveComparison = TableComparison<LiveTable, ExpectedTable>;

/** Where the report on one table goes. */
export interface Findings {
  readonly inspection: Inspection;
  differ(kind: DifferenceKind, subject: string, model: string | null, database: string | null): void;
  note(message: string): void;
}

function describeDifference({ subject, model, database }: Difference): string {
  const detail = (text: string): string => (text === subject || text === '' ? '' : `: ${text}`);
  if (database === null) return `- ${subject} is only in the model${detail(model!)}`;
  if (model === null) return `+ ${subject} is only in the database${detail(database)}`;
  return `~ ${subject}: ${model} in the model, ${database} in the database`;
}

export function printReport({ differences, notes }: DiffReport, showsNotes: boolean): string {
  const verdict =
    differences.length === 0
      ? 'The database matches the model.'
      : `${counted(differences.length, 'difference')} between the database and the model.`;
  const hint =
    notes.length > 0 && !showsNotes
      ? ` --notes lists ${counted(notes.length, 'thing')} that a model cannot describe.`
      : '';
  const sections = [
    linesByTable(differences, describeDifference),
    showsNotes && notes.length > 0 ? ['Not counted as differences:', ...linesByTable(notes, note => note.message)] : [],
    [verdict + hint],
  ];
  return sections
    .filter(lines => lines.length > 0)
    .map(lines => lines.join('\n'))
    .join('\n\n');
}
