import type { EntityType, Property } from '../../model/metadata.js';
import type { Tenants } from '../../model/storage/tenants.js';

export type BulkKind = 'insert' | 'update' | 'delete' | 'upsert';

export interface BulkRequest {
  readonly kind: BulkKind;
  readonly type: EntityType;
  readonly rows: Iterable<object> | AsyncIterable<object>;
  readonly batchSize: number;
  readonly onProgress?: (rowsDone: number) => void;
  /** What an update or upsert writes, where that is not all that a row gives. Empty for an upsert that only inserts. */
  readonly fields?: readonly Property[];
  /** What an upsert finds existing rows by. */
  readonly matchOn?: readonly Property[];
  readonly tenants: Tenants;
  /** Whether a delete passes over soft deletes. */
  readonly isPermanent: boolean;
}
