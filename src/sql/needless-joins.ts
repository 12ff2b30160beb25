import { getOrAdd } from '../support/get-or-add.js';
import { declarationsIn } from './aliases.js';
import { conjunctsOf } from './build.js';
import type { Expression, Join, Select } from './nodes.js';
import { hasNode, replaceColumns, replaceNodes } from './rewrite.js';

type Column = Extract<Expression, { kind: 'column' }>;

/** Leaves out each join to a `Lookup` that is read for nothing, or only for the key that its foreign key has too. */
export function withoutNeedlessJoins<Node extends object>(root: Node): Node {
  // One subquery may stand in many places.
  const done = new Map<Select, Select>();

  function within<Part extends object>(part: Part): Part {
    return replaceNodes(part, node => (node.kind === 'select' ? getOrAdd(done, node, () => pruned(node)) : undefined));
  }

  function pruned({ kind, ...clauses }: Select): Select {
    let select: Select = { kind, ...within(clauses) };
    // From the last to the first, since only a later join can need an earlier one.
    for (let index = (select.joins?.length ?? 0) - 1; index >= 0; index--) select = without(select, index) ?? select;
    return select;
  }

  return within(root);
}

const reads = (root: object, alias: string): boolean =>
  hasNode(root, node => node.kind === 'column' && (node as Column).table === alias);

function without(select: Select, index: number): Select | undefined {
  const join = select.joins![index];
  const { source } = join;
  if (source.kind !== 'table' || !source.lookup) return undefined;
  const { alias, lookup } = source;
  const rest = { ...select, joins: select.joins!.toSpliced(index, 1) };
  // Decorrelation may have copied the table, alias and all.
  if (declarationsIn(rest).some(it => it.alias === alias)) return undefined;
  if (join.kind === 'LEFT' && !reads(rest, alias)) return rest;

  const foreignKey = lookup.isAlwaysFound ? foreignKeyOf(join) : undefined;
  if (!foreignKey) return undefined;
  const byForeignKey = <Node extends object>(root: Node): Node =>
    replaceColumns(root, it => (it.table === alias ? foreignKey.get(it.name) : undefined));
  const rewritten = lookup.isSpelledAlike
    ? byForeignKey(rest)
    : replaceNodes(rest, node => (isEqualityTest(node as Expression) ? byForeignKey(node) : undefined));
  return reads(rewritten, alias) ? undefined : rewritten;
}

/** What each column of the key is joined to. Undefined if the join has any other condition. */
function foreignKeyOf({ source, on }: Join): Map<string, Expression> | undefined {
  const parts = new Map<string, Expression>();
  for (const condition of conjunctsOf(on)) {
    if (condition.kind !== 'binary' || condition.operator !== '=') return undefined;
    const { left, right } = condition;
    if (left.kind !== 'column' || left.table !== source.alias || right.kind !== 'column') return undefined;
    if (parts.has(left.name)) return undefined;
    parts.set(left.name, right);
  }
  return parts.size > 0 ? parts : undefined;
}

/** Such a test cannot tell apart two spellings that the join takes for one. */
function isEqualityTest(node: Expression): boolean {
  if (node.kind === 'inList') return node.operands.every(it => it.kind === 'column');
  return (
    node.kind === 'binary' && node.operator === '=' && node.left.kind === 'column' && node.right.kind === 'parameter'
  );
}
