// The query filters of a query inside another: the second of a join or a set operation, or one in a lambda.
import type { QueryNode } from '../query-node.js';
import { withOwnJoins } from '../relational/own-joins.js';
import type { RowSet } from '../symbolic/row-set.js';
import type { Translation } from '../symbolic/translation.js';
import type { Sequence, Value } from '../symbolic/values.js';
import { eitherOf, ignoredFiltersOf } from '../query-settings.js';

export type Within = <T>(work: () => T) => T;

/**
 * Sets the query filters for work on an inner query. Those that it ignores stay on for the query around it. One that
 * is being applied stays off, though the rows may be opened after it is done.
 */
export function scopeOf(translation: Translation, last: QueryNode): Within {
  const { model, options, activeFilters } = translation;
  const off = new Set(activeFilters);
  const own = eitherOf(options.ignoredFilters, ignoredFiltersOf(model, last));
  return work => {
    const outer = options.ignoredFilters;
    const added = [...off].filter(filter => !activeFilters.has(filter));
    options.ignoredFilters = eitherOf(outer, own);
    for (const filter of added) activeFilters.add(filter);
    try {
      return own === true || own.length > 0 ? withOwnJoins(translation, work) : work();
    } finally {
      options.ignoredFilters = outer;
      for (const filter of added) activeFilters.delete(filter);
    }
  };
}

export function rowsWithin(within: Within, open: () => RowSet): RowSet {
  const rows = within(open);
  rows.element = openedWithin(rows.element, within);
  return rows;
}

/** The collections that an inner query selects are opened later, and are part of it all the same. */
export function openedWithin(value: Value, within: Within): Value {
  const again = (part: Value): Value => openedWithin(part, within);
  switch (value.kind) {
    case 'object':
      return { ...value, members: new Map([...value.members].map(([name, member]) => [name, again(member)])) };
    case 'tuple':
      return { ...value, items: value.items.map(again) };
    case 'choice':
      return { ...value, whenTrue: again(value.whenTrue), whenFalse: again(value.whenFalse) };
    case 'computed':
      return { ...value, operands: value.operands.map(again) };
    case 'sequence': {
      if (value.callMethod) return value;
      const open = (): RowSet => rowsWithin(within, () => value.open());
      return { ...value, open, parts: value.parts?.map(again) as Sequence[] | undefined };
    }
    default:
      return value;
  }
}
