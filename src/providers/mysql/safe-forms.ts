// Two forms of subquery that MariaDB gets wrong, and that no hint reaches. Each is put in a form that means the same.
import { and, binary, call, coalesce, conjunctsOf, isTrue, literal, TRUE } from '../../sql/build.js';
import type { Expression, Select, Statement } from '../../sql/nodes.js';
import { hasSubquery, replaceNodes } from '../../sql/rewrite.js';

export function inSafeForm(statement: Statement): Statement {
  return statement.kind === 'raw' ? statement : within(statement);
}

/** Rewrites the selects inside a node, and not the node itself. */
function within<Node extends object>(root: Node): Node {
  return replaceNodes(root, node => {
    if (node === (root as object)) return undefined;
    if (node.kind === 'exists')
      return { ...node, query: keptFromBecomingIn(withSortedColumnsRead(within(node.query))) };
    return node.kind === 'select' ? withSortedColumnsRead(within(node)) : undefined;
  });
}

/** While a subquery sorts, it does not fetch a column that only a JSON_TABLE reads, and tests some other row's value. */
function withSortedColumnsRead(select: Select): Select {
  const { from, joins = [], where = TRUE, orderBy = [] } = select;
  if (orderBy.length === 0) return select;
  const own = new Set([from?.alias, ...joins.map(join => join.source.alias)]);
  const columns = new Map<string, Expression>();
  replaceNodes({ where, orderBy, conditions: joins.map(join => join.on) }, node => {
    if (node.kind !== 'items') return undefined;
    replaceNodes({ operand: node.operand }, it => {
      if (it.kind === 'column' && own.has(it.table)) columns.set(`${it.table}.${it.name}`, it);
      return undefined;
    });
    return undefined;
  });
  const mentions = [...columns.values()].map(it =>
    binary(coalesce(call('byteLength', it), literal(0)), '>=', literal(0)),
  );
  return mentions.length > 0 ? { ...select, where: and(where, ...mentions) } : select;
}

/** Several equalities in an EXISTS are made into one `(a, b) IN (…)`, which then fails if a side holds a subquery. */
function keptFromBecomingIn(select: Select): Select {
  const conditions = conjunctsOf(select.where ?? TRUE);
  const equalities = conditions.filter(it => it.kind === 'binary' && it.operator === '=');
  const holdsSubquery = (side: Expression): boolean => side.kind !== 'subquery' && hasSubquery(side);
  const isUnsafe = (it: Expression): boolean =>
    it.kind === 'binary' && equalities.includes(it) && (holdsSubquery(it.left) || holdsSubquery(it.right));
  if (equalities.length < 2 || !conditions.some(isUnsafe)) return select;
  return { ...select, where: and(...conditions.map(it => (isUnsafe(it) ? isTrue(it) : it))) };
}
