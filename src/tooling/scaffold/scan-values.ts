// A column's type does not always say which JavaScript type can hold its values, so the database is asked.
import { DatabaseError } from '../../errors/errors.js';
import type { FieldChoice } from '../../schema/introspection/field-choices.js';
import { queryRows } from '../../schema/introspection/inspector.js';
import type { LiveColumn, LiveTable } from '../../schema/introspection/live-schema.js';
import { isSameTable } from '../../schema/tables.js';
import { quoteTable } from '../../sql/dialect.js';
import type { Inspection } from '../project/inspect-database.js';
import type { Warn } from './plan.js';

/** Fewer than any database allows in a select list. */
const CONDITIONS_PER_QUERY = 500;

export interface ColumnFacts {
  /** The types that can hold every value in it, best first. Past the first, they are known only for a foreign key. */
  readonly choices: readonly FieldChoice[];
  /** Known only for a column of a key. */
  readonly holdsNull: boolean;
}

export interface ScanOptions {
  /** False trusts the declared types. */
  readonly scan: boolean;
  readonly hasDecimalJs: boolean;
}

export async function scanValues(
  inspection: Inspection,
  table: LiveTable,
  options: ScanOptions,
  warn: Warn,
): Promise<Map<LiveColumn, ColumnFacts>> {
  const { dialect } = inspection.driver;
  const referred = inspection.selected
    .flatMap(other => other.foreignKeys)
    .filter(foreignKey => isSameTable(foreignKey.principal, table));
  const keyColumns = new Set([...(table.primaryKey?.columns ?? []), ...referred.flatMap(it => it.principalColumns)]);
  const foreignKeyColumns = new Set(table.foreignKeys.flatMap(it => it.columns));

  const choicesOf = (column: LiveColumn): FieldChoice[] =>
    column.fieldChoices.filter(
      choice =>
        (choice.type !== 'Decimal' || options.hasDecimalJs) && !(keyColumns.has(column.name) && !canBeKey(choice)),
    );
  const isNull = (column: LiveColumn): string => `${dialect.quote(column.name)} IS NULL`;
  const misfitOf = (column: LiveColumn, { misfit }: FieldChoice): string[] => {
    const name = dialect.quote(column.name);
    return misfit ? [`${name} IS NOT NULL AND (${misfit(name)})`] : [];
  };

  const metConditions = new Set<string>();
  const fits = (column: LiveColumn, choice: FieldChoice): boolean => !metConditions.has(misfitOf(column, choice)[0]);
  try {
    // Nearly every column suits its first choice, so the others wait for a second pass that is seldom needed.
    const first = table.columns.flatMap(column => [
      ...(column.isNullable && keyColumns.has(column.name) ? [isNull(column)] : []),
      ...choicesOf(column)
        .slice(0, foreignKeyColumns.has(column.name) ? undefined : 1)
        .flatMap(choice => misfitOf(column, choice)),
    ]);
    if (options.scan) await findMetConditions(inspection, table, first, metConditions);
    const doubtful = table.columns.filter(column => !fits(column, choicesOf(column)[0]));
    const second = doubtful.flatMap(column => choicesOf(column).flatMap(choice => misfitOf(column, choice)));
    await findMetConditions(inspection, table, second, metConditions);
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    warn(table, `could not be read, so its declared types are trusted: ${error.message}`);
  }
  return new Map(
    table.columns.map(column => [
      column,
      {
        choices: choicesOf(column).filter(choice => fits(column, choice)),
        holdsNull: metConditions.has(isNull(column)),
      },
    ]),
  );
}

export const canBeKey = (choice: FieldChoice): boolean => choice.type !== 'json' && !choice.isArray;

/** Adds to `metConditions` each condition that some row meets. */
async function findMetConditions(
  { driver }: Inspection,
  table: LiveTable,
  conditions: readonly string[],
  metConditions: Set<string>,
): Promise<void> {
  for (let start = 0; start < conditions.length; start += CONDITIONS_PER_QUERY) {
    const asked = conditions.slice(start, start + CONDITIONS_PER_QUERY);
    const answers = asked.map(condition => `max(CASE WHEN ${condition} THEN 1 END)`);
    const [row] = await queryRows(driver, `SELECT ${answers.join(', ')} FROM ${quoteTable(driver.dialect, table)}`);
    for (const condition of asked.filter((_, position) => row[position] !== null)) metConditions.add(condition);
  }
}
