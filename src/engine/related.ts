// One navigation of one entity: whether it is loaded, loading it, and querying it.
import { notTracked } from '../errors/tracking-errors.js';
import type { Navigation } from '../model/metadata.js';
import { nearKeyOf } from '../query/load-navigation.js';
import { NOTHING, type QueryNode, queryNode } from '../query/query-node.js';
import { endsOf } from '../query/relational/sources.js';
import type { CommandOptions } from '../sql/driver.js';
import type { Entry } from '../tracking/entry.js';
import type { Session } from './session.js';

export function isNavigationLoaded(entry: Entry, navigation: Navigation): boolean {
  const { isCollection, isOnDependent, foreignKey } = navigation;
  const isLinked = isOnDependent
    ? entry.linkOf(foreignKey).principal !== undefined
    : !isCollection && entry.dependentsOf(foreignKey).size > 0;
  return isLinked || entry.isLoaded(navigation);
}

export async function loadRelated(
  session: Session,
  entry: Entry,
  navigation: Navigation,
  options: CommandOptions,
): Promise<void> {
  const tracker = entry.status === 'detached' ? undefined : session.tracker;
  tracker?.detectChangesOf(entry);
  if (tracker && isNavigationLoaded(entry, navigation)) return;
  checkKeyIsKnown(entry, navigation);
  await session.loadNavigation(navigation, [entry], tracker, options);
}

export function relatedQuery(entry: Entry, navigation: Navigation): QueryNode {
  checkKeyIsKnown(entry, navigation);
  return queryNode('related', undefined, NOTHING, nearKeyOf(entry, navigation), navigation);
}

function checkKeyIsKnown(entry: Entry, navigation: Navigation): void {
  const unknown = endsOf(navigation).near.find(it => it.isShadow && entry.get(it) === undefined);
  if (unknown && entry.status === 'detached') throw notTracked(entry.type.name, `know its ${unknown.name}`);
}
