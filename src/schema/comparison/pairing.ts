// Which item of one list is which of another.

export interface Named {
  readonly name: string;
}

export interface Pair<Before, After> {
  readonly before: Before;
  readonly after: After;
}

export interface Pairing<Before, After, Details = unknown> {
  readonly pairs: readonly (Pair<Before, After> & Details)[];
  readonly removed: readonly Before[];
  readonly added: readonly After[];
}

export type PairingTest<Before, After> = (before: Before, after: After) => boolean;

/** Pairs the items that have the same key, in the order of `after`. */
export function pairByKey<Before, After>(
  before: readonly Before[],
  after: readonly After[],
  keyOf: (item: Before | After) => string,
): Pairing<Before, After> {
  const beforeByKey = new Map(before.map(item => [keyOf(item), item]));
  const afterKeys = new Set(after.map(keyOf));
  const pairs: Pair<Before, After>[] = [];
  const added: After[] = [];
  for (const item of after) {
    const partner = beforeByKey.get(keyOf(item));
    if (partner === undefined) added.push(item);
    else pairs.push({ before: partner, after: item });
  }
  return { pairs, added, removed: before.filter(item => !afterKeys.has(keyOf(item))) };
}

/** Pairs items by the first test, then what is left by the second, and so on. */
export function pairByTests<Before, After>(
  before: readonly Before[],
  after: readonly After[],
  tests: readonly PairingTest<Before, After>[],
): Pairing<Before, After> {
  const removed = new Set(before);
  const added = new Set(after);
  const pairs: Pair<Before, After>[] = [];
  for (const test of tests) {
    for (const item of added) {
      const partner = [...removed].find(candidate => test(candidate, item));
      if (partner === undefined) continue;
      pairs.push({ before: partner, after: item });
      removed.delete(partner);
      added.delete(item);
    }
  }
  return { pairs, removed: [...removed], added: [...added] };
}

/** Adds to each pair what comparing its two sides finds. */
export function withDetails<Before, After, Details>(
  pairing: Pairing<Before, After>,
  compare: (before: Before, after: After) => Details,
): Pairing<Before, After, Details> {
  return { ...pairing, pairs: pairing.pairs.map(pair => ({ ...pair, ...compare(pair.before, pair.after) })) };
}
