// A random number that was drawn once would sort nothing. So in a sort key each row draws its own, or it is refused.
import type { AnyNode, Node } from 'acorn';
import { type AnyFunction, sourceOf } from '../../lambda/capture.js';
import { methodNameOf, someNode } from '../../lambda/free-variables.js';
import { freeIn, hostValue, type Scope } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';

const sorting = new WeakSet<Translation>();

export function asSortKey<T>(translation: Translation, work: () => T): T {
  if (sorting.has(translation)) return work();
  sorting.add(translation);
  try {
    return work();
  } finally {
    sorting.delete(translation);
  }
}

function isMathRandom(node: AnyNode): boolean {
  const callee = node.type === 'CallExpression' ? node.callee : undefined;
  const owner = callee?.type === 'MemberExpression' ? callee.object : undefined;
  return owner?.type === 'Identifier' && owner.name === 'Math' && methodNameOf(node) === 'random';
}

/** For a part that does not use the row. */
export function isDrawnPerRow(translation: Translation, part: Node, scope: Scope): boolean {
  if (!sorting.has(translation)) return false;
  if (someNode(part, node => isMathRandom(node as AnyNode))) return true;
  // Beside the row, another source of chance may be meant as a seed. As the whole key it cannot be.
  if (part !== scope.environment.template.node.body) return false;
  return someNode(part, it => {
    const node = it as AnyNode;
    if (node.type !== 'CallExpression') return false;
    if (node.callee.type !== 'Identifier') return methodNameOf(node)?.startsWith('random') ?? false;
    const fn = freeIn(part).has(node.callee.name) ? hostValue(translation, node.callee, scope).sample : undefined;
    return typeof fn === 'function' && /\brandom/.test(sourceOf(fn as AnyFunction));
  });
}
