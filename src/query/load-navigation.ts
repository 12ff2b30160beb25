import { readPath } from '../model/construction.js';
import type { Navigation } from '../model/metadata.js';
import type { CommandOptions } from '../sql/driver.js';
import type { Entry } from '../tracking/entry.js';
import type { Tracker } from '../tracking/tracker.js';
import { planNavigation } from './planner.js';
import { queryNode } from './query-node.js';
import { bindFollowUps, QueryRun } from './query-run.js';
import { endsOf } from './relational/sources.js';
import type { Owner, QuerySession } from './session.js';
import { shapeKeyOf } from './shape-key.js';

/** The values by which an entry's related rows are found. One that is yet to be generated matches none. */
export const nearKeyOf = (entry: Entry, navigation: Navigation): unknown[] =>
  endsOf(navigation).near.map(it => (entry.isPending(it) ? null : entry.get(it)));

/** Loads one navigation of these entities by one statement. With a tracker, they must all be tracked by it. */
export async function loadNavigation(
  session: QuerySession,
  navigation: Navigation,
  owners: readonly Owner[],
  tracker: Tracker | undefined,
  options: CommandOptions = {},
): Promise<void> {
  const { compiled, context } = session;
  const query = queryNode('related', undefined, [], [], navigation);
  const inputs: unknown[] = [];
  const plan = compiled.navigationPlans.planFor(
    shapeKeyOf(query, tracker ? 'track' : 'noTracking'),
    { query, context },
    inputs,
    it => planNavigation(compiled, navigation, Boolean(tracker), it),
  );
  const run = new QueryRun(session, inputs, tracker, bindFollowUps([plan], inputs), options);

  session.countQuery(plan.sql.text);
  await session.enter();
  try {
    for (const { entity, shadow } of owners) {
      const entry = tracker?.map.entryOf(entity);
      const key = entry
        ? nearKeyOf(entry, navigation)
        : endsOf(navigation).near.map(it => (it.isShadow ? shadow![it.index] : readPath(entity, it.path)));
      run.request(plan, key, entry ?? entity);
    }
    await run.runFollowUps([plan]);
  } finally {
    session.leave();
  }
}
