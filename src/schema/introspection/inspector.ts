// What each provider implements to have its databases read, and the tools that they share for it.
import { command, type Driver, type Executor, type Row } from '../../sql/driver.js';
import type { TableName } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import type { LiveColumn, LiveSchema } from './live-schema.js';

/** Reads one kind of database, and knows when two of its spellings mean the same. It changes nothing. */
export interface Inspector {
  read(driver: Driver): Promise<LiveSchema>;
  /** One spelling for all the ways to declare a type. */
  canonicalType(declaration: string, schema: LiveSchema): string;
  /** Whether a column suits a type although it is declared otherwise than Relata would declare it. */
  canHold?(column: LiveColumn, type: StoreType): boolean;
  /**
   * Has the server spell out expressions over a table's columns, where it keeps them in its own words and not as
   * written. With a column, they are values for that column. Rejects if one is not valid.
   */
  respell?(driver: Driver, table: TableName, expressions: readonly string[], column?: LiveColumn): Promise<string[]>;
  readonly ignoresCaseOfColumns: boolean;
  /** Whether ON DELETE RESTRICT and NO ACTION are one and the same. */
  readonly restrictIsNoAction?: boolean;
  /** Whether the database gives a foreign key an index by itself, if it has none. */
  readonly indexesForeignKeys?: boolean;
}

/** The rows of a query, each typed as the caller says. */
export async function queryRows<Columns extends Row>(
  executor: Executor,
  sql: string,
  ...parameters: unknown[]
): Promise<readonly Columns[]> {
  return (await executor.run(command(sql, parameters))).rows as readonly Columns[];
}

/** Gathers items into lists, in the order in which their keys first appear. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(item);
  }
  return groups;
}
