// Parts of a lambda run as JavaScript, and may call anything. While one does, nothing that it calls reaches a database.

/** What a part gives in place of its value, if it asked for something that only SQL can give it. */
export const NEEDS_SQL = Symbol('needs SQL');

let state: 'outside' | 'forAllRows' | 'forOneRow' | 'needsSql' = 'outside';

/** Whether the caller is part of a lambda. If so, that part's result will be `NEEDS_SQL`. */
export function leaveToSql(): boolean {
  if (state === 'outside') return false;
  state = 'needsSql';
  return true;
}

/** For a value that each row must have its own of. */
export function drawForEachRow(): void {
  if (state === 'forAllRows') state = 'needsSql';
}

/**
 * For an operation that is about to start: if a lambda called it, the promise to give instead. That never settles,
 * since nobody would handle its rejection, and an async caller must not go on.
 */
export const heldBack = (): Promise<never> | undefined => (leaveToSql() ? new Promise(() => {}) : undefined);

const neededSql = (): boolean => state === 'needsSql';

export function runGuarded<Argument>(
  part: (argument: Argument) => unknown,
  argument: Argument,
  purpose: 'forAllRows' | 'forOneRow' = 'forAllRows',
): unknown {
  const outer = state;
  state = purpose;
  try {
    const value = part(argument);
    if (!neededSql()) return value;
  } catch (error) {
    // It went on with something else than the result that it expected.
    if (!neededSql()) throw error;
  } finally {
    state = outer;
  }
  return NEEDS_SQL;
}
