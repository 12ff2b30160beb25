import type { Expression, Select, Source } from './nodes.js';

type Column = Extract<Expression, { kind: 'column' }>;
type Tree = Record<string, unknown>;

/** Fields of SQL nodes that hold no expressions. */
const LEAVES = new Set(['type', 'types', 'table', 'path', 'strings', 'lock']);

/** A copy of any part of an SQL tree with some nodes replaced, whose insides are left alone. What does not change is shared. */
export function replaceNodes<Node extends object>(
  root: Node,
  replace: (node: Expression | Select | Source) => object | undefined,
): Node {
  const done = new Map<object, unknown>();

  function visit(node: unknown): unknown {
    if (typeof node !== 'object' || node === null) return node;
    if (!done.has(node)) done.set(node, replace(node as Expression) ?? copy(node));
    return done.get(node);
  }

  function copy(node: object): unknown {
    const entries = Object.entries(node).map(
      ([name, value]) => [name, LEAVES.has(name) ? value : visit(value)] as const,
    );
    if (entries.every(([name, value]) => value === (node as Tree)[name])) return node;
    return Array.isArray(node) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  }

  return visit(root) as Node;
}

export function replaceColumns<Node extends object>(
  root: Node,
  replace: (column: Column) => Expression | undefined,
): Node {
  return replaceNodes(root, node => (node.kind === 'column' ? (replace(node) ?? node) : undefined));
}

function nodesOf(root: object): Tree[] {
  const nodes = new Set<object>([root]);
  for (const node of nodes) {
    for (const [name, value] of Object.entries(node)) {
      if (typeof value === 'object' && value !== null && !LEAVES.has(name)) nodes.add(value);
    }
  }
  return [...nodes] as Tree[];
}

/** The table aliases that a part of an SQL tree uses without declaring them. Aliases are unique within a statement. */
export function freeAliases(root: object): Set<string> {
  const nodes = nodesOf(root);
  const declared = new Set(
    nodes.filter(({ kind }) => kind === 'table' || kind === 'derived' || kind === 'items').map(node => node.alias),
  );
  return new Set(
    nodes.filter(node => node.kind === 'column' && !declared.has(node.table)).map(node => node.table as string),
  );
}

export const hasNode = (root: object, holds: (node: { readonly kind?: unknown }) => boolean): boolean =>
  nodesOf(root).some(holds);

export const hasSubquery = (root: object): boolean => hasNode(root, node => node.kind === 'select');

/** Whether a part of an SQL tree may give other rows each time that it is run, so that no copy can stand for it. */
export const drawsRandomly = (root: object): boolean =>
  hasNode(root, node => node.kind === 'call' && 'name' in node && node.name === 'random');
