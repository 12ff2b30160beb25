import { parse } from 'node:path';
import { DatabaseError } from '../../errors/errors.js';
import { sameName } from '../../model/naming.js';
import { declaredType } from '../../schema/introspection/field-choices.js';
import { groupBy, type Inspector, queryRows } from '../../schema/introspection/inspector.js';
import type {
  LiveColumn,
  LiveForeignKey,
  LiveIndex,
  LiveSchema,
  LiveTable,
} from '../../schema/introspection/live-schema.js';
import type { ReferentialAction } from '../../schema/tables.js';
import { singleQuote } from '../../sql/dialect.js';
import type { Driver } from '../../sql/driver.js';
import { constantOf, isKeyword, sourceOf, splitAtCommas, tokenize, withoutBrackets } from '../../sql/tokens.js';
import { isCompanionIndex } from './companions.js';
import { affinityOf, canHold, fieldChoicesOf } from './field-choices.js';
import { type Clause, TableText } from './table-text.js';

type TableRow = [name: string, type: 'table' | 'view' | 'virtual' | 'shadow', sql: string];
type ColumnRow = [name: string, type: string, notNull: number, byDefault: string | null, key: number, hidden: number];

/** Values of `hidden` in pragma_table_xinfo. */
const [HIDDEN, STORED] = [1, 3];

export const sqliteInspector: Inspector = {
  read,
  canonicalType: affinityOf,
  canHold,
  ignoresCaseOfColumns: true,
};

async function read(driver: Driver): Promise<LiveSchema> {
  const [[file]] = await queryRows<[string]>(driver, "SELECT file FROM pragma_database_list WHERE name = 'main'");
  const rows = await queryRows<TableRow>(
    driver,
    `SELECT m.name, l.type, m.sql FROM sqlite_master m JOIN pragma_table_list l ON l.name = m.name AND l.schema = 'main'
     WHERE m.type IN ('table', 'view') AND m.name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY m.name`,
  );
  const tables: LiveTable[] = [];
  const unreadable: LiveSchema['unreadable'][number][] = [];
  for (const row of rows) {
    try {
      tables.push(await readTable(driver, row));
    } catch (error) {
      // A view may name a table that is gone, and a virtual table an extension that is not loaded.
      if (!(error instanceof DatabaseError) || row[1] === 'table') throw error;
      unreadable.push({ name: row[0], reason: error.message });
    }
  }
  const resolved = tables.map(table => ({ ...table, foreignKeys: table.foreignKeys.map(it => resolve(it, tables)) }));
  return { name: parse(file).name, ignoresCaseOfTables: true, tables: resolved, unreadable };
}

async function readTable(driver: Driver, [name, type, sql]: TableRow): Promise<LiveTable> {
  const text = type === 'table' ? new TableText(sql) : undefined;
  const rows = await queryRows<ColumnRow>(
    driver,
    `SELECT name, type, "notnull", dflt_value, pk, hidden FROM pragma_table_xinfo(?) WHERE hidden <> ${HIDDEN}`,
    name,
  );
  const key = rows
    .filter(row => row[4] > 0)
    .sort((left, right) => left[4] - right[4])
    .map(row => row[0]);
  const keyIndex = await queryRows(driver, "SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk'", name);
  // A key that needs no index is the rowid under another name.
  const rowId = type === 'table' && keyIndex.length === 0 ? key[0] : undefined;
  const triggers = await queryRows<[string]>(
    driver,
    "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE",
    name,
  );
  const extras = [...(text ? extrasIn(text) : []), ...triggers.map(([trigger]) => `the trigger ${trigger}`)];
  return {
    name,
    kind: type === 'view' ? 'view' : type === 'virtual' ? 'external' : 'table',
    isInternal: type === 'shadow',
    columns: rows.map(row => columnOf(row, text, row[0] === rowId)),
    primaryKey: key.length > 0 ? { name: '', columns: key } : undefined,
    uniqueKeys: [],
    foreignKeys: await readForeignKeys(driver, name),
    indexes: await readIndexes(driver, name, text, extras),
    checks: text?.clausesOf('check').map(check => ({ name: check.name ?? '', sql: check.expression! })) ?? [],
    extras,
  };
}

/** What a table's definition says that a model cannot, each as a phrase. */
function extrasIn({ clauses, options }: TableText): string[] {
  const optionPhrases = splitAtCommas(tokenize(options))
    .filter(option => option.length > 0)
    .map(option => `the option ${sourceOf(options, option).toUpperCase()}`);
  return [...clauses.flatMap(extrasOfClause), ...optionPhrases];
}

function extrasOfClause({ body, columns }: Clause): string[] {
  return tokenize(body).flatMap((token, position, tokens) => {
    const next: string | undefined = tokens[position + 1]?.value;
    if (isKeyword(token, 'DEFERRED')) return ['a deferred foreign key'];
    if (isKeyword(token, 'CONFLICT') && next) return [`an ON CONFLICT ${next.toUpperCase()} clause`];
    if (isKeyword(token, 'COLLATE') && next && !sameName(next, 'BINARY'))
      return [`the collation ${next} of ${columns![0]}`];
    return [];
  });
}

function columnOf(row: ColumnRow, text: TableText | undefined, isRowId: boolean): LiveColumn {
  const [name, declaration, notNull, byDefault, key, hidden] = row;
  const generated = text?.column(name)?.clauses.find(clause => clause.kind === 'computed')?.expression;
  const defaultSql = byDefault === null || isRowId ? undefined : defaultOf(byDefault);
  const fieldChoices = fieldChoicesOf(declaration, key > 0);
  return {
    name,
    type: declaredType(declaration, fieldChoices),
    isNullable: !notNull && !isRowId,
    isIdentity: isRowId,
    isImplicitIdentity: isRowId && !text?.hasSequence,
    defaultSql,
    defaultConstant: defaultSql && constantOf(defaultSql),
    computed: generated === undefined ? undefined : { sql: generated, isStored: hidden === STORED },
    fieldChoices,
  };
}

/** After DEFAULT, SQLite takes a name for a string. Anywhere else it would not. */
function defaultOf(written: string): string | undefined {
  const sql = withoutBrackets(written);
  if (/^null$/i.test(sql)) return undefined;
  const [first, ...rest] = tokenize(sql);
  const isName = first.kind === 'name' || (first.kind === 'word' && !/^(true$|false$|current_|\d)/i.test(first.value));
  return isName && rest.length === 0 ? singleQuote(first.value) : sql;
}

/** Their names are left out: nothing in SQLite refers to a foreign key by name. */
async function readForeignKeys(driver: Driver, table: string): Promise<LiveForeignKey[]> {
  const rows = await queryRows<[number, string, string, string | null, ReferentialAction, ReferentialAction]>(
    driver,
    'SELECT id, "table", "from", "to", on_delete, on_update FROM pragma_foreign_key_list(?) ORDER BY id DESC, seq',
    table,
  );
  return [...groupBy(rows, row => row[0]).values()].map(parts => {
    const [[, principal, , , onDelete, onUpdate]] = parts;
    return {
      name: '',
      columns: parts.map(part => part[2]),
      principal: { name: principal },
      principalColumns: parts.flatMap(part => part[3] ?? []),
      onDelete,
      onUpdate,
    };
  });
}

/** A REFERENCES clause may leave out the columns, and spell names in any case. */
function resolve(foreignKey: LiveForeignKey, tables: readonly LiveTable[]): LiveForeignKey {
  const principal = tables.find(table => sameName(table.name, foreignKey.principal.name));
  if (!principal) return foreignKey;
  const named = foreignKey.principalColumns.map(
    name => principal.columns.find(it => sameName(it.name, name))?.name ?? name,
  );
  return {
    ...foreignKey,
    principal: { name: principal.name },
    principalColumns: named.length > 0 ? named : (principal.primaryKey?.columns ?? []),
  };
}

async function readIndexes(
  driver: Driver,
  table: string,
  text: TableText | undefined,
  extras: string[],
): Promise<LiveIndex[]> {
  const rows = await queryRows<[string, number, string | null, string | null, number]>(
    driver,
    `SELECT i.name, i."unique", m.sql, c.name, c."desc" FROM pragma_index_list(?) i JOIN pragma_index_xinfo(i.name) c
     LEFT JOIN sqlite_master m ON m.type = 'index' AND m.name = i.name WHERE i.origin <> 'pk' AND c."key" ORDER BY i.name, c.seqno`,
    table,
  );
  const declared = rows.filter(([name, , sql]) => !isCompanionIndex(name, sql));
  return [...groupBy(declared, row => row[0]).values()].map(parts => {
    const [[name, isUnique, sql]] = parts;
    const columns = parts.flatMap(part => part[3] ?? []);
    if (parts.some(part => part[4])) extras.push(`the descending order of the index ${name}`);
    if (/\bCOLLATE\b/i.test(sql ?? '')) extras.push(`the collation of the index ${name}`);
    const constraint = text?.clausesOf('uniqueKey').find(key => sameName(key.columns!.join(), columns.join()));
    return {
      name: sql === null ? (constraint?.name ?? '') : name,
      columns,
      isUnique: Boolean(isUnique),
      isConstraint: sql === null,
      filter: sql === null ? undefined : filterOf(sql),
      beyondModel: columns.length < parts.length ? 'is on an expression' : undefined,
    };
  });
}

/** The condition of a CREATE INDEX. */
function filterOf(sql: string): string | undefined {
  const tokens = tokenize(sql);
  const where = tokens.findIndex(token => isKeyword(token, 'WHERE'));
  return where < 0 ? undefined : sourceOf(sql, tokens.slice(where + 1));
}
