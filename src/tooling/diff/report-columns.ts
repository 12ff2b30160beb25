// Puts into words how a table's columns differ, but for what a model leaves to the database or cannot say.
import type { ColumnDifferences } from '../../schema/comparison/compare-schemas.js';
import type { LiveColumn, LiveTable } from '../../schema/introspection/live-schema.js';
import type { Column } from '../../schema/tables.js';
import type { ExpectedColumn } from './expected-tables.js';
import { defaultSqlOf, isDeclaredAlike } from './live-equivalence.js';
import type { Findings, LiveComparison } from './report.js';

export function reportColumns(findings: Findings, { before: live, after: table, columns }: LiveComparison): void {
  for (const expected of table.columns) {
    const pair = columns.pairs.find(it => it.after === expected);
    if (!pair) {
      reportMissingColumn(findings, expected);
      continue;
    }
    const { before: found, differs } = pair;
    if (differs.type) reportType(findings, expected, found);
    if (differs.nullability) reportNullability(findings, expected, found, live);
    if (!isLeftToDatabase(expected)) reportGeneration(findings, expected, found, differs);
  }
  for (const { name, type } of columns.removed) findings.differ('column', `column ${name}`, null, type.columnType);
}

export function reportMissingColumn({ differ, inspection }: Findings, { name, type }: Column): void {
  differ('column', `column ${name}`, inspection.driver.dialect.mapType(type).declaration, null);
}

function reportType({ differ, inspection }: Findings, { name, type }: Column, found: LiveColumn): void {
  const inModel = isDeclaredAlike(inspection, found, type)
    ? `at most ${type.maxLength} long`
    : inspection.driver.dialect.mapType(type).declaration;
  differ('column-type', `column ${name}`, inModel, found.type.columnType || 'no type');
}

function reportNullability(findings: Findings, expected: ExpectedColumn, found: LiveColumn, live: LiveTable): void {
  // SQLite lets a primary key hold NULL unless it is told not to.
  if (live.primaryKey?.columns.includes(found.name)) return;
  const { hasRequiredComputedColumns } = findings.inspection.driver.dialect.ddl;
  if (found.isNullable && found.computed && expected.computed && !hasRequiredComputedColumns) return;
  const describe = ({ isNullable }: Column): string => (isNullable ? 'nullable' : 'NOT NULL');
  if (found.isNullable && expected.isInAlternateKey)
    findings.note(`${found.name} allows NULL, which a key in the model does not`);
  else findings.differ('nullability', `column ${found.name}`, describe(expected), describe(found));
}

/** `valueGeneratedOnAdd()` alone leaves it to the database how the value is made. */
function isLeftToDatabase({ property, defaultSql, defaultValue, computed }: ExpectedColumn): boolean {
  const saysHow = defaultSql !== undefined || defaultValue !== undefined || computed !== undefined;
  return !saysHow && (property?.generator === 'database' || property?.generator === 'databaseOnEveryWrite');
}

function reportGeneration(findings: Findings, expected: Column, found: LiveColumn, differs: ColumnDifferences): void {
  const subject = `column ${found.name}`;
  if (differs.identity && found.isImplicitIdentity)
    findings.differ('identity', subject, 'an identity that several tables share', 'an identity of its own');
  else if (differs.identity) findings.differ('identity', subject, describeIdentity(expected), describeIdentity(found));
  if (differs.computed) findings.differ('computed', subject, describeComputed(expected), describeComputed(found));
  if (differs.default) {
    const sql = defaultSqlOf(findings.inspection.driver.dialect, expected);
    findings.differ('default', subject, describeDefault(sql), describeDefault(found.defaultSql));
  }
}

const describeIdentity = ({ isIdentity }: Column): string => (isIdentity ? 'an identity' : 'no identity');

const describeComputed = ({ computed }: Column): string =>
  computed ? `computed as ${computed.sql}${computed.isStored ? ' and stored' : ''}` : 'not computed';

const describeDefault = (sql: string | undefined): string => (sql === undefined ? 'no default' : `default ${sql}`);
