// The columns of a derived table are numbered as they are added. Here they take the names of what they hold.
import { getOrAdd } from '../support/get-or-add.js';
import { declarationsIn } from './aliases.js';
import type { Expression, Select, SetOperation, Source, Statement } from './nodes.js';
import { replaceNodes } from './rewrite.js';

/** New names of columns by their numbered ones, for each derived table's alias. */
type Names = Map<string, Map<string, string>>;

const NUMBERED = /^c\d+$/;
/** A dialect may spell these in a way of its own. */
const ITEM_COLUMNS = new Set(['value', 'position']);

function nameOf(expression: Expression, names: Names): string | undefined {
  switch (expression.kind) {
    case 'column':
      return names.get(expression.table)?.get(expression.name) ?? expression.name;
    case 'cast':
    case 'form':
      return nameOf(expression.operand, names);
    case 'aggregate':
      return expression.name.replace('decimal', '').toLowerCase();
    case 'rowNumber':
      return 'position';
    default:
      return undefined;
  }
}

function namesIn({ columns, groupBy = [] }: Select, names: Names): Map<string, string> {
  const own = new Map<string, string>();
  // Some databases take names that differ only in case for one.
  const taken = new Set(columns.map(it => it.alias?.toLowerCase()));
  for (const { expression, alias = '' } of columns) {
    const name = nameOf(expression, names);
    if (!NUMBERED.test(alias) || name === undefined || !/^\w+$/.test(name) || NUMBERED.test(name)) continue;
    if (!taken.has(name.toLowerCase())) own.set(alias, name);
    taken.add(name.toLowerCase());
  }
  if (groupBy.length === 0) return own;
  // MariaDB confuses a column that is grouped by with another value that is selected under its name.
  const bare = columns.map(it => (it.expression.kind === 'column' ? nameOf(it.expression, names) : undefined));
  columns.forEach(({ alias = '' }, index) => {
    let name = own.get(alias) ?? alias;
    const isConfusing = (it: string | undefined): boolean => it?.toLowerCase() === name.toLowerCase();
    if (name === bare[index] || !bare.some(isConfusing)) return;
    while (bare.some(isConfusing) || taken.has(name.toLowerCase())) name += '_';
    own.set(alias, name);
    taken.add(name.toLowerCase());
  });
  return own;
}

function renamed<Query extends Select | SetOperation>(query: Query, own: ReadonlyMap<string, string>): Query {
  if (query.kind === 'setOperation') return { ...query, queries: query.queries.map(it => renamed(it, own)) };
  const columns = query.columns.map(({ expression, alias: numbered }) => {
    const alias = own.get(numbered ?? '') ?? numbered;
    const hasThatName = expression.kind === 'column' && expression.name === alias && !ITEM_COLUMNS.has(alias);
    return { expression, alias: hasThatName ? undefined : alias };
  });
  return { ...query, columns };
}

export function withNamedColumns(statement: Statement): Statement {
  const names: Names = new Map();
  for (const source of declarationsIn(statement).toReversed() as Source[]) {
    if (source.kind !== 'derived' || source.query.kind === 'raw' || names.has(source.alias)) continue;
    const { query } = source;
    names.set(source.alias, namesIn(query.kind === 'select' ? query : query.queries[0], names));
  }

  const done = new Map<Source, Source>();
  function within<Node extends object>(root: Node): Node {
    return replaceNodes(root, node => {
      if (node.kind === 'column') return { ...node, name: names.get(node.table)?.get(node.name) ?? node.name };
      if (node.kind !== 'derived' || node.query.kind === 'raw') return undefined;
      const { query, alias } = node;
      return getOrAdd(done, node, () => ({ ...node, query: renamed(within(query), names.get(alias)!) }));
    });
  }

  return names.size > 0 ? within(statement) : statement;
}
