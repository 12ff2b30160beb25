import type { Model } from '../../model/metadata.js';
import { compareSchemas, type SchemaComparison } from '../../schema/comparison/compare-schemas.js';
import type { LiveTable } from '../../schema/introspection/live-schema.js';
import { featuresBeyondModel } from '../../schema/introspection/model-limits.js';
import { tableLabel } from '../../schema/tables.js';
import type { Inspection } from '../project/inspect-database.js';
import type { Note } from '../project/wording.js';
import { type ExpectedTable, expectedTables } from './expected-tables.js';
import { ExpressionMatcher } from './expression-matcher.js';
import { liveEquivalence } from './live-equivalence.js';
import { reportColumns, reportMissingColumn } from './report-columns.js';
import { reportConstraints } from './report-constraints.js';
import type { Difference, DiffReport, Findings } from './report.js';

/** Compares a database with what `ensureCreated` would make of a model. */
export async function diffDatabase(model: Model, inspection: Inspection): Promise<DiffReport> {
  const tables = expectedTables(model, inspection);
  const { pairs, removed } = await compareWithDatabase(tables, inspection);

  const differences: Difference[] = [];
  const notes: Note[] = [];
  const findingsFor = (table: string): Findings => ({
    inspection,
    differ: (kind, subject, inModel, database) => differences.push({ kind, table, subject, model: inModel, database }),
    note: message => notes.push({ table, message }),
  });

  for (const table of tables) {
    const findings = findingsFor(table.label);
    const comparison = pairs.find(it => it.after === table);
    if (!comparison) {
      findings.differ('table', table.kind, '', null);
    } else if (table.kind !== 'table') {
      for (const column of comparison.columns.added) reportMissingColumn(findings, column);
    } else if (comparison.before.kind !== 'table') {
      findings.differ('table', 'table', 'a table', comparison.before.kind === 'view' ? 'a view' : 'an external table');
    } else {
      reportColumns(findings, comparison);
      reportConstraints(findings, comparison, tables);
      for (const feature of featuresBeyondModel(comparison.before)) findings.note(`has ${feature}`);
    }
  }
  for (const table of removed.filter(it => it.kind === 'table' && inspection.selected.includes(it)))
    findingsFor(tableLabel(table)).differ('table', 'table', null, '');
  return { differences, notes };
}

async function compareWithDatabase(
  tables: readonly ExpectedTable[],
  inspection: Inspection,
): Promise<SchemaComparison<LiveTable, ExpectedTable>> {
  const expressions = new ExpressionMatcher(inspection);
  for (;;) {
    const comparison = compareSchemas(inspection.schema.tables, tables, table =>
      liveEquivalence(inspection, expressions, table),
    );
    if (await expressions.confirmAnswers()) return comparison;
  }
}
