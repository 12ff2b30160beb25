// Words and layout that several commands' output shares.

/** Something that the user should know of a table, and need not act on. */
export interface Note {
  readonly table: string;
  readonly message: string;
}

export const columnList = (columns: readonly string[]): string => `(${columns.join(', ')})`;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Lines under the name of the table that each is about. */
export function linesByTable<Item extends { readonly table: string }>(
  items: readonly Item[],
  describe: (item: Item) => string,
): string[] {
  return [...new Set(items.map(item => item.table))].flatMap(table => [
    table,
    ...items.filter(item => item.table === table).map(item => `  ${describe(item)}`),
  ]);
}
