// Optimizations of MySQL's that give wrong answers, switched off for just the statements that they would spoil.
import type { Statement } from '../../sql/nodes.js';
import { hasNode } from '../../sql/rewrite.js';

const testsSubqueryInOuterJoin = (statement: Statement): boolean =>
  hasNode(
    statement,
    node => node.kind === 'LEFT' && hasNode(node, it => it.kind === 'exists' || it.kind === 'inQuery'),
  );

const UNSAFE: Record<string, (statement: Statement, sql: string) => boolean> = {
  // It moves a condition into a derived table by printing it and parsing it again, after which a cast to text has a
  // collation that ignores case.
  derived_condition_pushdown: (statement, sql) =>
    sql.includes(' AS CHAR') && hasNode(statement, node => node.kind === 'derived'),
  // A subquery that is made into a join loses its condition inside an outer join, and finds a column's JSON_TABLE empty.
  semijoin: statement => hasNode(statement, node => node.kind === 'items') || testsSubqueryInOuterJoin(statement),
};

/** MariaDB takes the hint for a comment. */
export function hintFor(statement: Statement, sql: string): string | undefined {
  const switches = Object.keys(UNSAFE).filter(name => UNSAFE[name](statement, sql));
  if (switches.length === 0) return undefined;
  return `/*+ SET_VAR(optimizer_switch = '${switches.map(name => `${name}=off`).join()}') */`;
}
