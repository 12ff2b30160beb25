// An intent is something that an application may want. It has a `title`, its `routes` by name, and `apply`, which does
// it to a reference and may give the count that routes report. Its `target` is the row that it writes by key, if any.
// An intent is drawn by a function of the world, which gives undefined if the rows do not allow it.
import { move, rename, renameSeveral, rewrite } from './edits.ts';
import { insertGraph, insertTwins } from './graphs.ts';
import { dropEdits, giveWrongType, nameOtherTenant, sendBack } from './harmless.ts';
import { insert, insertAgain } from './inserts.ts';
import { link, repoint, setLinks, unlink } from './links.ts';
import { withRoutes } from './outcomes.ts';
import { changeSpare, editShared, moveHome, rearrange, sharePart } from './owned.ts';
import { editAndRemove, remove, removePermanently, removeSeveral, replace, restore } from './removals.ts';
import { together } from './together.ts';

const WEIGHTED = [
  [14, insert, together],
  [7, remove],
  [5, move, link, restore],
  [3, insertGraph, rewrite, renameSeveral, rename, rearrange, unlink, replace],
  [2, insertTwins, moveHome, changeSpare, setLinks, insertAgain, removePermanently, removeSeveral, dropEdits],
  [1, sharePart, editShared, repoint, editAndRemove, sendBack, giveWrongType, nameOtherTenant],
].flatMap(([weight, ...intents]) => intents.flatMap(intent => Array(weight).fill(intent)));

export function drawIntent(world) {
  for (;;) {
    const intent = withRoutes(world.chance.pick(WEIGHTED)(world), world.reference);
    if (intent) return intent;
  }
}
