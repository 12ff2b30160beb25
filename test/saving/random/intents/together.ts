// Several intents in one save, which must store what a save after each would.
import { loaded } from '../routes.ts';
import { World } from '../world.ts';
import { move, rename } from './edits.ts';
import { insert } from './inserts.ts';
import { link, unlink } from './links.ts';
import { outcomeOf, withRoutes } from './outcomes.ts';
import { changeSpare, rearrange } from './owned.ts';
import { remove, restore } from './removals.ts';

const STORED_ROWS_ONLY = [move, move, move, remove, remove, rename, rearrange, changeSpare, unlink];
// Until the save, no query could find what these make.
const LAST = [insert, insert, link, restore, remove, move];

/** An intent that succeeds, with one of its routes that only edit tracked entities. */
function drawPart(world, intents) {
  const intent = withRoutes(world.chance.pick(intents)(world), world.reference);
  const isPlain = route => route.isSaved && !route.usesStubs && !route.needsEmptyContext && !route.leavesStale;
  const route = intent && world.chance.pick(intent.routes.filter(it => isPlain(it) && !it.name.startsWith('merge')));
  const outcome = route && outcomeOf(intent, route, world.reference);
  return outcome && !outcome.codes ? { intent, route, next: outcome.next } : undefined;
}

/** Whether a part means something else before the others are saved than it would after. */
function isEntangled({ intent, route }, earlier, stored) {
  const row = intent.target?.row;
  const isTargetAgain = row && earlier.some(part => part.intent.target?.row.label === row.label);
  // To take the key of a row that goes in the same save is to replace it, which has rules of its own.
  if (intent.inserted) return stored.holderOfKey(intent.inserted) !== undefined;
  // An orphan keeps the parent that is stored, not one that it was on its way to.
  if (route.name === 'orphan') return isTargetAgain;
  // A link whose field is set stays in the collections until the save.
  if (route.name === 'editField' && row.kind === 'Tagging') return true;
  // The field of a row whose removal is pending has not been set yet, so clearing it is no edit.
  return Boolean(row?.deleted) && !stored.get(row.label).deleted;
}

export function together(world) {
  const parts = [];
  for (const intents of [STORED_ROWS_ONLY, STORED_ROWS_ONLY, STORED_ROWS_ONLY, LAST]) {
    const reference = parts.at(-1)?.next ?? world.reference;
    const part = drawPart(new World(reference, world, world.chance, world.word), intents);
    if (part && !isEntangled(part, parts, world.reference)) parts.push(part);
  }
  if (parts.length < 2) return undefined;
  // A save cannot know that the cascade of one removal, through rows that are not loaded, makes way for another.
  const restricts = world.model.relations.some(it => it.onDelete === 'Restrict' || it.onDelete === 'ClientCascade');
  const removals = parts.filter(({ intent }) => intent.title.startsWith('remove'));
  const mayRefuse = restricts && removals.length > 1 ? ['foreign-key-violation'] : [];
  return {
    title: `in one save: ${parts.map(({ intent, route }) => `${intent.title} by ${route.name}`).join(';\n    ')}`,
    mayCancelOut: true,
    leavesStale: parts.some(({ intent }) => intent.leavesStale),
    apply: next => parts.forEach(({ intent }) => intent.apply(next)),
    routes: {
      tracked: loaded(
        async db => {
          for (const { route } of parts) {
            await route.run(db);
            db.changeTracker.detectChanges();
          }
        },
        { mayRefuse, leavesShared: parts.some(({ route }) => route.leavesShared) },
      ),
    },
  };
}
