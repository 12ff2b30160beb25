import { and, binary, inForm, TRUE } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { freeAliases, hasNode } from '../../sql/rewrite.js';
import { MIRRORED, type Relation, widened } from './relations.js';
import { companionOf, isIndexed } from './table-columns.js';
import type { Translation } from './translation.js';
import type { Scalar } from './values.js';

/** Whether a node may give another value each time that it is written. */
export const mayVary = (node: { readonly kind?: unknown; readonly name?: unknown }): boolean =>
  node.kind === 'raw' || (node.kind === 'call' && node.name === 'random');

/**
 * For dates or decimals of different rows, as in a join, whose exact comparison wraps both: a wider condition, by which
 * the index of either can be searched for the other.
 */
export function pairBounds(
  translation: Translation,
  left: Scalar,
  operator: Relation | '=',
  right: Scalar,
): Expression {
  const [a, b] = [left.codec, right.codec];
  if (a.stored || b.stored || a.storeType.kind !== b.storeType.kind) return TRUE;
  return and(
    boundsOn(translation, left, operator, right),
    // One equality of two companions serves both.
    operator === '=' && companionOf(translation, left)
      ? TRUE
      : boundsOn(translation, right, operator === '=' ? operator : MIRRORED[operator], left),
  );
}

function boundsOn(translation: Translation, column: Scalar, operator: Relation | '=', other: Scalar): Expression {
  const { sql, codec } = other;
  if (column.sql.kind !== 'column' || !isIndexed(translation, column.sql)) return TRUE;
  if (!/^(column|subquery)$/.test(sql.kind) || freeAliases(sql).has(column.sql.table) || hasNode(sql, mayVary))
    return TRUE;

  const companion = companionOf(translation, column);
  if (companion) return binary(companion, widened(operator), inForm('indexed', sql, codec.storeType));
  if (!column.codec.mapping.lessSlack || !codec.mapping.lessSlack) return TRUE;
  const wide = widened(operator);
  return and(
    wide === '<=' ? TRUE : binary(column.sql, '>=', inForm('lessSlack', sql, codec.storeType)),
    wide === '>=' ? TRUE : binary(column.sql, '<=', inForm('plusSlack', sql, codec.storeType)),
  );
}
