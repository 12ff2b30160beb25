import { TRUE } from '../../sql/build.js';
import type { SelectColumn } from '../../sql/nodes.js';
import { hasSubquery } from '../../sql/rewrite.js';
import type { RowSet } from '../symbolic/row-set.js';
import { countParameter } from '../symbolic/scalars.js';
import { isIndexed } from '../symbolic/table-columns.js';
import type { Translation } from '../symbolic/translation.js';
import { narrowToPage } from './index-walks.js';
import { narrowPageByValues } from './value-walks.js';

/** Readies a statement's rows for its select list, so that the work is in proportion to the page and not to the table. */
export function preparePage(translation: Translation, rows: RowSet, columns: readonly SelectColumn[]): void {
  // What follows `take`, such as a `where`, has put the page into a derived table.
  for (
    let level: RowSet | undefined = rows;
    level;
    level = level.from?.kind === 'subquery' ? level.from.rows : undefined
  ) {
    narrowToPage(translation, level);
    narrowPageByValues(translation, level);
  }
  if (translation.dialect.underratesShortSorts) hideLimit(translation, rows);
  if (passesOverRows(rows) && !rows.lock && hasSubquery(columns)) rows.nest();
}

/** An index gives only the first key's order where the rest go the other way, or where it is a companion. */
function hideLimit(translation: Translation, rows: RowSet): void {
  const { limit, fullOrder } = rows;
  if (limit?.kind !== 'literal' || fullOrder.length < 2) return;
  const [{ expression, descending }] = fullOrder;
  const isCompanion = expression.kind === 'form' && expression.form === 'indexed';
  const goesBothWays = isIndexed(translation, expression) && fullOrder.some(term => term.descending !== descending);
  if (isCompanion || goesBothWays) rows.limit = countParameter(translation, translation.constant(limit.value));
}

/** Whether the database may compute the select list for rows that it then skips, or sorts out of the page. */
function passesOverRows({ isLimited, offset, order, fullOrder, from, where }: RowSet): boolean {
  if (!isLimited || fullOrder.length === 0) return false;
  if (offset) return true;
  const isCutAlready = from?.kind === 'subquery' && from.rows.limit !== undefined && from.rows.order === order;
  return order.length > 0 && !(isCutAlready && where === TRUE);
}
