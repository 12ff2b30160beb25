import { familyProperties } from '../../model/hierarchy.js';
import type { Model, Property } from '../../model/metadata.js';
import type { LiveTable } from '../../schema/introspection/live-schema.js';
import { featuresBeyondModel } from '../../schema/introspection/model-limits.js';
import { tablesOf } from '../../schema/model-tables.js';
import { storedTables } from '../../schema/stored-table.js';
import { tableLabel } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { getOrAdd } from '../../support/get-or-add.js';
import type { Inspection } from '../project/inspect-database.js';
import type { Note } from '../project/wording.js';
import { compareColumns } from './compare-columns.js';
import { compareConstraints } from './compare-constraints.js';
import { describeKind, type Difference, type DiffReport, type Findings } from './report.js';
import { type Comparison, liveColumnName } from './table-comparison.js';

/** Compares a database with what `ensureCreated` would make of a model. */
export async function diffDatabase(model: Model, inspection: Inspection): Promise<DiffReport> {
  const comparison = comparisonOf(model, inspection);
  const differences: Difference[] = [];
  const notes: Note[] = [];
  const findingsFor = (name: TableName): Findings => {
    const table = tableLabel(inspection.localName(name));
    return {
      differ: (kind, subject, inModel, database) =>
        differences.push({ kind, table, subject, model: inModel, database }),
      note: message => notes.push({ table, message }),
    };
  };

  const tables = storedTables(
    model.dialect,
    tablesOf(model).map(({ table }) => table),
  );
  const unmapped = new Set(inspection.selected.filter(table => table.kind === 'table'));
  // A database that has no sequences keeps a series of keys in a table.
  for (const { sequence } of tables.flatMap(table => table.columns)) {
    if (sequence) unmapped.delete(comparison.findTable(sequence)!);
  }
  for (const table of tables.filter(it => inspection.includes(it))) {
    const live = comparison.findTable(table);
    const findings = findingsFor(table);
    if (live?.kind !== 'table') {
      findings.differ('table', 'table', live ? 'a table' : '', live ? `a ${describeKind(live)}` : null);
      continue;
    }
    unmapped.delete(live);
    await compareColumns({ ...comparison, ...findings, live }, table);
    await compareConstraints({ ...comparison, ...findings, live }, table);
    for (const feature of featuresBeyondModel(live)) findings.note(`has ${feature}`);
  }

  // Relata does not create views, so all that matters is that each has the columns that are read from it.
  const views = model.entityTypes.filter(type => type.isView && type.table !== type.baseType?.table);
  for (const type of views.filter(it => inspection.includes(it.table!))) {
    const live = comparison.findTable(type.table!);
    const findings = findingsFor(type.table!);
    if (!live) findings.differ('table', 'view', '', null);
    unmapped.delete(live!);
    for (const { columnName, codec } of live ? familyProperties(type) : []) {
      const name = liveColumnName(inspection.inspector, live, columnName);
      if (!live!.columns.some(column => column.name === name))
        findings.differ('column', `column ${name}`, codec.mapping.declaration, null);
    }
  }
  for (const table of unmapped) findingsFor(table).differ('table', 'table', null, '');
  return { differences, notes };
}

function comparisonOf(model: Model, inspection: Inspection): Comparison {
  const { inspector, schema } = inspection;
  const idOf = (table: TableName): string => {
    const id = JSON.stringify([table.schema, table.name]);
    return schema.ignoresCaseOfTables ? id.toLowerCase() : id;
  };
  const tables = new Map(schema.tables.map(table => [idOf(table), table]));
  const findTable = (name: TableName): LiveTable | undefined => tables.get(idOf(inspection.localName(name)));

  const properties = new Map<LiveTable | undefined, Map<string, Property>>();
  for (const mapping of model.entityTypes.flatMap(type => (type.isView ? [] : type.tables))) {
    const table = findTable(mapping.table);
    const byColumn = getOrAdd(properties, table, () => new Map());
    for (const property of mapping.properties)
      byColumn.set(liveColumnName(inspector, table, property.columnName), property);
  }
  return { ...inspection, model, findTable, propertiesIn: table => properties.get(table) ?? new Map() };
}
