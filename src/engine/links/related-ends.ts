// What a call on links asks by ordinary queries, to which filters apply.
import type { EntityType, Navigation } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { createTracker, runQuery } from '../../query/execute.js';
import { NOTHING, type QueryNode, queryNode } from '../../query/query-node.js';
import { joinTypeOf } from '../../saving/links/join-rows.js';
import { keyOfRow, type RowValues, valuesIn } from '../../saving/stored-rows.js';
import { asCollection, startsEmpty } from '../../tracking/collections.js';
import type { Entry } from '../../tracking/entry.js';
import { queriesForKeys } from '../find.js';
import type { Session } from '../session.js';

/** Loads the ends that are not tracked, where a loaded collection is about to hold them. */
export async function loadShownEnds(
  session: Session,
  navigation: Navigation,
  owner: RowValues,
  targets: readonly RowValues[],
): Promise<void> {
  const ownerType = navigation.foreignKey.principalType;
  const { targetType, inverse } = navigation;
  const entryOf = (type: EntityType, row: RowValues): Entry | undefined =>
    session.tracker.map.entriesBy(type.primaryKey!).get(keyOfRow(storageOf(type).key, row));
  const load = async (type: EntityType, rows: readonly RowValues[]): Promise<void> => {
    const keys = rows.filter(row => !entryOf(type, row)).map(row => valuesIn(storageOf(type).key, row));
    for (const query of keys.length > 0 ? queriesForKeys(type, keys) : []) await runQuery(session, query, {});
  };
  if (isShowing(entryOf(ownerType, owner), navigation)) await load(targetType, targets);
  if (inverse && targets.some(target => isShowing(entryOf(targetType, target), inverse)))
    await load(ownerType, [owner]);
}

function isShowing(entry: Entry | undefined, navigation: Navigation): boolean {
  if (!entry?.type.navigations.includes(navigation)) return false;
  if (entry.isLoaded(navigation)) return true;
  return !startsEmpty(navigation) && asCollection(navigation.access.read(entry.entity), navigation) !== undefined;
}

/** The linked targets that a query filter hides, each with the key that the join refers to. */
export async function hiddenTargets(session: Session, navigation: Navigation, owner: RowValues): Promise<RowValues[]> {
  const types = [navigation.targetType, ...navigation.targetType.concreteTypes, joinTypeOf(navigation)];
  if (types.every(type => type.queryFilters.length === 0)) return [];
  const ownerKey = valuesIn(navigation.foreignKey.principalKey.properties, owner);
  const related = queryNode('related', undefined, NOTHING, ownerKey, navigation);
  const linked = queryNode('ignoreAutoIncludes', queryNode('tracking', related, NOTHING, NOTHING, 'track'));
  const scratch = createTracker(session);
  const read = async (query: QueryNode): Promise<object[]> =>
    (await runQuery(session, queryNode('toArray', query), {}, scratch)) as object[];

  const all = await read(queryNode('ignoreQueryFilters', linked));
  const visible = new Set(await read(linked));
  const hidden = all.filter(entity => !visible.has(entity)).map(entity => scratch.map.entryOf(entity)!);
  return hidden.map(entry => entry.values);
}
