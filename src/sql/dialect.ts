import type { JsonPath, SqlAggregate, SqlFunction, Statement, TableName } from './nodes.js';
import type { PrefixSearch } from './prefixes.js';
import type { StoreType, TypeMapping } from './store-type.js';

/** Everything that one database spells or decides differently, as named questions. Arguments are printed SQL. */
export interface Dialect {
  readonly name: string;
  readonly maxParameters: number;
  /** The longest name of a table, column or constraint, in UTF-8 bytes. */
  readonly maxNameLength: number;
  readonly hasSchemas: boolean;
  readonly hasRowLocks: boolean;
  /** Whether FOR UPDATE can name the one table whose rows it locks. */
  readonly locksNamedTable: boolean;
  /**
   * Whether an UPDATE or DELETE must have its subqueries' rows in a derived table before it starts, names its other
   * tables ahead of SET, and assigns its columns one after another.
   */
  readonly writesReadTablesFirst: boolean;
  /** Whether a derived table in a subquery can use the columns of the query around it. */
  readonly correlatesDerivedTables: boolean;
  /** Whether LATERAL lets a derived table use the columns of the tables that are joined before it. */
  readonly hasLateralJoins: boolean;
  /** Whether LIMIT and OFFSET take more than a bare number or parameter. */
  readonly limitTakesExpressions: boolean;
  /** Whether the plan of a statement depends on its parameters, such as its limit or the length of a list. */
  readonly plansByValues: boolean;
  /** Whether an index gives the rows of one value in the order of their keys, so that asking for that order is free. */
  readonly indexesKeepKeyOrder: boolean;
  /** Whether looking a fraction up in an index of whole numbers may find the nearest of them. */
  readonly roundsIndexLookups: boolean;
  /** Where a double cannot be infinite, the `infinity` function gives the greatest one, which then stands for it. */
  readonly hasInfinity: boolean;
  /** Whether a subquery in an UPDATE's SET sees the rows that the same statement has already changed. */
  readonly updateSeesOwnWrites: boolean;
  /** Whether `placeholder` names a position, so that one value can serve several placeholders. */
  readonly numbersParameters: boolean;
  /** Whether a parameter with no cast takes the type of the values beside it, such as the other results of a CASE. */
  readonly typesParametersByUse: boolean;
  /**
   * What becomes of a whole number with no cast that is compared with a column. It may take the column's own type, which
   * in an adopted table may be narrower than the model says, or be text.
   */
  readonly bareNumberBesideColumn: 'staysNumber' | 'mayOverflow' | 'mayBecomeText';
  /** Whether NULL sorts before other values without being asked to. */
  readonly sortsNullsFirst: boolean;
  /** Whether an index is of use to an ORDER BY whose first key it has, even if later keys go the other way. */
  readonly sortsIncrementally: boolean;
  /** Whether a small LIMIT in the text makes a sort of all rows look cheaper to the planner than an incremental one. */
  readonly underratesShortSorts: boolean;
  /** Wraps the parameter of a LIMIT. */
  limitParameter?(sql: string): string;
  /** What must follow the ORDER BY of a ROW_NUMBER window, for its keys to be any expression. */
  readonly rowNumberFrame?: string;
  /** What follows LIMIT when only an offset is wanted. */
  readonly noLimit: string;
  /** What must follow a user's SELECT for its ORDER BY to hold when it is used as a derived table. */
  keepOrder?(sql: string): string;
  /** The statement with the same meaning, without the forms that the database is known to get wrong. */
  inSafeForm?(statement: Statement): Statement;
  /** What must follow the first keyword of a statement, to keep the optimizer from changing its meaning. */
  hintFor?(statement: Statement, sql: string): string | undefined;

  quote(name: string): string;
  textLiteral(text: string): string;
  /** The placeholder of the parameter at a position counted from 0. */
  placeholder(index: number): string;
  mapType(type: StoreType): TypeMapping;
  cast(sql: string, type: StoreType): string;
  readonly prefixSearch: PrefixSearch;
  readonly functions: Readonly<Record<SqlFunction, (...args: string[]) => string>>;
  readonly aggregates: Readonly<Record<SqlAggregate, (operand: string) => string>>;

  /** How many parameters carry a list of rows that are `width` values wide. */
  listParameterCount(width: number): number;
  /** The value of the `index`th such parameter. The rows hold driver values. */
  packList(rows: readonly (readonly unknown[])[], types: readonly StoreType[], index: number): unknown;
  /** Equality of two values of one type under which NULL equals NULL, in a form that spares a join trying every pair. */
  sameValue(left: string, right: string): string;
  inList(operands: readonly string[], types: readonly StoreType[], lists: readonly string[]): string;

  jsonMember(json: string, path: JsonPath, type: StoreType): string;
  jsonTypeOf(json: string, path: JsonPath): string;
  jsonRows(columns: readonly string[], orderBy: string): string;
  /** A derived table of an array's items, with the columns `value` and `position`. */
  items(array: string, type: StoreType): string;
  /** Where `items` is a table function with columns of its own: what stands for `value` and `position`. */
  itemColumn?(alias: string, name: string, type: StoreType): string;

  readonly ddl: DdlDialect;
  readonly writes: WriteDialect;
}

export interface DdlDialect {
  /** Whether foreign keys are part of CREATE TABLE, rather than added once all tables exist. */
  readonly declaresForeignKeysInline: boolean;
  /** Whether a computed column can be left unstored. */
  readonly hasVirtualColumns: boolean;
  /** Whether a computed column can be NOT NULL. */
  readonly hasRequiredComputedColumns: boolean;
  /** Whether an index can have a WHERE. If not, a unique one gets a hidden column that is NULL for the other rows. */
  readonly hasFilteredIndexes: boolean;
  /** Whether a foreign key with a required column can be declared ON DELETE SET NULL. */
  readonly setsRequiredColumnsNull: boolean;
  /** Whether schema changes can be rolled back. */
  readonly isTransactional: boolean;
  /** Where they cannot: the statements that drop those of these tables that exist, whatever refers to them. */
  dropTables?(names: readonly string[]): string[];
  /** Where keys and indexes need text and bytes of a stated length: the most characters that one can hold. */
  readonly maxIndexedLength?: number;
  /** What makes the sequence that several tables share, by its quoted name, if it needs making. */
  createSequence?(name: string): string;
  /** Where some servers want a check's name to be the only one in the database: SQL for `ownName` on those, else `name`. */
  sharedCheckName?(name: string, ownName: string): string;
  /** What follows the columns in CREATE TABLE. */
  readonly tableOptions?: string;
  /** The rest of a generated key column's definition. `isPrimaryKey` says that it declared the key too. */
  identity(declaration: string, keyName: string): { sql: string; isPrimaryKey: boolean };
  /** The clause that makes a text column compare as JavaScript does, if the default does not. */
  collation(type: StoreType): string;
  /** The default of a key column that draws from a sequence shared between tables. */
  nextValue?(sequence: TableName): string;
  /** A query with a row for each table: its schema, its name, and whether that schema is the default one. */
  readonly listTables: string;
  /**
   * A statement that holds off other processes' schema changes, if BEGIN does not: until the transaction ends, or where
   * DDL is not transactional, until the connection does.
   */
  readonly lockSchema?: string;
  /** Loads the provider's `MigrationDialect`, which a program that does not migrate has no use for. */
  migrations(): Promise<unknown>;
}

/** A column whose values the database hands out. */
export interface KeySource {
  readonly table: TableName;
  readonly column: string;
  /** Where several tables draw from one sequence: its name, and all of those tables. */
  readonly shared?: { readonly sequence: TableName; readonly tables: readonly TableName[] };
}

/** Rows to be found by their keys and tokens, and then updated or deleted. Names are quoted. */
export interface RowBatch {
  readonly table: string;
  /** Empty for a DELETE. Each row's parameters are the values of these, and then of `match`. */
  readonly assigned: readonly string[];
  /** `stored` wraps the column for the comparison. A column that `isNull` takes no parameter. */
  readonly match: readonly { readonly column: string; readonly isNull: boolean; stored(sql: string): string }[];
  readonly returning: readonly { readonly column: string; selected(sql: string): string }[];
  /** If `listed`, there is a parameter for each column instead, with the values of all rows as `packList` gives them. */
  readonly rowCount: number | 'listed';
}

export interface WriteDialect {
  /** The most rows worth putting into one INSERT, UPDATE or DELETE. */
  readonly maxRowsPerStatement: number;
  /** The most bytes of text and binary values to put into a statement for several rows. */
  readonly maxBytesPerStatement?: number;
  /** Without RETURNING, a generated key comes as `Result.generatedKey`, and other values by a further query. */
  readonly hasReturning: boolean;
  /** Without RETURNING: a query for the distance between the keys of one INSERT. It gives NULL if none is promised. */
  readonly keyStep?: string;
  /** Without RETURNING: a statement that takes `count` keys from a shared sequence. Its `generatedKey` is the last. */
  takeSharedKeys?(source: KeySource, count: string): string;
  /** What follows the table's name in an INSERT that gives no column a value. */
  readonly defaultRow: string;
  /** Whether a row whose foreign key refers to the row itself can be deleted as it is. */
  readonly deletesSelfReferringRows: boolean;
  /**
   * A query that takes `count` keys out of the column's sequence, one per row; it gives NULL where it cannot. Rows can
   * then be inserted together with their keys known, and nothing hangs on the order of RETURNING.
   */
  reserveKeys?(source: KeySource, count: string): string;
  /**
   * Where a transaction is the only writer: a query, to be run after a row's insert, for the next key, from which all are
   * free. It gives NULL where that is not sure.
   */
  continueKeys?(source: KeySource): string;
  /** A statement that moves the sequence past `highest`, after rows were inserted with keys of their own. */
  skipKeys?(source: KeySource, highest: string): string | undefined;
  /**
   * Where `skipKeys` can take no parameter, or the right to it may be lacking. `sql` gives a row if the sequence may be
   * behind, which begins with whether it can be moved. For the rest of the transaction, `highest` then has the value.
   */
  readonly keyCheck?: { sql(source: KeySource, highest: string): string; readonly highest: string };
  /** Where some tables keep their changes after a rollback: a query for their names. */
  readonly listTablesWithoutRollback?: string;
  /** An expression for the next key of a shared sequence, where it cannot be the column's default. */
  nextSharedKey?(source: KeySource): string;
  /** One statement for many rows. For each row that it finds it returns the row's position, then `returning`. */
  changeRows?(batch: RowBatch): string;
  /** Whether `changeRows` can take values of this type in a list, so that one prepared statement serves any number of rows. */
  canList?(type: StoreType): boolean;
  /** What lets an INSERT give a value to a generated key. */
  readonly overridingKeys: string;
  /**
   * What ends an INSERT that must leave existing rows alone, or update the given columns of them. A row that fails
   * `isCurrent` is not updated: it is missing from RETURNING, or the statement fails with `concurrency-conflict`.
   * `indexFilter` is the condition of the unique index on `matchOn`, if that has one.
   */
  onConflict(
    matchOn: readonly string[],
    assignments: readonly string[],
    isCurrent?: string,
    indexFilter?: string,
  ): string;
  /** What ends an INSERT that leaves out each row that any unique key refuses. `column` is one that it writes. */
  skipExisting(column: string): string;
  /** Where the row count includes those that `skipExisting` left out: a statement that starts a count of them, and a query for it. */
  readonly skippedRows?: { readonly reset: string; readonly read: string };
  /** What ends a SELECT that locks its rows. The exclusive lock need not keep others from referring to them. */
  readonly rowLocks?: { readonly exclusive: string; readonly shared: string };
  /** Whether a transaction by default reads from a snapshot, and sees later commits only by a locking read. */
  readonly locksToReadLatest: boolean;
  /** Whether a write locks every row that it looks at, and not just those that it changes. */
  readonly locksScannedRows: boolean;
  /** Whether checking a foreign key takes a lock on the principal that the exclusive one of `rowLocks` excludes. */
  readonly foreignKeysLockPrincipals: boolean;
  /** The value that the INSERT proposed for a column, inside an `onConflict` assignment. */
  proposed(column: string): string;
}

export function quoteTable(dialect: Dialect, { name, schema }: TableName): string {
  return schema && dialect.hasSchemas ? `${dialect.quote(schema)}.${dialect.quote(name)}` : dialect.quote(name);
}

export const doubleQuote = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const singleQuote = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** Prints a call of the function with this name. */
export const named =
  (name: string) =>
  (...args: string[]): string =>
    `${name}(${args.join(', ')})`;

/** Prints this operator between two operands. */
export const operator =
  (symbol: string) =>
  (left: string, right: string): string =>
    `(${left} ${symbol} ${right})`;
