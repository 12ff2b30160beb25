// Optimizations of MySQL's that give wrong answers, switched off for just the statements that they would spoil.
import type { Statement } from '../../sql/nodes.js';
import { hasNode } from '../../sql/rewrite.js';

const hasDerivedTable = (statement: Statement): boolean => hasNode(statement, node => node.kind === 'derived');
const readsItems = (statement: Statement): boolean => hasNode(statement, node => node.kind === 'items');

const testsSubqueryInOuterJoin = (statement: Statement): boolean =>
  hasNode(
    statement,
    node => node.kind === 'LEFT' && hasNode(node, it => it.kind === 'exists' || it.kind === 'inQuery'),
  );

const UNSAFE: Record<string, (statement: Statement, sql: string) => boolean> = {
  // It moves a condition into a derived table by printing it and parsing it again, after which a cast to text has a
  // collation that ignores case.
  derived_condition_pushdown: (statement, sql) => sql.includes(' AS CHAR') && hasDerivedTable(statement),
  // Moved up into another query, a JSON_TABLE no longer waits for the row whose column it reads.
  derived_merge: statement => readsItems(statement) && hasDerivedTable(statement),
  // So it is with a subquery that is made into a join. Inside an outer join, that also loses its condition.
  semijoin: statement => readsItems(statement) || testsSubqueryInOuterJoin(statement),
};

/** MariaDB takes the hint for a comment. */
export function hintFor(statement: Statement, sql: string): string | undefined {
  const switches = Object.keys(UNSAFE).filter(name => UNSAFE[name](statement, sql));
  if (switches.length === 0) return undefined;
  return `/*+ SET_VAR(optimizer_switch = '${switches.map(name => `${name}=off`).join()}') */`;
}
