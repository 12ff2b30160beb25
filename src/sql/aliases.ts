// Translation numbers its tables. These are given names that a reader can follow only when a statement is printed.
import type { Statement, TableName } from './nodes.js';

type Tree = Record<string, unknown>;

/** Fields of SQL nodes that name no alias. */
const LEAVES = new Set(['type', 'types', 'path', 'strings']);

interface Declaration {
  readonly alias: string;
  readonly table?: TableName;
}

/** Sources, updates and deletes declare an alias. The alias of a selected column, which has no kind, is another thing. */
const isDeclaration = (node: Tree): node is Tree & Declaration => 'kind' in node && typeof node.alias === 'string';

/** The sources in a part of an SQL tree, outermost first. */
export function declarationsIn(root: object): Declaration[] {
  const nodes = new Set<object>([root]);
  for (const node of nodes) {
    for (const [name, value] of Object.entries(node)) {
      if (typeof value === 'object' && value !== null && !LEAVES.has(name)) nodes.add(value);
    }
  }
  return ([...nodes] as Tree[]).filter(isDeclaration);
}

function aliasFieldOf(node: Tree): string | undefined {
  if (node.kind === 'column') return 'table';
  if (isDeclaration(node)) return 'alias';
  return 'skipLocked' in node ? 'of' : undefined;
}

/** A copy of a part of an SQL tree with some aliases renamed. What does not change is shared, as parameters must be. */
export function renameAliases<Node extends object>(root: Node, names: ReadonlyMap<string, string>): Node {
  const done = new Map<object, unknown>();

  function visit(node: unknown): unknown {
    if (typeof node !== 'object' || node === null) return node;
    if (!done.has(node)) done.set(node, copy(node as Tree));
    return done.get(node);
  }

  function copy(node: Tree): unknown {
    const aliasField = aliasFieldOf(node);
    const entries = Object.entries(node).map(([field, value]) => {
      if (field === aliasField) return [field, names.get(value as string) ?? value] as const;
      return [field, LEAVES.has(field) ? value : visit(value)] as const;
    });
    if (entries.every(([field, value]) => value === node[field])) return node;
    return Array.isArray(node) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  }

  return visit(root) as Node;
}

/** No keyword is one letter, or a letter and digits, so an alias needs no quotes. */
const initialOf = (table: TableName | undefined): string => /[a-z]/i.exec(table?.name ?? '')?.[0].toLowerCase() ?? 't';

/** Names each table by its initial, as in `posts AS p`, and a second one with that initial `p2`. */
export function withReadableAliases(statement: Statement): Statement {
  const declarations = declarationsIn(statement);
  const names = new Map<string, string>();
  const counts = new Map<string, number>();
  // Tables choose first, so that a derived table does not take the `t` of `tags`.
  for (const { alias, table } of [...declarations.filter(it => it.table), ...declarations]) {
    if (names.has(alias)) continue;
    const initial = initialOf(table);
    const count = (counts.get(initial) ?? 0) + 1;
    counts.set(initial, count);
    names.set(alias, count === 1 ? initial : `${initial}${count}`);
  }
  return renameAliases(statement, names);
}
