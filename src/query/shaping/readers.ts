// Readers that are made of other readers.
import { invalidQuery } from '../../errors/query-errors.js';
import type { Row } from '../../sql/driver.js';
import { inlined } from '../../support/specialize.js';
import type { CellReader } from './cells.js';
import { completeNavigation, type Completion } from './complete-navigation.js';
import type { EntityOrEntry, Reading, RowReader } from './plan.js';

/** Reads related rows, or asks for them. An include's reader also puts them into the `owner`'s navigation. */
export type RelatedReader = (row: Row, reading: Reading, owner?: EntityOrEntry) => unknown[];

/** What one include does for each owner. A tracked principal is read before its dependent, which then finds it at once. */
export type IncludeStep =
  | { readonly load: RelatedReader }
  | { readonly completion: Completion; readonly readPrincipal: RowReader<EntityOrEntry[]> };

export function withIncludes(
  readEntity: RowReader<EntityOrEntry>,
  steps: readonly IncludeStep[],
): RowReader<EntityOrEntry> {
  let read = readEntity;
  for (const { completion, readPrincipal } of steps.filter(step => 'readPrincipal' in step).toReversed()) {
    const readOwner = read;
    read = (row, reading) => {
      const principal = readPrincipal(row, reading);
      const owner = readOwner(row, reading);
      completeNavigation(completion, owner, principal, reading.tracker);
      return owner;
    };
  }
  for (const { load } of steps.filter(step => 'load' in step)) {
    const readOwner = read;
    read = (row, reading) => {
      const owner = readOwner(row, reading);
      load(row, reading, owner);
      return owner;
    };
  }
  return steps.length > 0 ? inlined(read) : read;
}

/** For related rows that come in their owner's own row. */
export function completing(completion: Completion, readItems: RowReader<unknown[]>): RelatedReader {
  return (row, reading, owner) => {
    const items = readItems(row, reading);
    completeNavigation(completion, owner!, items as EntityOrEntry[], reading.tracker);
    return items;
  };
}

export function either(test: CellReader, whenTrue: RowReader, whenFalse: RowReader): RowReader {
  return (row, reading) => (test(row) ? whenTrue(row, reading) : whenFalse(row, reading));
}

/** Reads the rows that one cell holds as JSON. */
export function jsonRowsReader(readCell: CellReader, read: RowReader): RowReader<unknown[]> {
  return (row, reading) => {
    const cell = readCell(row);
    const rows = (typeof cell === 'string' ? parseRows(cell) : (cell ?? [])) as Row[];
    return rows.map(it => read(it, reading));
  };
}

function parseRows(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw invalidQuery(
      'A nested collection is larger than the server can send as one value.',
      'Load it with asSplitQuery(), or raise max_allowed_packet.',
    );
  }
}
