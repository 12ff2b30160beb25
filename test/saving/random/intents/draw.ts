// An intent is something that an application may want. It has a `title`, its `routes` by name, and `apply`, which does
// it to a reference and may give the count that routes report. Its `target` is the row that it writes by key, if any.
import { Refusal, Undecided } from '../reference.ts';
import { SILENT } from '../routes.ts';
import { changeSpare, move, moveHome, rearrange, rename, sharePart } from './edits.ts';
import { dropEdits, giveWrongType, nameOtherTenant, sendBack } from './harmless.ts';
import { insert, insertAgain } from './inserts.ts';
import { link, setLinks, unlink } from './links.ts';
import { editAndRemove, remove, removePermanently, removeSeveral, replace, restore } from './removals.ts';

const WEIGHTED = [
  [14, insert],
  [7, remove],
  [5, move, link, restore],
  [3, rename, rearrange, unlink, replace],
  [2, moveHome, changeSpare, setLinks, insertAgain, removePermanently, removeSeveral, dropEdits],
  [1, sharePart, editAndRemove, sendBack, giveWrongType, nameOtherTenant],
].flatMap(([weight, ...intents]) => intents.flatMap(intent => Array(weight).fill(intent)));

/** The reference after an intent, with the `count` that a route should give or the `codes` that it should fail with. */
export function outcomeOf(intent, route, reference) {
  const next = reference.copy();
  const problem = intent.target?.problem;
  if (problem) {
    const answer = problem === 'missing' ? route.ifMissing : route.ifStale;
    return answer && (answer === SILENT ? { next, count: 0 } : { next, codes: [answer] });
  }
  try {
    return { next, count: intent.apply(next) ?? 1 };
  } catch (error) {
    if (error instanceof Refusal) return { next: reference.copy(), codes: error.codes };
    if (error instanceof Undecided) return undefined;
    throw error;
  }
}

/** The intent with just those routes that can express it, as a list. Undefined if there are none. */
export function withRoutes(intent, reference) {
  const routes = Object.entries(intent?.routes ?? {})
    .filter(([, route]) => route && outcomeOf(intent, route, reference))
    .map(([name, route]) => ({ name, ...route }));
  return routes.length > 0 ? { ...intent, routes } : undefined;
}

export function drawIntent(world) {
  for (;;) {
    const intent = withRoutes(world.chance.pick(WEIGHTED)(world), world.reference);
    if (intent) return intent;
  }
}
