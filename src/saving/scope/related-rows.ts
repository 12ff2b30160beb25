// Follows foreign keys between stored rows, which are known by their primary keys.
import type { EntityType, ForeignKey } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { RowWriter } from '../row-writer.js';
import {
  keyOfRow,
  readEntities,
  type RowRequest,
  rowValues,
  type RowValues,
  valuesIn,
  visibilityColumns,
} from '../stored-rows.js';

/** Some stored rows of a class, or of those below it. */
export interface RowGroup {
  readonly type: EntityType;
  readonly rows: readonly RowValues[];
}

/** Something kept for each of some rows, whichever class of its hierarchy a row is read as. */
export class ByRow<Value> {
  readonly #byRoot = new Map<EntityType, Map<unknown, Value>>();

  get(type: EntityType, row: RowValues): Value | undefined {
    return this.#byRoot.get(type.rootType)?.get(keyOfRow(storageOf(type).key, row));
  }

  set(type: EntityType, row: RowValues, value: Value): void {
    getOrAdd(this.#byRoot, type.rootType, () => new Map()).set(keyOfRow(storageOf(type).key, row), value);
  }
}

/** A dependent of which only the foreign key to this row is known. */
export const pointingAt = ({ properties, principalKey }: ForeignKey, principal: RowValues): RowValues =>
  rowValues(properties, valuesIn(principalKey.properties, principal));

/** Reads and locks the dependents of some rows. Each has its key, and `columns`. */
export async function dependentsOf(
  writer: RowWriter,
  foreignKey: ForeignKey,
  principals: readonly RowValues[],
  request: Pick<RowRequest, 'columns' | 'mark'>,
): Promise<RowValues[]> {
  const { principalType, principalKey, declaringType, properties } = foreignKey;
  const byKey = { type: principalType, columns: principalKey.properties, by: storageOf(principalType).key };
  const referred = principalKey.isPrimary ? principals : await readEntities(writer, byKey, principals);
  const wanted = referred.map(row => pointingAt(foreignKey, row));
  return readEntities(writer, { ...request, type: declaringType, by: properties, lock: 'exclusive' }, wanted);
}

/** Reads the foreign key and the mark of some rows. Those of other classes than the dependent are left out. */
export function withForeignKey(
  writer: RowWriter,
  foreignKey: ForeignKey,
  rows: readonly RowValues[],
): Promise<RowValues[]> {
  const { declaringType: type, properties } = foreignKey;
  const columns = [...properties, ...visibilityColumns(type)];
  return readEntities(writer, { type, columns, by: storageOf(type).key }, rows);
}

/** The rows that some dependents refer to, with the key that is referred to, the tenant and the mark. */
export function principalsOf(
  writer: RowWriter,
  { properties, principalType: type, principalKey }: ForeignKey,
  dependents: readonly RowValues[],
  lock: RowRequest['lock'],
): Promise<RowValues[]> {
  const by = principalKey.properties;
  const wanted = new Map(dependents.map(row => [keyOfRow(properties, row), rowValues(by, valuesIn(properties, row))]));
  wanted.delete(null);
  const request = { type, columns: [...by, ...visibilityColumns(type)], by, lock: type.isView ? undefined : lock };
  return readEntities(writer, request, [...wanted.values()]);
}
