import { declaredType } from '../../schema/introspection/field-choices.js';
import { groupBy, type Inspector, queryRows } from '../../schema/introspection/inspector.js';
import type {
  LiveColumn,
  LiveForeignKey,
  LiveIndex,
  LiveSchema,
  LiveTable,
} from '../../schema/introspection/live-schema.js';
import type { CheckConstraint, ReferentialAction } from '../../schema/tables.js';
import { doubleQuote } from '../../sql/dialect.js';
import type { Driver } from '../../sql/driver.js';
import type { TableName } from '../../sql/nodes.js';
import { fingerprint, withoutBrackets } from '../../sql/tokens.js';
import { defaultOf, expressionOf } from './catalogue-text.js';
import { canonicalType, fieldChoicesOf } from './field-choices.js';

type Text = string | null;
type ColumnRow = [
  name: string,
  type: string,
  isNullable: string,
  byDefault: Text,
  extra: string,
  sql: Text,
  comment: string,
];
type IndexRow = [name: string, isNotUnique: string, column: Text, prefix: Text, method: string, order: Text];
type KeyRow = [name: string, column: string, schema: Text, principal: string, principalColumn: string];

/** The catalogue's rows for one table. */
interface TableRows {
  readonly columns: readonly ColumnRow[];
  readonly indexes: readonly IndexRow[];
  readonly keys: readonly KeyRow[];
  readonly rules: readonly [name: string, onDelete: ReferentialAction, onUpdate: ReferentialAction][];
  readonly checks: readonly [name: string, sql: string][];
  readonly triggers: readonly [name: string][];
}

export const mysqlInspector: Inspector = {
  read,
  canonicalType,
  respell,
  ignoresCaseOfColumns: true,
  restrictIsNoAction: true,
  indexesForeignKeys: true,
};

/** Every value comes as text, since the two servers give these columns different types. */
async function selectByTable<Row extends Text[]>(
  driver: Driver,
  columns: readonly string[],
  from: string,
): Promise<(table: string) => Row[]> {
  const selected = ['table_name', ...columns].map(column => `CAST(${column} AS CHAR)`);
  const rows = await queryRows<[string, ...Row]>(driver, `SELECT ${selected.join(', ')} FROM ${from}`);
  const groups = groupBy(rows, row => row[0]);
  return table => (groups.get(table) ?? []).map(row => row.slice(1) as Row);
}

async function read(driver: Driver): Promise<LiveSchema> {
  const [[database, version, foldsCase]] = await queryRows<[string, string, string]>(
    driver,
    'SELECT DATABASE(), VERSION(), CAST(@@lower_case_table_names AS CHAR)',
  );
  const isMariaDb = /mariadb/i.test(version);
  const relations = await queryRows<[name: string, type: string, comment: string]>(
    driver,
    `SELECT CAST(table_name AS CHAR), CAST(table_type AS CHAR), CAST(table_comment AS CHAR)
     FROM information_schema.tables WHERE table_schema = DATABASE() ORDER BY 1`,
  );
  const rowsOf = await readCatalogue(driver, isMariaDb);
  const tables = relations.map(([name, type, comment]): LiveTable => {
    const isView = type === 'VIEW';
    return {
      name,
      kind: isView ? 'view' : 'table',
      isInternal: type === 'SEQUENCE',
      comment: isView ? undefined : comment,
      ...partsOf(rowsOf(name), isMariaDb),
    };
  });
  return {
    name: database,
    ignoresCaseOfTables: foldsCase !== '0',
    // A view that names a table which is gone is listed without columns.
    tables: tables.filter(table => table.columns.length > 0),
    unreadable: tables
      .filter(table => table.columns.length === 0)
      .map(({ name }) => ({ name, reason: 'the server lists no columns for it' })),
  };
}

async function readCatalogue(driver: Driver, isMariaDb: boolean): Promise<(table: string) => TableRows> {
  const columns = await selectByTable<ColumnRow>(
    driver,
    ['column_name', 'column_type', 'is_nullable', 'column_default', 'extra', 'generation_expression', 'column_comment'],
    'information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position',
  );
  const indexes = await selectByTable<IndexRow>(
    driver,
    ['index_name', 'non_unique', 'column_name', 'sub_part', 'index_type', '"collation"'],
    'information_schema.statistics WHERE table_schema = DATABASE() ORDER BY index_name, seq_in_index',
  );
  const keys = await selectByTable<KeyRow>(
    driver,
    [
      'constraint_name',
      'column_name',
      'IF(referenced_table_schema = table_schema, NULL, referenced_table_schema)',
      'referenced_table_name',
      'referenced_column_name',
    ],
    `information_schema.key_column_usage WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL
     ORDER BY constraint_name, ordinal_position`,
  );
  const rules = await selectByTable<[string, ReferentialAction, ReferentialAction]>(
    driver,
    ['constraint_name', 'delete_rule', 'update_rule'],
    'information_schema.referential_constraints WHERE constraint_schema = DATABASE()',
  );
  // MySQL's list of checks does not say whose they are.
  const owners = isMariaDb
    ? ''
    : 'JOIN information_schema.table_constraints USING (constraint_schema, constraint_name)';
  const checks = await selectByTable<[string, string]>(
    driver,
    ['constraint_name', 'check_clause'],
    `information_schema.check_constraints ${owners} WHERE constraint_schema = DATABASE()
     ${isMariaDb ? '' : "AND constraint_type = 'CHECK'"} ORDER BY constraint_name`,
  );
  const triggers = await selectByTable<[string]>(
    driver,
    ['trigger_name'],
    '(SELECT event_object_table AS table_name, trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE()) AS listed',
  );
  return table => ({
    columns: columns(table),
    indexes: indexes(table),
    keys: keys(table),
    rules: rules(table),
    checks: checks(table),
    triggers: triggers(table),
  });
}

function partsOf(rows: TableRows, isMariaDb: boolean): Omit<LiveTable, 'name' | 'kind' | 'isInternal'> {
  const checks = rows.checks.map(([name, sql]): CheckConstraint => ({ name, sql: expressionOf(sql, isMariaDb) }));
  // MariaDB's JSON is a longtext with this check.
  const jsonCheckOf = ([name, type]: ColumnRow): CheckConstraint | undefined =>
    checks.find(
      it => type === 'longtext' && fingerprint(it.sql, true) === fingerprint(`json_valid(${doubleQuote(name)})`, true),
    );
  const jsonChecks = rows.columns.map(jsonCheckOf);
  const columns = rows.columns.map((row, position) => columnOf(row, jsonChecks[position] !== undefined, isMariaDb));

  // Relata gives a filtered unique index a hidden last column of the index's name, which is NULL for the other rows.
  const indexes = [...groupBy(rows.indexes, row => row[0]).values()].map(parts => indexOf(parts, rows));
  const filters = new Map(
    columns.flatMap(({ name, computed }, position) => {
      const filter = /^case when (.*) then 1 end$/is.exec(computed?.sql ?? '')?.[1];
      const isItsOwn = indexes.some(index => index.name === name && index.columns.at(-1) === name);
      return filter && isItsOwn && /invisible/i.test(rows.columns[position][4])
        ? [[name, withoutBrackets(filter)]]
        : [];
    }),
  );
  const withFilter = (index: LiveIndex): LiveIndex =>
    filters.has(index.name)
      ? { ...index, columns: index.columns.slice(0, -1), filter: filters.get(index.name) }
      : index;

  const primary = indexes.find(index => index.name === 'PRIMARY');
  return {
    columns: columns.filter(column => !filters.has(column.name)),
    primaryKey: primary && { name: '', columns: primary.columns.filter(name => columns.some(it => it.name === name)) },
    foreignKeys: [...groupBy(rows.keys, row => row[0]).values()].map(parts => foreignKeyOf(parts, rows)),
    uniqueKeys: [],
    indexes: indexes.filter(index => index !== primary).map(withFilter),
    checks: checks.filter(check => !jsonChecks.includes(check)),
    extras: [
      ...rows.triggers.map(([name]) => `the trigger ${name}`),
      ...rows.indexes.filter(row => row[5] === 'D').map(([name]) => `the descending order of the index ${name}`),
      ...columns.filter(column => column.isSetOnUpdate).map(({ name }) => `an ON UPDATE clause on ${name}`),
    ],
  };
}

function columnOf(row: ColumnRow, isJson: boolean, isMariaDb: boolean): LiveColumn {
  const [name, type, isNullable, byDefault, extra, sql, comment] = row;
  const declaration = isJson
    ? 'json'
    : type.replace(/\s*\/\*.*\*\/$/, '').replace(/^(?!tinyint\(1\))(\w*int)\(\d+\)(?!.*zerofill)/, '$1');
  const fieldChoices = fieldChoicesOf(declaration);
  return {
    name,
    type: declaredType(declaration, fieldChoices),
    isNullable: isNullable === 'YES',
    isIdentity: /auto_increment/i.test(extra),
    ...defaultOf(byDefault, extra, declaration, isMariaDb),
    computed: sql ? { sql: expressionOf(sql, isMariaDb), isStored: /stored/i.test(extra) } : undefined,
    isSetOnUpdate: /on update/i.test(extra),
    comment,
    fieldChoices,
  };
}

function indexOf(parts: readonly IndexRow[], { keys }: TableRows): LiveIndex {
  const [[name, isNotUnique, firstColumn, , method]] = parts;
  const limits = [
    method !== 'BTREE' && `is a ${method.toLowerCase()} index`,
    parts.some(part => part[2] === null) && 'is on an expression',
    parts.some(part => part[3] !== null) && 'is on the start of a column',
  ];
  return {
    name,
    // An index is named after its first column, or after the foreign key that it was made for.
    hasDefaultName: name === firstColumn || keys.some(key => key[0] === name),
    columns: parts.flatMap(part => part[2] ?? []),
    isUnique: isNotUnique === '0',
    isConstraint: isNotUnique === '0',
    beyondModel: limits.find(limit => limit !== false),
  };
}

function foreignKeyOf(parts: readonly KeyRow[], { rules }: TableRows): LiveForeignKey {
  const [[name, , schema, principal]] = parts;
  const [, onDelete, onUpdate] = rules.find(rule => rule[0] === name) ?? [name, 'NO ACTION', 'NO ACTION'];
  return {
    name,
    hasDefaultName: /_ibfk_\d+$/.test(name),
    columns: parts.map(part => part[1]),
    principal: schema === null ? { name: principal } : { name: principal, schema },
    principalColumns: parts.map(part => part[4]),
    onDelete,
    onUpdate,
  };
}

/** After EXPLAIN, the server keeps the query as it understood it among the connection's warnings. */
function respell(driver: Driver, table: TableName, expressions: readonly string[]): Promise<string[]> {
  return driver.withConnection!(async connection => {
    const spellings: string[] = [];
    for (const sql of expressions) {
      await queryRows(
        connection,
        `EXPLAIN /*M! EXTENDED */ SELECT (${sql}\n) AS spelled FROM ${doubleQuote(table.name)}`,
      );
      const warnings = await queryRows<[string, number, string]>(connection, 'SHOW WARNINGS');
      // In a default, MariaDB gives the present time as many digits as its column has.
      spellings.push((warnings.at(-1)?.[2] ?? sql).replace(/\b(current_timestamp|now)\(\d\)/g, '$1()'));
    }
    return spellings;
  });
}
