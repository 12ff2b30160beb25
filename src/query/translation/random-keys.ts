import type { Node } from 'acorn';
import { methodNameOf, someNode } from '../../lambda/free-variables.js';
import type { Translation } from '../symbolic/translation.js';

const sorting = new WeakSet<Translation>();

/** Translates a sort key. A random number that was drawn once would sort nothing, so there each row draws its own. */
export function asSortKey<T>(translation: Translation, work: () => T): T {
  if (sorting.has(translation)) return work();
  sorting.add(translation);
  try {
    return work();
  } finally {
    sorting.delete(translation);
  }
}

export const isDrawnPerRow = (translation: Translation, node: Node): boolean =>
  sorting.has(translation) && someNode(node, it => /^random(UUID)?$/.test(methodNameOf(it) ?? ''));
