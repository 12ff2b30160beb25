// What a migration has to ask the server about a table, which someone else may have made.
import type { LiveConstraint } from '../../schema/migrations/live-constraint.js';
import type { EditorOutput } from '../../schema/migrations/migration-dialect.js';
import type { Column } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { EXACT_TEXT } from './session-settings.js';
import { textLiteral } from './types.js';

const inTable = ({ name }: TableName): string =>
  `WHERE table_schema = DATABASE() AND table_name = ${textLiteral(name)}`;

/** A table's foreign keys and indexes. */
export async function liveConstraintsOf(table: TableName, output: EditorOutput): Promise<LiveConstraint[]> {
  const where = inTable(table);
  const keys = await output.read(
    "SELECT 'foreignKey', constraint_name, column_name, referenced_table_name FROM information_schema.key_column_usage " +
      `${where} AND referenced_table_name IS NOT NULL ORDER BY ordinal_position`,
  );
  const indexes = await output.read(
    `SELECT non_unique, index_name, column_name FROM information_schema.statistics ${where} AND index_name <> 'PRIMARY' ORDER BY seq_in_index`,
  );
  const rows = [
    ...keys,
    ...indexes.map(([isShared, ...rest]) => [Number(isShared) ? 'index' : 'uniqueKey', ...rest]),
  ] as [LiveConstraint['kind'], string, string, string?][];

  const found = new Map<string, LiveConstraint & { columns: string[] }>();
  for (const [kind, name, column, principal] of rows)
    getOrAdd(found, `${kind} ${name}`, () => ({ kind, name, principal, columns: [] })).columns.push(column);
  return [...found.values()];
}

/** MODIFY restates a whole column. This puts back into its definition what a model cannot say and the column has. */
export async function withOwnTraits(
  definition: string,
  table: TableName,
  column: Column,
  keepsCollation: boolean,
  output: EditorOutput,
): Promise<string> {
  const [row] = await output.read(
    'SELECT collation_name, extra, column_comment FROM information_schema.columns ' +
      `${inTable(table)} AND column_name = ${textLiteral(column.name)}`,
  );
  if (!row) return definition;
  const [collation, extra, comment] = row as (string | null)[];
  const onUpdate = column.type.kind === 'instant' && /on update \S+/i.exec(extra ?? '')?.[0];
  const collated = collation && keepsCollation ? definition.replace(EXACT_TEXT, `COLLATE ${collation}`) : definition;
  return [collated, onUpdate, comment && `COMMENT ${textLiteral(comment)}`].filter(Boolean).join(' ');
}
