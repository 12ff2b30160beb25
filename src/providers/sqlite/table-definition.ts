// SQLite's pragmas leave out checks, generated columns' expressions and constraints' names. They are in the CREATE text.
import type { CheckConstraint, KeyConstraint } from '../../schema/tables.js';
import { isKeyword, sourceOf, splitAtCommas, type Token, tokenize } from '../../sql/tokens.js';

export interface TableDefinition {
  readonly checks: CheckConstraint[];
  readonly uniqueKeys: KeyConstraint[];
  /** The expressions of generated columns, by column name. */
  readonly generated: Map<string, string>;
  readonly extras: string[];
  hasAutoIncrement: boolean;
}

const TABLE_CONSTRAINTS = ['CONSTRAINT', 'PRIMARY', 'UNIQUE', 'CHECK', 'FOREIGN'];

export function readTableDefinition(sql: string): TableDefinition {
  const definition: TableDefinition = {
    checks: [],
    uniqueKeys: [],
    generated: new Map(),
    extras: [],
    hasAutoIncrement: false,
  };
  const tokens = tokenize(sql);
  const body = tokens.findIndex(token => token.kind === 'group');
  if (body < 0) return definition;
  for (const part of splitAtCommas(tokens[body].children)) {
    const isColumn = !TABLE_CONSTRAINTS.some(keyword => isKeyword(part[0], keyword));
    readConstraints(definition, part, isColumn ? part[0].value : undefined);
  }
  for (const option of splitAtCommas(tokens.slice(body + 1))) {
    if (option.length > 0) definition.extras.push(`the option ${sourceOf(sql, option).toUpperCase()}`);
  }
  return definition;
}

function readConstraints(definition: TableDefinition, tokens: readonly Token[], column: string | undefined): void {
  tokens.forEach((token, position) => {
    if (token.kind !== 'word' || (column !== undefined && position === 0)) return;
    const keyword = token.value.toUpperCase();
    const name = isKeyword(tokens[position - 2], 'CONSTRAINT') ? tokens[position - 1].value : '';
    const next = tokens[position + 1];
    const group = tokens.slice(position).find(it => it.kind === 'group');

    if (keyword === 'CHECK' && group) definition.checks.push({ name, sql: group.value });
    if (keyword === 'AS' && column !== undefined && group) definition.generated.set(column, group.value);
    if (keyword === 'COLLATE' && next && next.value.toUpperCase() !== 'BINARY')
      definition.extras.push(`the collation ${next.value} of ${column}`);
    if (keyword === 'DEFERRED') definition.extras.push('a deferred foreign key');
    if (keyword === 'CONFLICT' && next) definition.extras.push(`an ON CONFLICT ${next.value.toUpperCase()} clause`);
    if (keyword === 'AUTOINCREMENT' || (keyword === 'PRIMARY' && group?.children.some(isAutoIncrement)))
      definition.hasAutoIncrement = true;
    if (keyword === 'UNIQUE') {
      const columns = column === undefined ? splitAtCommas(group!.children).map(([first]) => first.value) : [column];
      definition.uniqueKeys.push({ name, columns });
    }
  });
}

const isAutoIncrement = (token: Token): boolean => isKeyword(token, 'AUTOINCREMENT');

/** The condition of a CREATE INDEX. */
export function readIndexFilter(sql: string): string | undefined {
  const tokens = tokenize(sql);
  const where = tokens.findIndex(token => isKeyword(token, 'WHERE'));
  return where < 0 ? undefined : sourceOf(sql, tokens.slice(where + 1));
}
