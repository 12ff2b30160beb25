import { declaredType } from '../../schema/introspection/field-choices.js';
import { groupBy, type Inspector, queryRows } from '../../schema/introspection/inspector.js';
import type { LiveColumn, LiveIndex, LiveKey, LiveSchema, LiveTable } from '../../schema/introspection/live-schema.js';
import type { KeyConstraint, ReferentialAction } from '../../schema/tables.js';
import { quoteTable } from '../../sql/dialect.js';
import type { Driver, Executor } from '../../sql/driver.js';
import type { TableName } from '../../sql/nodes.js';
import { constantOf, withoutBrackets } from '../../sql/tokens.js';
import * as catalogue from './catalogue-queries.js';
import { postgresDialect } from './dialect.js';
import { canonicalType, type CatalogueType, fieldChoicesOf } from './field-choices.js';

const KINDS: Record<string, LiveTable['kind']> = { r: 'table', p: 'table', v: 'view', m: 'view', f: 'external' };
const ACTIONS: Record<string, ReferentialAction> = {
  a: 'NO ACTION',
  r: 'RESTRICT',
  c: 'CASCADE',
  n: 'SET NULL',
  d: 'SET DEFAULT',
};

export const postgresInspector: Inspector = {
  async read(driver) {
    // One snapshot, so that a migration running meanwhile is seen whole or not at all.
    const transaction = await driver.begin('repeatable read');
    try {
      return await read(transaction);
    } finally {
      await transaction.rollback();
    }
  },
  canonicalType: (declaration, schema) => canonicalType(declaration, schema.defaultSchema),
  respell,
  ignoresCaseOfColumns: false,
};

/** The rows of a catalogue query as objects, without the members that are null. */
async function select<Item>(executor: Executor, sql: string): Promise<Item[]> {
  const rows = await queryRows<[string]>(executor, `SELECT json_strip_nulls(to_json(item)) FROM (${sql}) AS item`);
  return rows.map(([json]) => JSON.parse(json) as Item);
}

async function selectByTable<Item extends { table: string }>(
  executor: Executor,
  sql: string,
): Promise<(table: string) => Item[]> {
  const groups = groupBy(await select<Item>(executor, sql), item => item.table);
  return table => groups.get(table) ?? [];
}

async function read(executor: Executor): Promise<LiveSchema> {
  const [[name, defaultSchema, timeZone]] = await queryRows<[string, string, string]>(
    executor,
    "SELECT current_database(), current_schema(), current_setting('TimeZone')",
  );
  const typeOf = typeFinder(await select<catalogue.TypeRow>(executor, catalogue.TYPES));
  const relations = await select<catalogue.RelationRow>(executor, catalogue.RELATIONS);
  const columnsOf = await selectByTable<catalogue.ColumnRow>(executor, catalogue.COLUMNS);
  const constraintsOf = await selectByTable<catalogue.ConstraintRow>(executor, catalogue.CONSTRAINTS);
  const indexesOf = await selectByTable<catalogue.IndexRow>(executor, catalogue.INDEXES);
  const extrasOf = await selectByTable<catalogue.ExtraRow>(executor, catalogue.EXTRAS);
  const names = new Map<string | undefined, TableName>(
    relations.map(it => [
      it.id,
      it.schema === defaultSchema ? { name: it.name } : { name: it.name, schema: it.schema },
    ]),
  );

  const tables = relations.map(({ id, name: table, kind, isInternal, comment }): LiveTable => {
    const keyOf = ({ name, columns }: KeyConstraint): LiveKey => ({
      name,
      columns,
      hasDefaultName: isDefaultName(name, table, columns),
    });
    const constraints = (type: string): catalogue.ConstraintRow[] => constraintsOf(id).filter(it => it.type === type);
    const [primaryKey] = constraints('p');
    return {
      ...names.get(id)!,
      kind: KINDS[kind],
      isInternal,
      comment,
      columns: columnsOf(id).map(row => columnOf(row, typeOf(row.type), timeZone)),
      primaryKey: primaryKey && keyOf(primaryKey),
      foreignKeys: constraints('f').map(row => ({
        ...keyOf(row),
        principal: names.get(row.principal) ?? { name: row.principal },
        principalColumns: row.principalColumns,
        onDelete: ACTIONS[row.onDelete],
        onUpdate: ACTIONS[row.onUpdate],
      })),
      uniqueKeys: [],
      indexes: indexesOf(id).map(row => ({ ...indexOf(row), ...keyOf(row) })),
      checks: constraints('c').map(row => ({ name: row.name, sql: withoutBrackets(row.check) })),
      extras: extrasOf(id).map(row => row.phrase),
    };
  });
  return { name, defaultSchema, ignoresCaseOfTables: false, tables, unreadable: [] };
}

const isDefaultName = (name: string, table: string, columns: readonly string[]): boolean =>
  name === `${table}_pkey` || ['fkey', 'key', 'idx'].some(ending => name === [table, ...columns, ending].join('_'));

function typeFinder(rows: readonly catalogue.TypeRow[]): (id: string) => CatalogueType {
  const byId = new Map(rows.map(row => [row.id, row]));
  return function typeOf(id): CatalogueType {
    const { base, element, ...type } = byId.get(id)!;
    return { ...type, base: base ? typeOf(base) : undefined, element: element ? typeOf(element) : undefined };
  };
}

const CAST = /::[\w ."]+(?:\([\d,]+\))?$/;
const NEXT_VALUE = /^\(?nextval\(\(?'(?:[^']|'')*'(?:::text\))?::regclass\)\)?(?:::\w+)?$/;

const refusesNull = ({ isNotNull, base }: CatalogueType): boolean =>
  isNotNull || (base !== undefined && refusesNull(base));

const LOCAL_NOW =
  /\b(now\(\)|current_timestamp|localtimestamp|(clock|statement|transaction)_timestamp)(?!.*time zone ')/i;
const UTC = /^(Etc\/)?(UTC|UCT|GMT|Universal|Zulu)([+-]?0)?$/i;

/** A column without a zone is read as UTC, but the server fills it in with the time where the server is. */
function localTimeCaveat(type: CatalogueType, defaultSql: string, timeZone: string): string | undefined {
  const isLocal = LOCAL_NOW.test(defaultSql) && !/^timezone\(/i.test(defaultSql) && !UTC.test(timeZone);
  if (!isLocal || (type.base ?? type).name !== 'timestamp') return undefined;
  return `defaults to the time in ${timeZone}, but has no zone and is read as UTC. Make it a timestamptz, or set the database's time zone to UTC`;
}

function columnOf(row: catalogue.ColumnRow, type: CatalogueType, timeZone: string): LiveColumn {
  const fieldChoices = fieldChoicesOf(type, row.modifier, row.declaration);
  const expression = row.expression === undefined ? undefined : withoutBrackets(row.expression);
  const isSerial = NEXT_VALUE.test(expression ?? '') && /^(int|bigint)$/.test(fieldChoices[0].type);
  const hasDefault = !row.generated && expression?.replace(CAST, '') !== 'NULL';
  const defaultSql = hasDefault ? expression : undefined;
  const caveat = defaultSql && localTimeCaveat(type, defaultSql, timeZone);
  return {
    name: row.name,
    type: declaredType(row.declaration, fieldChoices),
    isNullable: !row.isNotNull && !refusesNull(type),
    isIdentity: row.isIdentity || isSerial,
    defaultSql,
    defaultConstant: defaultSql && constantOf(defaultSql.replace(CAST, '')),
    computed: row.generated ? { sql: expression!, isStored: row.generated === 's' } : undefined,
    comment: row.comment,
    fieldChoices: caveat ? fieldChoices.with(0, { ...fieldChoices[0], caveat }) : fieldChoices,
  };
}

function indexOf(row: catalogue.IndexRow): LiveIndex {
  const { name, columns, isUnique, isConstraint, filter, beyondModel } = row;
  return { name, columns, isUnique, isConstraint, filter: filter && withoutBrackets(filter), beyondModel };
}

/** A plan shows each expression as the server understood it, and runs none of them. */
async function respell(
  driver: Driver,
  table: TableName,
  expressions: readonly string[],
  column?: LiveColumn,
): Promise<string[]> {
  const selected = expressions.map(sql => (column ? `CAST((${sql}\n) AS ${column.type.columnType})` : `(${sql}\n)`));
  // The parameter makes it a prepared statement, of which there can be only one in the text.
  const [[plan]] = await queryRows<[string]>(
    driver,
    `EXPLAIN (VERBOSE, FORMAT JSON) SELECT ${selected.join(', ')} FROM ONLY ${quoteTable(postgresDialect, table)} WHERE $1`,
    false,
  );
  return (JSON.parse(plan) as [{ Plan: { Output: string[] } }])[0].Plan.Output;
}
