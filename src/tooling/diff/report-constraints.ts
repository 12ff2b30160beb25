// Puts into words how a table's keys, indexes and checks differ, but for what a model cannot say.
import { haveSameItems } from '../../model/hierarchy.js';
import type { Property } from '../../model/metadata.js';
import type { Named, Pair } from '../../schema/comparison/pairing.js';
import type { LiveIndex } from '../../schema/introspection/live-schema.js';
import { whyNoRelationship } from '../../schema/introspection/model-limits.js';
import {
  findColumn,
  type ForeignKeyConstraint,
  isSameTable,
  type KeyConstraint,
  type TableIndex,
  tableLabel,
} from '../../schema/tables.js';
import { columnList } from '../project/wording.js';
import type { ExpectedTable } from './expected-tables.js';
import type { Findings, LiveComparison } from './report.js';

export function reportConstraints(
  findings: Findings,
  comparison: LiveComparison,
  tables: readonly ExpectedTable[],
): void {
  reportPrimaryKey(findings, comparison);
  reportForeignKeys(findings, comparison, tables);
  reportIndexes(findings, comparison);
  reportChecks(findings, comparison);
}

function reportName({ differ }: Findings, subject: string, { before, after }: Pair<Named, Named>): void {
  differ('name', subject, `named ${after.name}`, `named ${before.name}`);
}

function reportPrimaryKey(findings: Findings, { before: live, after: table, constraints }: LiveComparison): void {
  const { pairs, added, removed } = constraints.primaryKey;
  const pair = pairs.at(0);
  const allowsNull = (key: KeyConstraint): boolean => key.columns.some(name => findColumn(live, name)?.isNullable);
  const describe = (key: KeyConstraint | undefined): string | null => (key ? columnList(key.columns) : null);
  if (table.indexAsPrimaryKey)
    findings.note(`has no primary key; the unique index on ${describe(table.indexAsPrimaryKey)} serves as one`);
  else if (removed.some(allowsNull)) findings.note('has a primary key that allows NULL, and no key in the model');
  else if (pair?.differs.definition || added.length > 0 || removed.length > 0)
    findings.differ('primary-key', 'primary key', describe(table.primaryKey), describe(live.primaryKey));
  else if (pair?.differs.name) reportName(findings, 'primary key', pair);
}

const describeForeignKey = (key: ForeignKeyConstraint): string =>
  `foreign key ${columnList(key.columns)} → ${tableLabel(key.principal)} ${columnList(key.principalColumns)}`;

function reportForeignKeys(findings: Findings, comparison: LiveComparison, tables: readonly ExpectedTable[]): void {
  const { pairs, added, removed } = comparison.constraints.foreignKey;
  // The definitions of a pair can differ only in the order of their columns, which refuses no other rows.
  for (const pair of pairs) {
    const { before: found, after: key, differs } = pair;
    const subject = describeForeignKey(key);
    if (differs.onDelete)
      findings.differ('on-delete', subject, `ON DELETE ${key.onDelete}`, `ON DELETE ${found.onDelete}`);
    if (differs.name) reportName(findings, subject, pair);
  }
  for (const key of added) findings.differ('foreign-key', describeForeignKey(key), key.name, null);
  for (const found of removed) {
    const principal = tables.find(it => isSameTable(it, found.principal));
    const reason =
      whyNoRelationship(found, comparison.before, findings.inspection.selected) ??
      whyFieldsCannotRefer(found, comparison.after, principal);
    if (reason) findings.note(`the ${describeForeignKey(found)} ${reason}`);
    else findings.differ('foreign-key', describeForeignKey(found), null, found.name);
  }
}

function whyFieldsCannotRefer(
  { columns, principalColumns }: ForeignKeyConstraint,
  dependent: ExpectedTable,
  principal: ExpectedTable | undefined,
): string | undefined {
  const propertiesOf = (table: ExpectedTable | undefined, names: readonly string[]): Property[] =>
    names.flatMap(name => table?.columns.find(column => column.name === name)?.property ?? []);
  const own = propertiesOf(dependent, columns);
  const referred = propertiesOf(principal, principalColumns);
  if (own.length < columns.length || referred.length < principalColumns.length) return undefined;
  if (referred.some(it => it.isNullable || !it.declaringType.primaryKey))
    return 'refers to columns that allow NULL, or to a table with no key';
  const kindOf = (property: Property): string => property.storeType.kind.replace('long', 'int');
  return haveSameItems(own.map(kindOf), referred.map(kindOf)) ? undefined : 'joins columns of different types';
}

function describeIndex({ isUnique, columns, filter }: TableIndex): string {
  const condition = filter === undefined ? '' : ` WHERE ${filter}`;
  return `${isUnique ? 'unique index' : 'index'} ${columnList(columns)}${condition}`;
}

function reportIndexes(findings: Findings, { before: live, constraints }: LiveComparison): void {
  const { pairs, added, removed } = constraints.index;
  for (const pair of pairs) {
    const { before: found, after: index, differs } = pair;
    if (differs.definition) findings.differ('index', `index ${index.name}`, describeIndex(index), describeIndex(found));
    else if (differs.name) reportName(findings, describeIndex(index), pair);
  }
  for (const index of added) findings.differ('index', describeIndex(index), index.name, null);

  const isRepeated = (index: LiveIndex): boolean =>
    index.name === '' && pairs.some(({ before }) => describeIndex(before) === describeIndex(index));
  const servesForeignKey = (index: LiveIndex): boolean =>
    Boolean(findings.inspection.inspector.indexesForeignKeys) &&
    !index.isUnique &&
    live.foreignKeys.some(key => haveSameItems(key.columns, index.columns));
  for (const found of removed.filter(it => !it.beyondModel && !isRepeated(it) && !servesForeignKey(it)))
    findings.differ('index', describeIndex(found), null, found.name);
}

function reportChecks(findings: Findings, { constraints }: LiveComparison): void {
  const { pairs, added, removed } = constraints.check;
  for (const pair of pairs) {
    const { before: found, after: check, differs } = pair;
    if (differs.definition) findings.differ('check', `check ${check.name}`, check.sql, found.sql);
    else if (differs.name) reportName(findings, `check (${check.sql})`, pair);
  }
  for (const check of added) findings.differ('check', `check ${check.name}`, check.sql, null);
  for (const found of removed) findings.differ('check', `check ${found.name || 'with no name'}`, null, found.sql);
}
