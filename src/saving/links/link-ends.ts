// Finds the rows at the two ends of some links, and locks them so that writers of the same links take turns.
import type { EntityType, ForeignKey, Navigation } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { isOfOtherTenant } from '../../model/storage/tenants.js';
import { uniqueKeysOf } from '../insert-missing.js';
import type { RowWriter } from '../row-writer.js';
import { keyOfRow, readEntities, type RowRequest, type RowValues, visibilityColumns } from '../stored-rows.js';
import { isPairUnique } from './join-rows.js';

/** The rows that were found. Each has its primary key, and the key that the join refers to. */
export interface Ends {
  readonly owner: RowValues | undefined;
  readonly targets: readonly RowValues[];
}

/**
 * The owner is locked exclusively. A target needs a lock only to keep out a call from its own side, so that one is
 * shared. `owner` and `targets` hold primary keys.
 */
export async function lockEnds(
  writer: RowWriter,
  navigation: Navigation,
  owner: RowValues,
  targets: readonly RowValues[],
): Promise<Ends> {
  const [near, far] = [navigation.foreignKey, navigation.targetForeignKey!];
  const locksTargets = writer.model.dialect.writes.foreignKeysLockPrincipals || !isPairUnique(navigation);
  if (locksTargets && near.principalType === far.principalType) return lockTogether(writer, navigation, owner, targets);

  const readTargets = (): Promise<RowValues[]> => readEnd(writer, [far], targets, locksTargets ? 'shared' : undefined);
  const early = isLockedBefore(far.principalType, near.principalType) ? await readTargets() : undefined;
  const [foundOwner] = await readEnd(writer, [near], [owner], 'exclusive');
  return { owner: foundOwner, targets: early ?? (await readTargets()) };
}

/** In one table, the owner of one call is the target of another, so only the order of the keys is common to both. */
async function lockTogether(
  writer: RowWriter,
  { foreignKey, targetForeignKey }: Navigation,
  owner: RowValues,
  targets: readonly RowValues[],
): Promise<Ends> {
  const { key } = storageOf(foreignKey.principalType);
  const ownerKey = keyOfRow(key, owner);
  const others = targets.filter(target => keyOfRow(key, target) !== ownerKey);
  const rows = await readEnd(writer, [foreignKey, targetForeignKey!], [owner, ...others], 'exclusive');
  const foundOwner = rows.find(row => keyOfRow(key, row) === ownerKey);
  return { owner: foundOwner, targets: others.length < targets.length ? rows : rows.filter(row => row !== foundOwner) };
}

/** One order for all calls. A class with a natural key is first, since a `findOrAdd` before the call may hold its row. */
function isLockedBefore(first: EntityType, second: EntityType): boolean {
  const hasNaturalKey = (type: EntityType): boolean =>
    uniqueKeysOf(type.rootType).some(({ properties }) => properties.every(it => it.generator === undefined));
  if (hasNaturalKey(first) !== hasNaturalKey(second)) return hasNaturalKey(first);
  return first.rootType === second.rootType ? first.name < second.name : first.rootType.name < second.rootType.name;
}

/** Leaves out a row of another class or tenant, which a foreign key would let through. */
async function readEnd(
  writer: RowWriter,
  foreignKeys: readonly ForeignKey[],
  wanted: readonly RowValues[],
  lock: RowRequest['lock'],
): Promise<RowValues[]> {
  const type = foreignKeys[0].principalType;
  const columns = [...foreignKeys.flatMap(it => it.principalKey.properties), ...visibilityColumns(type)];
  const found = await readEntities(writer, { type, columns, by: storageOf(type).key, lock }, wanted);
  return found.filter(row => !isOfOtherTenant(writer.options.tenants, type, row));
}
