import { invalidQuery } from '../errors/query-errors.js';
import { isKindOf, namesOf } from '../model/hierarchy.js';
import type { EntityType } from '../model/metadata.js';
import { keyFromValues } from '../model/storage/keys.js';
import { isRowDeleted } from '../model/storage/soft-deletes.js';
import { isOfOtherTenant } from '../model/storage/tenants.js';
import { restoreValue } from '../model/values/codec.js';
import { createTracker, runQuery } from '../query/execute.js';
import { NOTHING, type QueryNode, queryNode } from '../query/query-node.js';
import type { Entry } from '../tracking/entry.js';
import { firstOrNull } from './results.js';
import type { Session } from './session.js';

const NO_OPTIONS = {};

export const setNodeOf = (type: EntityType): QueryNode => queryNode('set', undefined, NOTHING, NOTHING, type.class);

/** The tracked entity with this primary key, if it can be given without a query. */
export function knownByKey(session: Session, type: EntityType, values: readonly unknown[]): Entry | undefined {
  const { id, properties } = type.primaryKey!;
  const known = session.existingTracker?.map.byKey[id]?.get(keyFromValues(properties, values));
  return known && needsNoQuery(known) ? known : undefined;
}

/** Whether a filter lets a stored row through is for the database to say. */
export const needsNoQuery = ({ isNew, type }: Entry): boolean => isNew || type.queryFilters.length === 0;

/** Gives the entity or null, or a promise of that. */
export function findByKey(session: Session, type: EntityType, set: QueryNode, values: readonly unknown[]): unknown {
  const key = type.primaryKey;
  if (values.length !== key?.properties.length) {
    const reason = key
      ? `The key of ${type.name} is (${namesOf(key.properties)}), and find was given ${values.length} value(s).`
      : `${type.name} has no key.`;
    throw invalidQuery(reason, key ? 'Pass one value for each part, in that order.' : 'Use where(…) instead of find.');
  }
  if (values.includes(null)) return null;

  const known = knownByKey(session, type, values);
  if (known) return isKindOf(known.type, type) ? known.entity : null;
  const rows = runQuery(session, queryNode('find', set, NOTHING, values), NO_OPTIONS);
  return Array.isArray(rows) ? firstOrNull(rows) : rows.then(firstOrNull);
}

const hasKeyIn = (entity: Record<string, unknown>, name: string, keys: unknown[]): boolean =>
  keys.includes(entity[name]);

/** The queries that load and track the entities with these primary keys. */
export function queriesForKeys(type: EntityType, keys: readonly (readonly unknown[])[]): QueryNode[] {
  const [first, ...others] = type.primaryKey!.properties;
  const tracked = queryNode('tracking', setNodeOf(type), NOTHING, NOTHING, 'track');
  if (others.length > 0 || first.isShadow) return keys.map(key => queryNode('find', tracked, NOTHING, key));
  return [queryNode('toArray', queryNode('where', tracked, [hasKeyIn], [first.name, keys.map(key => key[0])]))];
}

/** An entity as it is stored now, in a tracker of its own; undefined if there is no such row. */
export async function storedEntryOf(session: Session, entry: Entry): Promise<Entry | undefined> {
  const { type, original } = entry;
  if (!type.class || type.ownership)
    throw invalidQuery(`${type.name} cannot be read by itself.`, 'Reload the entity that it belongs to.');
  if (entry.hasPendingKey()) return undefined;
  const key = type.primaryKey!.properties.map(it =>
    original ? restoreValue(it.codec, original[it.index], null) : entry.get(it),
  );
  const unfiltered = queryNode(
    'ignoreAutoIncludes',
    queryNode('ignoreQueryFilters', queryNode('tracking', setNodeOf(type), NOTHING, NOTHING, 'track')),
  );
  const scratch = createTracker(session);
  const [found] = await runQuery(session, queryNode('find', unfiltered, NOTHING, key), NO_OPTIONS, scratch);
  const stored = found ? scratch.map.entryOf(found) : undefined;
  if (!stored || isOfOtherTenant(session, type, stored.values)) return undefined;
  // Taken for the original values of a live entity, a mark would make the next save restore the row.
  return original && !isRowDeleted(type, original) && isRowDeleted(type, stored.values) ? undefined : stored;
}
