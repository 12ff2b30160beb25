import { invalidQuery } from '../../errors/query-errors.js';
import { type Dialect, type KeySource, named, quoteTable } from '../../sql/dialect.js';
import type { JsonPath } from '../../sql/nodes.js';
import { afterPrefix } from '../../sql/prefixes.js';
import type { StoreKind, StoreType } from '../../sql/store-type.js';
import { OTHER_UNIQUE_KEY, RAISED, STALE_ROW } from './errors.js';
import { exact, FUNCTIONS, jsonType, raise } from './functions.js';
import { hintFor } from './hints.js';
import { keepOrder } from './keep-order.js';
import { LIST_MARK, ValueList } from './parameters.js';
import { inSafeForm } from './safe-forms.js';
import { EXACT_ORDER, EXACT_TEXT, onMariaDb, onMysql } from './session-settings.js';
import { ANY_DECIMAL, exactType, mapType, textLiteral } from './types.js';

const CASTS: Partial<Record<StoreKind, string>> = {
  int: 'SIGNED',
  double: 'DOUBLE',
  decimal: ANY_DECIMAL,
  text: 'CHAR',
  uuid: 'CHAR',
  date: 'DATE',
  instant: 'DATETIME(6)',
  bytes: 'BINARY',
};

function cast(sql: string, { kind }: StoreType): string {
  // Past 64 bits a cast gives the nearest value that fits, where DIV fails.
  if (kind === 'long') return `(${sql} DIV 1)`;
  return CASTS[kind] ? `CAST(${sql} AS ${CASTS[kind]})` : sql;
}

const JSON_NUMBERS = "'INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL'";
const JSON_TYPES: Partial<Record<StoreKind, string>> = {
  int: JSON_NUMBERS,
  double: JSON_NUMBERS,
  text: "'STRING'",
  boolean: "'BOOLEAN'",
};

function member(json: string, path: JsonPath): string {
  const steps = path.map(step => (typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`));
  return `JSON_EXTRACT(${json}, ${textLiteral(`$${steps.join('')}`)})`;
}

function jsonMember(json: string, path: JsonPath, type: StoreType): string {
  const value = member(json, path);
  const text = exact(`JSON_UNQUOTE(${value})`);
  const converted: Partial<Record<StoreKind, string>> = {
    json: exact(value),
    array: exact(value),
    text,
    boolean: `${text} = 'true'`,
    bytes: `UNHEX(${text})`,
    long: `CAST(${text} AS SIGNED)`,
  };
  const allowed = JSON_TYPES[type.kind];
  const isThere = `${jsonType(value)} ${allowed ? `IN (${allowed})` : "<> 'NULL'"}`;
  return `CASE WHEN ${isThere} THEN ${converted[type.kind] ?? cast(text, type)} END`;
}

/**
 * MySQL's JSON_ARRAYAGG has no order, and MariaDB's JSON functions stop at 32 levels, so the text is joined by hand.
 * Text past max_allowed_packet becomes NULL, which must not pass for no rows: it is made into broken JSON.
 */
function jsonRows(columns: readonly string[], orderBy: string): string {
  const cells = columns.map(column => `COALESCE(${exact(column)}, 'null')`).join(", ',', ");
  const tooLarge = "'!'";
  // MariaDB cuts a row's text to the length that it expects, which is too short for some doubles and escapes.
  const opening = "CAST('[' AS CHAR(65536))";
  const rows = `GROUP_CONCAT(COALESCE(CONCAT(${opening}, ${cells || "''"}, ']'), ${tooLarge}) ${orderBy})`;
  return `CASE WHEN COUNT(*) > 0 THEN COALESCE(CONCAT('[', ${rows}, ']'), ${tooLarge}) END`;
}

function items(array: string, type: StoreType): string {
  const element = type.element ?? type;
  if (element.kind === 'bytes')
    throw invalidQuery(
      'MySQL cannot go through a list of Uint8Arrays.',
      'Select the list, and go through it afterwards.',
    );
  const column = `${exactType(element)}${/^(text|uuid)$/.test(element.kind) ? ` ${EXACT_TEXT}` : ''}`;
  // MariaDB reads a column as empty text when it knows beforehand that there is no row.
  return `JSON_TABLE(NULLIF(${exact(array)}, ''), '$[*]' COLUMNS (position FOR ORDINALITY, value ${column} PATH '$'))`;
}

/** There are no sequences, so one that several tables share is the one row of a table of its own. */
const moveSeries = ({ shared }: KeySource, first: string, next: string): string | undefined =>
  shared &&
  `INSERT INTO ${quoteTable(mysqlDialect, shared.sequence)} (id, value) VALUES (1, ${first}) ON DUPLICATE KEY UPDATE value = ${next}`;

const quote = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

const NO_LIMIT = '18446744073709551615';

// MySQL 9 has no MD5. On MariaDB the name must stay the one that running applications take.
const DATABASE_HASH = `${onMysql('LEFT(SHA2(DATABASE(), 256), 32)')} ${onMariaDb('MD5(DATABASE())')}`;
export const SCHEMA_LOCK = `CONCAT('relata ', ${DATABASE_HASH})`;

/**
 * Only in the first two lock modes are the keys of any one INSERT promised to be evenly spaced. In the third, which is
 * MySQL's default, InnoDB still takes those of a list of VALUES in one step. Its clusters and forks may not.
 */
const KEY_STEP =
  "SELECT IF(@@innodb_autoinc_lock_mode < 2 OR CONCAT(VERSION(), @@version_comment) NOT REGEXP 'MariaDB|Percona|Cluster|wsrep|Vitess', " +
  '@@auto_increment_increment, NULL)';

/** What MySQL 8.0.23 and MariaDB 10.11 both have. */
export const mysqlDialect: Dialect = {
  name: 'mysql',
  maxParameters: 65_535,
  maxNameLength: 64,
  hasSchemas: false,
  hasRowLocks: true,
  locksNamedTable: false,
  updateSeesOwnWrites: true,
  writesReadTablesFirst: true,
  correlatesDerivedTables: false,
  hasLateralJoins: false,
  limitTakesExpressions: false,
  plansByValues: false,
  indexesKeepKeyOrder: true,
  roundsIndexLookups: true,
  hasInfinity: false,
  numbersParameters: false,
  typesParametersByUse: false,
  bareNumberBesideColumn: 'staysNumber',
  sortsNullsFirst: true,
  underratesShortSorts: false,
  sortsIncrementally: false,
  // Under the default frame, MySQL 9 refuses a key that calls RAND(), as `raise` does. MariaDB takes no frame here.
  rowNumberFrame: onMysql('ROWS UNBOUNDED PRECEDING'),
  noLimit: NO_LIMIT,
  inSafeForm,
  hintFor,
  keepOrder: sql => keepOrder(sql, NO_LIMIT),

  quote,
  textLiteral,
  placeholder: () => '?',
  mapType,
  cast,
  // A range, since MariaDB's LIKE misses the rows of an index in which an emoji follows the prefix.
  prefixSearch: {
    suitsAnyColumn: false,
    operands: [prefix => prefix, afterPrefix],
    test: (column, first, after) => `${column} >= ${first} ${EXACT_ORDER} AND ${column} < ${after} ${EXACT_ORDER}`,
  },
  functions: FUNCTIONS,
  aggregates: {
    count: named('COUNT'),
    sum: named('SUM'),
    min: named('MIN'),
    max: named('MAX'),
    decimalSum: named('SUM'),
    decimalMin: named('MIN'),
    decimalMax: named('MAX'),
  },

  listParameterCount: () => 1,
  packList: (rows, types) => new ValueList(rows, types),
  sameValue: (left, right) => `${left} <=> ${right}`,
  inList: (operands, _, [list]) => `(${operands.join(', ')}) IN (${LIST_MARK}${list})`,

  jsonMember,
  jsonTypeOf(json, path) {
    const type = jsonType(member(json, path));
    return exact(`CASE WHEN ${type} IN (${JSON_NUMBERS}) THEN 'number' ELSE LOWER(${type}) END`);
  },
  jsonRows,
  items,

  ddl: {
    declaresForeignKeysInline: false,
    hasVirtualColumns: true,
    hasRequiredComputedColumns: false,
    hasFilteredIndexes: false,
    setsRequiredColumnsNull: false,
    isTransactional: false,
    dropTables: names => ['SET foreign_key_checks = 0', `DROP TABLE IF EXISTS ${names.join(', ')}`],
    // An index entry has 3,072 bytes, and a character may take four.
    maxIndexedLength: 768,
    // MariaDB reads the default of a long column in the table's character set, and not in the column's.
    tableOptions: `DEFAULT ${EXACT_TEXT}`,
    identity: declaration => ({ sql: `${declaration} NOT NULL AUTO_INCREMENT`, isPrimaryKey: false }),
    collation: ({ kind, columnType = 'text' }) =>
      /^(text|uuid)$/.test(kind) &&
      /^((var)?char|\w*text|enum|set)\b(?!.*(collate|character set|charset))/is.test(columnType)
        ? EXACT_TEXT
        : '',
    sharedCheckName: (name, ownName) => `${onMysql(quote(ownName))} ${onMariaDb(quote(name))}`,
    createSequence: name =>
      `CREATE TABLE IF NOT EXISTS ${name} (id tinyint NOT NULL PRIMARY KEY, value bigint NOT NULL)`,
    listTables:
      "SELECT NULL, table_name, 1 FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type <> 'VIEW'",
    lockSchema: `SELECT GET_LOCK(${SCHEMA_LOCK}, 3600)`,
    migrations: async () => (await import('./migrations.js')).migrations,
  },

  writes: {
    maxRowsPerStatement: 1000,
    // max_allowed_packet is 16 MB on MariaDB, and 64 MB on MySQL, unless it is set.
    maxBytesPerStatement: 3_000_000,
    hasReturning: false,
    keyStep: KEY_STEP,
    takeSharedKeys: (source, count) =>
      moveSeries(source, `LAST_INSERT_ID(${count})`, 'LAST_INSERT_ID(value + VALUES(value))')!,
    skipKeys: (source, highest) => moveSeries(source, `COALESCE(${highest}, 0)`, 'GREATEST(value, VALUES(value))'),
    listTablesWithoutRollback:
      'SELECT table_name FROM information_schema.tables JOIN information_schema.engines USING (engine) ' +
      "WHERE table_schema = DATABASE() AND transactions <> 'YES'",
    overridingKeys: '',
    defaultRow: '() VALUES ()',
    deletesSelfReferringRows: false,
    onConflict(matchOn, assignments, isCurrent) {
      // The clause cannot name its key, and so would update whichever row has any of the unique values.
      const isMatch = matchOn.map(column => `${column} <=> VALUES(${column})`).join(' AND ');
      const guard = (condition: string, failure: string): string =>
        `${matchOn[0]} = CASE WHEN ${condition} OR ${raise(`'${RAISED}${failure}'`)} THEN ${matchOn[0]} END`;
      const guards = [guard(isMatch, OTHER_UNIQUE_KEY), ...(isCurrent ? [guard(isCurrent, STALE_ROW)] : [])];
      return `ON DUPLICATE KEY UPDATE ${[...guards, ...assignments].join(', ')}`;
    },
    // INSERT IGNORE would count for us, but it also stores values that do not fit, and its shared locks lead to deadlocks.
    skipExisting: column =>
      `ON DUPLICATE KEY UPDATE ${column} = CASE WHEN (@relata_skipped := @relata_skipped + 1) > 0 THEN ${column} ELSE ${column} END`,
    skippedRows: { reset: 'SET @relata_skipped = 0', read: 'SELECT @relata_skipped' },
    rowLocks: { exclusive: 'FOR UPDATE', shared: 'LOCK IN SHARE MODE' },
    locksToReadLatest: true,
    locksScannedRows: true,
    foreignKeysLockPrincipals: true,
    proposed: column => `VALUES(${column})`,
  },
};
