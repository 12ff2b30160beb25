import { type Dialect, doubleQuote, named, singleQuote } from '../../sql/dialect.js';
import type { JsonPath } from '../../sql/nodes.js';
import { toHex } from '../../sql/readers.js';
import type { StoreKind, StoreType } from '../../sql/store-type.js';
import { ON_CONFLICT } from '../on-conflict.js';
import { ARITHMETIC } from './arithmetic.js';
import { mapType } from './types.js';

const datePart =
  (format: string) =>
  (milliseconds: string): string =>
    `CAST(strftime('${format}', ${milliseconds} / 1000.0, 'unixepoch') AS INTEGER)`;

const FUNCTIONS: Dialect['functions'] = {
  ...ARITHMETIC,
  concat: (...parts) => `(${parts.join(' || ')})`,
  length: named('relata_length'),
  toLowerCase: named('relata_lower'),
  toUpperCase: named('relata_upper'),
  trim: named('relata_trim'),
  trimStart: named('relata_trim_start'),
  trimEnd: named('relata_trim_end'),
  startsWith: (text, start) => `(instr(${text}, ${start}) = 1)`,
  endsWith: named('relata_ends_with'),
  includes: (text, part) => `(instr(${text}, ${part}) > 0)`,
  indexOf: named('relata_index_of'),
  substring: named('relata_substring'),
  replaceAll: named('replace'),
  like: (text, pattern) => `(${text} GLOB relata_glob(${pattern}))`,
  numberToText: named('relata_number_text'),
  abs: named('abs'),
  floor: named('floor'),
  ceil: named('ceil'),
  trunc: named('trunc'),
  sign: named('sign'),
  sqrt: named('sqrt'),
  power: named('pow'),
  exp: named('exp'),
  log: named('ln'),
  greatest: named('max'),
  least: named('min'),
  remainder: named('mod'),
  // SQLite goes over to doubles on overflow.
  checkedLong: value => `CASE typeof(${value}) WHEN 'real' THEN relata_fail('bigint out of range') ELSE ${value} END`,
  longDivide: (left, right) => `(${left} / ${right})`,
  longRemainder: (left, right) => `(${left} % ${right})`,
  infinity: () => '9e999',
  finite: value => value,
  nanToNull: value => value,
  decimalAdd: named('relata_decimal_add'),
  decimalSubtract: named('relata_decimal_subtract'),
  decimalMultiply: named('relata_decimal_multiply'),
  decimalToDouble: named('relata_decimal_double'),
  numberToDecimal: named('relata_decimal'),
  instantToMilliseconds: named('relata_instant'),
  utcFullYear: datePart('%Y'),
  utcMonth: milliseconds => `(${datePart('%m')(milliseconds)} - 1)`,
  utcDate: datePart('%d'),
  utcDay: datePart('%w'),
  toIsoString: milliseconds => `strftime('%Y-%m-%dT%H:%M:%fZ', ${milliseconds} / 1000.0, 'unixepoch')`,
  fail: message => `relata_fail(${message})`,
  characterCount: named('length'),
  decimalRound: named('relata_decimal_round'),
  byteLength: named('length'),
  arrayLength: named('json_array_length'),
  jsonArrayLength: named('json_array_length'),
  madeText: text => text,
  embedJson: named('json'),
};

const CASTS: Partial<Record<StoreKind, string>> = { int: 'INTEGER', long: 'INTEGER', double: 'REAL', text: 'TEXT' };
const JSON_TYPES: Partial<Record<StoreKind, string>> = {
  int: "'integer', 'real'",
  double: "'integer', 'real'",
  text: "'text'",
  boolean: "'true', 'false'",
};

function jsonPath(path: JsonPath): string {
  return singleQuote(
    `$${path.map(step => (typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`)).join('')}`,
  );
}

function listItem(value: unknown): string {
  if (value instanceof Uint8Array) return `"${toHex(value)}"`;
  return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}

const fromJson = (sql: string, type: StoreType): string => (type.kind === 'bytes' ? `unhex(${sql})` : sql);

export const sqliteDialect: Dialect = {
  name: 'sqlite',
  maxParameters: 32_766,
  maxNameLength: Infinity,
  hasSchemas: false,
  // A transaction begins by locking the whole database for writing.
  hasRowLocks: false,
  updateSeesOwnWrites: true,
  locksNamedTable: false,
  writesReadTablesFirst: false,
  correlatesDerivedTables: true,
  hasLateralJoins: false,
  limitTakesExpressions: true,
  plansByValues: false,
  indexesKeepKeyOrder: true,
  roundsIndexLookups: false,
  hasInfinity: true,
  numbersParameters: false,
  typesParametersByUse: false,
  bareNumberBesideColumn: 'mayBecomeText',
  sortsNullsFirst: true,
  underratesShortSorts: true,
  sortsIncrementally: true,
  // For a bare parameter SQLite would prepare the statement again on every run.
  limitParameter: sql => `+${sql}`,
  noLimit: '-1',

  quote: doubleQuote,
  textLiteral: singleQuote,
  placeholder: () => '?',
  mapType,
  cast: (sql, { kind }) => (CASTS[kind] ? `CAST(${sql} AS ${CASTS[kind]})` : sql),
  prefixSearch: {
    // A statement with a pattern is prepared again on every run, which only an index repays.
    suitsAnyColumn: false,
    operands: [prefix => `${prefix.replace(/[*?[]/g, '[$&]')}*`],
    test: (column, pattern) => `${column} GLOB ${pattern}`,
  },
  functions: FUNCTIONS,
  aggregates: {
    count: named('count'),
    sum: named('sum'),
    min: named('min'),
    max: named('max'),
    decimalSum: named('relata_decimal_sum'),
    decimalMin: named('relata_decimal_min'),
    decimalMax: named('relata_decimal_max'),
  },

  listParameterCount: () => 1,
  packList(rows, types) {
    if (types.length === 1 && types[0].kind === 'int') return JSON.stringify(rows.map(row => row[0]));
    return `[${rows.map(row => (types.length === 1 ? listItem(row[0]) : `[${row.map(listItem).join()}]`)).join()}]`;
  },
  sameValue: (left, right) => `${left} IS ${right}`,
  inList(operands, types, [list]) {
    const columns = types.map((type, index) => fromJson(types.length === 1 ? 'value' : `value ->> ${index}`, type));
    const tested = operands.length === 1 ? operands[0] : `(${operands.join(', ')})`;
    return `${tested} IN (SELECT ${columns.join(', ')} FROM json_each(${list}))`;
  },

  jsonMember(json, path, type) {
    if (type.kind === 'json') return `NULLIF(${json} -> ${jsonPath(path)}, 'null')`;
    const value = fromJson(`(${json} ->> ${jsonPath(path)})`, type);
    const allowed = JSON_TYPES[type.kind];
    return allowed ? `CASE WHEN json_type(${json}, ${jsonPath(path)}) IN (${allowed}) THEN ${value} END` : value;
  },
  jsonTypeOf: (json, path) =>
    `CASE json_type(${json}, ${jsonPath(path)}) WHEN 'integer' THEN 'number' WHEN 'real' THEN 'number' WHEN 'text' THEN 'string' ` +
    `WHEN 'true' THEN 'boolean' WHEN 'false' THEN 'boolean' ELSE json_type(${json}, ${jsonPath(path)}) END`,
  jsonRows: (columns, orderBy) => `json_group_array(json_array(${columns.join(', ')})${orderBy && ` ${orderBy}`})`,
  // A table function, unlike a derived table, can read a column of a table that is joined before it.
  items: array => `json_each(${array})`,
  itemColumn(alias, name, type) {
    if (name === 'position') return `${alias}.key`;
    return type.kind === 'json' ? `(${alias}.json -> ${alias}.fullkey)` : fromJson(`${alias}.value`, type.element!);
  },

  ddl: {
    declaresForeignKeysInline: true,
    hasRequiredComputedColumns: true,
    hasFilteredIndexes: true,
    setsRequiredColumnsNull: true,
    isTransactional: true,
    hasVirtualColumns: true,
    // AUTOINCREMENT never hands out a deleted row's key again.
    identity: (_, keyName) => ({
      sql: `INTEGER NOT NULL CONSTRAINT ${keyName} PRIMARY KEY AUTOINCREMENT`,
      isPrimaryKey: true,
    }),
    collation: () => '',
    listTables: "SELECT NULL, name, 1 FROM sqlite_master WHERE type = 'table'",
    migrations: async () => (await import('./migrations.js')).migrations,
  },

  writes: {
    maxRowsPerStatement: 50,
    // A trigger could take keys too, and a column that is not the rowid has rules of its own.
    continueKeys: ({ table, column }) =>
      `SELECT CASE WHEN highest = last_insert_rowid() AND highest < 1e15 AND NOT EXISTS (SELECT 1 FROM sqlite_master WHERE type = 'trigger' ` +
      `AND tbl_name = ${singleQuote(table.name)} COLLATE NOCASE) THEN highest + 1 END ` +
      `FROM (SELECT max(${doubleQuote(column)}) AS highest FROM ${doubleQuote(table.name)})`,
    nextSharedKey: ({ shared }) =>
      `(SELECT coalesce(max(seq), 0) + 1 FROM sqlite_sequence WHERE name IN (${shared!.tables.map(it => singleQuote(it.name)).join(', ')}))`,
    hasReturning: true,
    defaultRow: 'DEFAULT VALUES',
    deletesSelfReferringRows: true,
    overridingKeys: '',
    ...ON_CONFLICT,
    locksToReadLatest: false,
    locksScannedRows: false,
    foreignKeysLockPrincipals: false,
  },
};
