// Makes all of an entity what is stored: its columns, its owned objects and its many-to-many links.
import type { Navigation } from '../model/metadata.js';
import { createTracker } from '../query/execute.js';
import type { Entry } from '../tracking/entry.js';
import { reloadWhole } from '../tracking/reload.js';
import { reloadLinks } from '../tracking/reload-links.js';
import { storedEntryOf } from './find.js';
import type { Session } from './session.js';

export async function reload(session: Session, entry: Entry): Promise<void> {
  const { tracker } = session;
  const stored = await storedEntryOf(session, entry);
  const manyToManys = stored && entry.status !== 'detached' ? entry.type.navigations.filter(isManyToMany) : [];
  const links = new Map<Navigation, Entry[]>();
  tracker.map.makeDeferredJoins();
  for (const navigation of manyToManys)
    links.set(navigation, knowsLinks(entry, navigation) ? await storedJoinsOf(session, stored!, navigation) : []);

  reloadWhole(tracker, entry, stored);
  const lacking = manyToManys.filter(navigation => reloadLinks(tracker, entry, navigation, links.get(navigation)!));
  for (const navigation of lacking.filter(it => isLoadedWhole(entry, it)))
    await session.loadNavigation(navigation, [entry], tracker);
}

const isManyToMany = (navigation: Navigation): boolean => navigation.targetForeignKey !== undefined;

const isLoadedWhole = (entry: Entry, navigation: Navigation): boolean =>
  entry.isLoaded(navigation) && !entry.extras?.partlyLoaded?.has(navigation);

const knowsLinks = (entry: Entry, navigation: Navigation): boolean =>
  entry.isLoaded(navigation) || entry.dependentsOf(navigation.foreignKey).size > 0;

/** In a tracker of their own, so that the context takes in no link that it had not asked for. */
async function storedJoinsOf(session: Session, stored: Entry, navigation: Navigation): Promise<Entry[]> {
  const scratch = createTracker(session);
  await session.loadNavigation(navigation, [stored], scratch);
  return scratch.map.all().filter(it => it.type === navigation.foreignKey.declaringType);
}
