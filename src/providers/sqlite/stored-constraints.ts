import type { ConstraintKind } from '../../schema/constraints.js';
import type { LiveConstraint } from '../../schema/migrations/live-constraint.js';
import type { EditorOutput } from '../../schema/migrations/migration-dialect.js';
import { singleQuote } from '../../sql/dialect.js';
import { isKeyword, tokenize } from '../../sql/tokens.js';
import type { Clause, TableText } from './table-text.js';

/** A constraint is a clause of its table. An index has a definition of its own. */
export interface StoredConstraint extends LiveConstraint {
  readonly clause?: Clause;
  readonly definition?: string;
}

export async function storedConstraints(
  table: string,
  text: TableText,
  output: EditorOutput,
): Promise<StoredConstraint[]> {
  const indexes = await output.read(
    `SELECT i.name, i."unique", sql, (SELECT json_group_array(name) FROM pragma_index_info(i.name)) ` +
      `FROM pragma_index_list(${singleQuote(table)}) AS i JOIN sqlite_master AS m ON m.name = i.name AND type = 'index' WHERE origin = 'c'`,
  );
  const clauses = text.clauses.filter(it => it.kind.endsWith('Key') || it.kind === 'check');
  return [
    ...indexes.map(([name, isUnique, definition, columns]) => ({
      kind: 'index' as const,
      name: String(name),
      columns: JSON.parse(String(columns)) as string[],
      isUnique: isUnique === 1,
      definition: String(definition),
    })),
    ...clauses.map(clause => ({
      kind: clause.kind as ConstraintKind,
      name: clause.name ?? '',
      columns: clause.columns!.map(name => text.column(name ?? '')?.name ?? name),
      principal: clause.principal,
      sql: clause.kind === 'check' ? clause.expression : undefined,
      clause,
    })),
  ];
}

export function withIndexName(sql: string, name: string): string {
  const tokens = tokenize(sql);
  const old = tokens[tokens.findIndex(token => isKeyword(token, 'INDEX')) + 1];
  return sql.slice(0, old.start) + name + sql.slice(old.end);
}
