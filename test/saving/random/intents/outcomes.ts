// What an intent should come to, by one of its routes.
import { Refusal, Undecided } from '../reference.ts';
import { SILENT } from '../routes.ts';

/** The reference after an intent, with the `count` that a route should give or the `codes` that it should fail with. */
export function outcomeOf(intent, route, reference) {
  const problem = intent.target?.problem;
  if (!problem) return applied(intent, reference);
  const answer = problem === 'missing' ? route.ifMissing : route.ifStale;
  if (answer === SILENT) return { next: reference.copy(), count: 0 };
  // A write with a stale version may be refused for another reason first.
  const otherwise = problem === 'stale' ? applied(intent, reference) : {};
  return answer && otherwise && { next: reference.copy(), codes: [answer, ...(otherwise.codes ?? [])] };
}

function applied(intent, reference) {
  const next = reference.copy();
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
