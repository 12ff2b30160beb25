import { isWholeNumber, notAWholeNumber } from '../../errors/argument-errors.js';
import { familyProperties } from '../../model/hierarchy.js';
import type { Navigation } from '../../model/metadata.js';
import { allEqual, binary, column, literal, NULL } from '../../sql/build.js';
import type { Expression, Select } from '../../sql/nodes.js';
import { endsOf, entityRows, ownerColumns, relatedRows } from '../relational/sources.js';
import type { Correlation, RowSet } from '../symbolic/row-set.js';
import { countParameter } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Host } from '../symbolic/values.js';

/**
 * All rows that a navigation leads to, step after step, from the owners that `isOfOwners` picks. The walk is a UNION,
 * which drops rows that it has met, so it ends on cyclic data.
 */
export function recursiveRows(
  translation: Translation,
  navigation: Navigation,
  depth: Host | undefined,
  isOfOwners: (correlation: Correlation) => Expression,
): { rows: RowSet; recursive: Select['recursive'] } {
  if (depth && !translation.pin(depth, it => isWholeNumber(it, 1)))
    throw notAWholeNumber('The depth of includeRecursive', depth.sample, 1);
  const { targetType } = navigation;
  const key = targetType.primaryKey!.properties;
  const { near } = endsOf(navigation);
  const name = `relata_walk_${translation.alias()}`;
  const walk = (alias: string): { kind: 'table'; table: { name: string }; alias: string } => ({
    kind: 'table',
    table: { name },
    alias,
  });
  const columnsAt = (alias: string, from: number, count: number): Expression[] =>
    Array.from({ length: count }, (_, index) => column(alias, `c${from + index}`));

  function step(rows: RowSet, level: Expression): Select {
    const entity = rows.element as EntityValue;
    const leadsOn = near.every(property => familyProperties(targetType).includes(property));
    const values = [
      ...key.map(property => entity.columns.get(property)!),
      ...(leadsOn ? ownerColumns(entity, navigation) : near.map(() => NULL)),
      ...(depth ? [level] : []),
    ];
    return rows.toSelect(values.map((expression, index) => ({ expression, alias: `c${index}` })));
  }

  const start = relatedRows(translation, navigation, []);
  start.decorrelate(isOfOwners);

  const previous = translation.alias();
  const next = relatedRows(translation, navigation, []);
  next.joins.push({
    kind: 'INNER',
    source: walk(previous),
    on: allEqual(next.decorrelate().inner, columnsAt(previous, key.length, near.length)),
  });
  const level = column(previous, `c${key.length + near.length}`);
  if (depth) next.filter(binary(level, '<', countParameter(translation, depth)));

  const rows = entityRows(translation, targetType);
  const reached = translation.alias();
  const query: Select = {
    kind: 'select',
    columns: columnsAt(reached, 0, key.length).map(expression => ({ expression })),
    from: walk(reached),
  };
  rows.filter({ kind: 'inQuery', operands: key.map(property => rows.element.columns.get(property)!), query });
  const queries = [step(start, literal(1)), step(next, binary(level, '+', literal(1)))];
  return { rows, recursive: { name, query: { kind: 'setOperation', operator: 'UNION', queries } } };
}
