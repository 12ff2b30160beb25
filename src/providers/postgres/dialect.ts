import { type Dialect, doubleQuote, named, quoteTable } from '../../sql/dialect.js';
import type { JsonPath, TableName } from '../../sql/nodes.js';
import type { StoreKind, StoreType } from '../../sql/store-type.js';
import { ON_CONFLICT } from '../on-conflict.js';
import { canList, changeRows } from './change-rows.js';
import { FUNCTIONS } from './functions.js';
import { keyStatements } from './key-sequences.js';
import { arrayText, isZoneless, mapType, textLiteral } from './types.js';

/** Casts leave out lengths and precisions, which would cut a value short without a word. */
function castType(type: StoreType): string {
  if (type.kind === 'int') return 'bigint';
  if (isZoneless(type)) return 'timestamp';
  return mapType({ kind: type.kind, element: type.element }).declaration;
}

const JSON_TYPES: Partial<Record<StoreKind, string>> = {
  int: 'number',
  double: 'number',
  text: 'string',
  boolean: 'boolean',
};
const MAX_FUNCTION_ARGUMENTS = 100;

const member = (json: string, path: JsonPath): string =>
  `(${json}::jsonb${path.map(step => ` -> ${typeof step === 'number' ? step : textLiteral(step)}`).join('')})`;

function jsonArray(columns: readonly string[]): string {
  if (columns.length <= MAX_FUNCTION_ARGUMENTS) return `json_build_array(${columns.join(', ')})`;
  return `to_json(ARRAY[${columns.map(column => `to_json(${column})`).join(', ')}])`;
}

const nameLiteral = (name: TableName): string => textLiteral(quoteTable(postgresDialect, name));

export const postgresDialect: Dialect = {
  name: 'postgres',
  maxParameters: 65_535,
  maxNameLength: 63,
  hasSchemas: true,
  hasRowLocks: true,
  updateSeesOwnWrites: false,
  locksNamedTable: true,
  writesReadTablesFirst: false,
  correlatesDerivedTables: true,
  hasLateralJoins: true,
  limitTakesExpressions: true,
  plansByValues: true,
  indexesKeepKeyOrder: false,
  roundsIndexLookups: false,
  hasInfinity: true,
  numbersParameters: true,
  typesParametersByUse: true,
  bareNumberBesideColumn: 'mayOverflow',
  sortsNullsFirst: false,
  underratesShortSorts: false,
  sortsIncrementally: true,
  noLimit: 'ALL',

  quote: doubleQuote,
  textLiteral,
  placeholder: index => `$${index + 1}`,
  mapType,
  cast: (sql, type) => `CAST(${sql} AS ${castType(type)})`,
  prefixSearch: {
    suitsAnyColumn: true,
    operands: [prefix => `${prefix.replace(/[%_\\]/g, '\\$&')}%`],
    // An adopted column may be an enum or citext. For text the cast does nothing, and does not hide the index.
    test: (column, pattern) => `${column}::text LIKE ${pattern}`,
  },
  functions: FUNCTIONS,
  aggregates: {
    count: named('count'),
    sum: named('sum'),
    min: named('min'),
    max: named('max'),
    decimalSum: named('sum'),
    decimalMin: named('min'),
    decimalMax: named('max'),
  },

  listParameterCount: width => width,
  packList: (rows, _, index) => arrayText(rows.map(row => row[index])),
  // IS NOT DISTINCT FROM is tried on every pair. An index can serve the first test here, and a hash join the second.
  sameValue: (left, right) =>
    `(${left} = ${right} OR ${left} IS NULL AND ${right} IS NULL) AND ARRAY[${left}] = ARRAY[${right}]`,
  inList(operands, types, lists) {
    // Left untyped, a list of text takes the column's own type, which may be an enum or citext.
    if (operands.length === 1 && !/^(int|long|double)$/.test(types[0].kind)) return `${operands[0]} = ANY(${lists[0]})`;
    const arrays = lists.map(
      (list, index) =>
        `${list}::${types[index].kind === 'text' ? (types[index].columnType ?? 'text') : castType(types[index])}[]`,
    );
    // Looked up in order, the keys walk the index once, and a follow-up's rows mostly come sorted already.
    const rows =
      operands.length === 1 ? `DISTINCT * FROM unnest(${arrays[0]}) ORDER BY 1` : `* FROM unnest(${arrays.join(', ')})`;
    return `(${operands.join(', ')}) IN (SELECT ${rows})`;
  },

  jsonMember(json, path, type) {
    const value = member(json, path);
    if (type.kind === 'json') return `NULLIF(${value}, 'null')`;
    const text = `(${value} #>> '{}')`;
    if (type.kind === 'bytes') return `decode(${text}, 'base64')`;
    const typed = type.kind === 'text' ? `${text} COLLATE "C"` : `CAST(${text} AS ${castType(type)})`;
    return JSON_TYPES[type.kind]
      ? `CASE jsonb_typeof(${value}) WHEN '${JSON_TYPES[type.kind]}' THEN ${typed} END`
      : typed;
  },
  jsonTypeOf: (json, path) => `jsonb_typeof(${member(json, path)})`,
  jsonRows: (columns, orderBy) => `json_agg(${jsonArray(columns)}${orderBy && ` ${orderBy}`})`,
  items(array, type) {
    const rows = type.kind === 'json' ? `jsonb_array_elements(${array}::jsonb)` : `unnest(${array})`;
    return `(SELECT * FROM ${rows} WITH ORDINALITY AS items ("value", "position"))`;
  },

  ddl: {
    declaresForeignKeysInline: false,
    hasRequiredComputedColumns: true,
    hasFilteredIndexes: true,
    setsRequiredColumnsNull: true,
    isTransactional: true,
    hasVirtualColumns: false,
    identity: declaration => ({ sql: `${declaration} GENERATED BY DEFAULT AS IDENTITY`, isPrimaryKey: false }),
    collation: type =>
      (type.element ?? type).kind === 'text' &&
      /^(text|varchar|character varying)\b(?!.*collate)/i.test(type.columnType ?? 'text')
        ? 'COLLATE "C"'
        : '',
    createSequence: name => `CREATE SEQUENCE IF NOT EXISTS ${name}`,
    nextValue: sequence => `nextval(${nameLiteral(sequence)})`,
    listTables: 'SELECT schemaname, tablename, schemaname = current_schema() FROM pg_catalog.pg_tables',
    lockSchema: "SELECT pg_advisory_xact_lock(hashtext('relata schema'))",
    migrations: async () => (await import('./migrations.js')).migrations,
  },

  writes: {
    maxRowsPerStatement: 1000,
    ...keyStatements(nameLiteral),
    changeRows,
    canList,
    hasReturning: true,
    defaultRow: 'DEFAULT VALUES',
    deletesSelfReferringRows: true,
    overridingKeys: 'OVERRIDING SYSTEM VALUE',
    ...ON_CONFLICT,
    rowLocks: { exclusive: 'FOR NO KEY UPDATE', shared: 'FOR SHARE' },
    locksToReadLatest: false,
    locksScannedRows: false,
    foreignKeysLockPrincipals: false,
  },
};
