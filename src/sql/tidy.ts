// The last steps before a statement is printed. They change how it reads and what it costs, and never what it gives.
import { withReadableAliases } from './aliases.js';
import { withNamedColumns } from './derived-names.js';
import { withoutNeedlessCasts } from './needless-casts.js';
import { withoutNeedlessJoins } from './needless-joins.js';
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
  const plainer = withoutNeedlessCasts(statement);
  // The user's SQL may read any table. It may also call one of its own `p`, and so capture the columns put into it.
  if (hasRawExpression(plainer)) return plainer;
  return withReadableAliases(withNamedColumns(withoutNeedlessJoins(plainer)));
}
