// The last steps before a statement is printed. They change how it reads and what it costs, and never what it gives.
import { withReadableAliases } from './aliases.js';
import type { Statement } from './nodes.js';
import { replaceNodes } from './rewrite.js';

/** Whether a lambda has put SQL of the user's own among the statement's expressions. `fromSql` sees no other table. */
function hasRawExpression(statement: Statement): boolean {
  let isFound = false;
  replaceNodes(statement, node => {
    isFound ||= node.kind === 'raw';
    return node.kind === 'derived' && node.query.kind === 'raw' ? node : undefined;
  });
  return isFound;
}

export function tidy(statement: Statement): Statement {
  // A subquery in the user's SQL may call its own table `p`, and would then capture the columns that are put into it.
  return hasRawExpression(statement) ? statement : withReadableAliases(statement);
}
