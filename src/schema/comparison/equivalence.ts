import type { Column, ReferentialAction, Table } from '../tables.js';

export type ColumnOf<Owner extends Table> = Owner['columns'][number];

/**
 * When two ways of writing a part of one table mean the same. That depends on where `before` was read from: a snapshot
 * has everything as the model said it, and a database has it in its own words.
 */
export interface Equivalence<Before extends Table = Table> {
  isSameType(before: ColumnOf<Before>, after: Column): boolean;
  isSameIdentity(before: ColumnOf<Before>, after: Column): boolean;
  /** The next value of a sequence is a default too. */
  isSameDefault(before: ColumnOf<Before>, after: Column): boolean;
  /** Whether computed columns are kept in the same way: stored, or virtual. */
  isSameStorage(before: ColumnOf<Before>, after: Column): boolean;
  /** With a column, the expressions are values for that column. */
  isSameSql(before: string | undefined, after: string | undefined, column?: ColumnOf<Before>): boolean;
  isSameConstraintName(before: string, after: string): boolean;
  isSameAction(before: ReferentialAction, after: ReferentialAction): boolean;
  /** Whether an index has more to it than its description, so that an index of another name cannot be taken for it. */
  isKnownOnlyByName(index: Before['indexes'][number]): boolean;
}
