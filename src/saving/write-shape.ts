import type { EntityType, Property } from '../model/metadata.js';
import { isComputed, rowCondition, storageOf } from '../model/storage/storage.js';
import type { RowBatch } from '../sql/dialect.js';
import type { TableName } from '../sql/nodes.js';
import { BoundedTrie } from '../support/bounded-trie.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Entry } from '../tracking/entry.js';

export type WriteKind = 'insert' | 'update' | 'delete';

/** A foreign key value that must wait for the principal's insert. */
export interface KeyCopy {
  readonly property: Property;
  readonly source: Property;
  readonly principal: Entry;
}

/** What one statement does with a row of one table. */
export interface TableWrite {
  readonly type: EntityType;
  readonly table: TableName;
  readonly written: readonly Property[];
  /** Read back once the row is written. */
  readonly returned: readonly Property[];
  /** The key, the concurrency tokens and the columns of the context's scope, by which the row is found. */
  readonly match: readonly Property[];
  /** The tokens among them that were null. */
  readonly nullTokens: readonly Property[];
  /** SQL text by the number of rows. */
  readonly statements: Map<RowBatch['rowCount'], string>;
}

/** Rows with the same shape can share a statement. Shapes are interned, so they compare by identity. */
export interface WriteShape {
  readonly type: EntityType;
  readonly kind: WriteKind;
  readonly written: readonly Property[];
  /** In the order in which they run. */
  readonly tables: readonly TableWrite[];
  /** An insert that does nothing if the row is there already. */
  readonly mayExist: boolean;
  /** A delete that passes over soft deletes. */
  readonly isPermanent: boolean;
  /** Gives driver values by property index. Made when it is first needed. */
  encoder: ((values: readonly unknown[], copies: readonly KeyCopy[]) => unknown[] | undefined) | undefined;
}

export interface ShapeOptions {
  readonly tokens?: readonly Property[];
  readonly nullTokens?: readonly Property[];
  readonly mayExist?: boolean;
  readonly isPermanent?: boolean;
}

const shapes = new WeakMap<EntityType, BoundedTrie<WriteShape>>();
const newCache = (): BoundedTrie<WriteShape> => new BoundedTrie(100);
const NONE: readonly Property[] = [];

export function writeShape(
  type: EntityType,
  kind: WriteKind,
  written: readonly Property[],
  options: ShapeOptions = {},
): WriteShape {
  const { tokens = NONE, nullTokens = NONE, mayExist = false, isPermanent = false } = options;
  const id = [kind, mayExist || isPermanent, ...written, 'tokens', ...tokens, 'null', ...nullTokens];
  return getOrAdd(getOrAdd(shapes, type, newCache), id, () => {
    const { key, tables: mappings } = storageOf(type);
    const tables = mappings.map((mapping, level): TableWrite => {
      const { table, properties } = mapping;
      const here = (list: readonly Property[]): Property[] => properties.filter(property => list.includes(property));
      // Below the root table, the key is one that the root's insert has just settled.
      const writtenHere = kind === 'insert' && level > 0 ? here([...key, ...written]) : here(written);
      const isReturned = (property: Property): boolean =>
        kind === 'insert' ? !writtenHere.includes(property) : kind === 'update' && isComputed(property);
      const match = kind === 'insert' ? [] : rowCondition(type, mapping, tokens);
      return {
        type,
        table,
        written: writtenHere,
        returned: properties.filter(isReturned),
        match,
        nullTokens: here(nullTokens),
        statements: new Map(),
      };
    });
    const ordered =
      kind === 'delete' ? tables.toReversed() : tables.filter(it => kind === 'insert' || it.written.length > 0);
    return { type, kind, written, tables: ordered, mayExist, isPermanent, encoder: undefined };
  });
}

/** The same update or delete, for the table of a derived class that has one to itself. */
export function shapeForDerived({ kind, written, tables, isPermanent }: WriteShape, derived: EntityType): WriteShape {
  const tokens = tables.flatMap(table => table.match).filter(it => !it.isKey);
  return writeShape(derived, kind, written, { tokens, nullTokens: tables.flatMap(it => it.nullTokens), isPermanent });
}
