// The sorts of route. Each wraps a function of the context, and says what the application may expect of it.
//
// `ifMissing` and `ifStale` are the error's code where the row is out of reach or has another version, or SILENT. A
// route with neither cannot express such a write. With `mayRefuse`, it may fail with those codes instead of writing.
//
// A route that `needsEmptyContext` gets one. After one that `leavesStale`, what is tracked is reloaded; after one that
// `leavesShared` objects in several entities, where an edit of one would be an edit of all, the context is cleared.

export const SILENT = 'silent';
const CONFLICT = 'concurrency-conflict';

/** Edits entities that it loads. A save follows. */
export const loaded = (run, more = {}) => ({ run, isSaved: true, ...more });

/** Tracks objects that stand for rows which the context must not have loaded. A save follows. */
export const byKey = (run, more = {}) => ({
  run,
  isSaved: true,
  usesStubs: true,
  leavesStale: true,
  ifMissing: CONFLICT,
  ifStale: CONFLICT,
  ...more,
});

/** Writes past the tracker, and gives a count. */
export const bulk = (run, more = {}) => ({
  run,
  counts: true,
  leavesStale: true,
  ifMissing: CONFLICT,
  ifStale: CONFLICT,
  ...more,
});

export const setBased = (run, more = {}) => bulk(run, { ifMissing: SILENT, ifStale: undefined, ...more });

/** Writes at once, and tells the tracker. */
export const atOnce = (run, more = {}) => ({ run, ...more });
