// A CREATE TABLE statement in pieces, which is the only record of checks, computed columns' SQL and constraints' names.
// A rebuild replaces only the pieces that change, so whatever else the table has is kept as it was written.
import { sameName } from '../../model/naming.js';
import { doubleQuote } from '../../sql/dialect.js';
import { isKeyword, sourceOf, splitAtCommas, type Token, tokenize } from '../../sql/tokens.js';

const KINDS = {
  PRIMARY: 'primaryKey',
  UNIQUE: 'uniqueKey',
  CHECK: 'check',
  FOREIGN: 'foreignKey',
  REFERENCES: 'foreignKey',
  NOT: 'null',
  NULL: 'null',
  DEFAULT: 'default',
  COLLATE: 'collate',
  GENERATED: 'computed',
  AS: 'computed',
} as const;

/** A constraint of a column or of the table. */
export interface Clause {
  readonly kind: (typeof KINDS)[keyof typeof KINDS];
  name?: string;
  /** Without `CONSTRAINT name`. */
  readonly body: string;
  readonly columns?: readonly string[];
  readonly principal?: string;
  /** What is in its first brackets: for a check or a computed column, the SQL. */
  readonly expression?: string;
}

export interface ColumnText {
  readonly name: string;
  type: string;
  clauses: Clause[];
}

const kindOf = (token: Token): Clause['kind'] | undefined =>
  token.kind === 'word' ? KINDS[token.value.toUpperCase() as keyof typeof KINDS] : undefined;

const isTableConstraint = ([first]: readonly Token[]): boolean =>
  ['CONSTRAINT', 'PRIMARY', 'UNIQUE', 'CHECK', 'FOREIGN'].some(it => isKeyword(first, it));

/** The tokens before the first clause, and then each clause's. */
function splitAtClauses(tokens: readonly Token[], isOfTable: boolean): Token[][] {
  const parts: Token[][] = [[]];
  for (const [at, token] of tokens.entries()) {
    const current = parts.at(-1)!;
    const continues =
      ['SET', 'NOT', 'ALWAYS', 'CONSTRAINT'].some(it => isKeyword(tokens[at - 1], it)) ||
      (isKeyword(tokens[at - 1], 'DEFAULT') && !isKeyword(tokens[at - 2], 'SET')) ||
      (isKeyword(current[0], 'CONSTRAINT') && current.length === 2) ||
      (isKeyword(token, 'NOT') && isKeyword(tokens[at + 1], 'DEFERRABLE')) ||
      (isKeyword(token, 'REFERENCES') && isOfTable);
    if (!continues && (kindOf(token) || isKeyword(token, 'CONSTRAINT'))) parts.push([token]);
    else current.push(token);
  }
  return parts;
}

function clausesOf(sql: string, parts: readonly Token[][], column?: string): Clause[] {
  return parts.flatMap(tokens => {
    const isNamed = isKeyword(tokens[0], 'CONSTRAINT');
    const body = tokens.slice(isNamed ? 2 : 0);
    if (body.length === 0) return [];
    const brackets = body.find(it => it.kind === 'group');
    const listed = splitAtCommas(brackets?.children ?? []);
    return {
      kind: kindOf(body[0])!,
      name: isNamed ? tokens[1].value : undefined,
      body: sourceOf(sql, body),
      columns: column === undefined ? listed.map(it => it[0]?.value) : [column],
      principal: body.find((_, at) => isKeyword(body[at - 1], 'REFERENCES'))?.value,
      expression: brackets?.value,
    };
  });
}

export function parseColumn(sql: string, tokens = tokenize(sql)): ColumnText {
  const [{ value: name }, ...rest] = tokens;
  const [type, ...clauses] = splitAtClauses(rest, false);
  return { name, type: sourceOf(sql, type), clauses: clausesOf(sql, clauses, name) };
}

export function parseConstraints(sql: string, tokens = tokenize(sql)): Clause[] {
  return clausesOf(sql, splitAtClauses(tokens, true).slice(1));
}

const printClause = ({ name, body }: Clause): string =>
  name === undefined ? body : `CONSTRAINT ${doubleQuote(name)} ${body}`;

/** The definition of one table, to be read, or edited and printed again. */
export class TableText {
  readonly columns: ColumnText[];
  constraints: Clause[];
  /** Such as STRICT and WITHOUT ROWID. */
  readonly options: string;

  constructor(sql: string) {
    const tokens = tokenize(sql);
    const at = tokens.findIndex(token => token.kind === 'group');
    const items = splitAtCommas(tokens[at].children);
    this.columns = items.filter(it => !isTableConstraint(it)).map(it => parseColumn(sql, it));
    this.constraints = items.filter(isTableConstraint).flatMap(it => parseConstraints(sql, it));
    this.options = sourceOf(sql, tokens.slice(at + 1));
  }

  get clauses(): Clause[] {
    return [...this.columns.flatMap(column => column.clauses), ...this.constraints];
  }

  get primaryKey(): Clause | undefined {
    return this.clauses.find(clause => clause.kind === 'primaryKey');
  }

  get hasSequence(): boolean {
    const tokens = tokenize(this.primaryKey?.body ?? '').flatMap(token => [token, ...token.children]);
    return tokens.some(token => isKeyword(token, 'AUTOINCREMENT'));
  }

  /** Whether rows have a rowid that is not one of the columns. */
  get hasHiddenRowid(): boolean {
    const key = this.primaryKey?.columns ?? [];
    const isAlias = key.length === 1 && /^integer$/i.test(this.column(key[0])?.type ?? '');
    return !isAlias && !/\bROWID\b/i.test(this.options) && !this.column('_rowid_');
  }

  clausesOf(kind: Clause['kind']): Clause[] {
    return this.clauses.filter(clause => clause.kind === kind);
  }

  column(name: string): ColumnText | undefined {
    // SQLite folds the case of ASCII letters only, so two columns may both pass for the name.
    return this.columns.find(it => it.name === name) ?? this.columns.find(it => sameName(it.name, name));
  }

  remove(clause: Clause): void {
    this.constraints = this.constraints.filter(it => it !== clause);
    for (const column of this.columns) column.clauses = column.clauses.filter(it => it !== clause);
  }

  print(table: string): string {
    const lines = [
      ...this.columns.map(({ name, type, clauses }) =>
        [doubleQuote(name), type, ...clauses.map(printClause)].filter(Boolean).join(' '),
      ),
      ...this.constraints.map(printClause),
    ];
    return `CREATE TABLE ${doubleQuote(table)} (\n  ${lines.join(',\n  ')}\n) ${this.options}`.trim();
  }
}
