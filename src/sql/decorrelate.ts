// For databases on which a derived table cannot use the columns of the tables that are joined before it, or on some those
// of a query around it. Such a table is made to hold the rows for all values of those columns, and is then narrowed,
// from outside, to the ones for the current values.
import { invalidQuery } from '../errors/query-errors.js';
import { and, cast, column, conjunctsOf, literal, NULL, positionsWithin, same, TRUE } from './build.js';
import type { Dialect } from './dialect.js';
import type { Expression, Join, Select, SelectColumn, SetOperation, Source, Statement } from './nodes.js';
import { drawsRandomly, replaceNodes } from './rewrite.js';

type Column = Extract<Expression, { kind: 'column' }>;

/** The tables whose columns a derived table at some place cannot use, by alias. */
type Scope = ReadonlyMap<string, Source>;

/** A value inside a derived table, and the test that picks its rows by that value from outside. */
interface Link {
  readonly inner: Expression;
  picks(exposed: Expression): Expression;
}

export function decorrelate(statement: Statement, dialect: Dialect): Statement {
  if (dialect.hasLateralJoins) return statement;
  const scope = new Map<string, Source>();
  if (!dialect.correlatesDerivedTables && (statement.kind === 'update' || statement.kind === 'delete'))
    scope.set(statement.alias, { kind: 'table', table: statement.table, alias: statement.alias });
  return withinSubqueries(statement, scope, dialect);
}

function withinSubqueries<Node extends object>(root: Node, scope: Scope, dialect: Dialect): Node {
  return replaceNodes(root, node => (node.kind === 'select' ? freeSources(node, scope, dialect) : undefined));
}

function freeSources(select: Select, outer: Scope, dialect: Dialect): Select {
  const { kind, from, joins = [], ...clauses } = select;
  const withOwn = new Map(outer);
  const parts = [...(from ? [{ kind: 'INNER' as const, source: from, on: TRUE }] : []), ...joins].map(join => {
    const { source, condition } = freeSource(withinSubqueries(join.source, withOwn, dialect), withOwn);
    withOwn.set(source.alias, source);
    return { ...join, source, condition };
  });
  const [first, ...rest] = parts;
  const scope = dialect.correlatesDerivedTables ? outer : withOwn;
  const done = withinSubqueries(clauses, scope, dialect);
  return {
    ...done,
    kind,
    from: first?.source,
    joins: rest.map(it => ({
      kind: it.kind,
      source: it.source,
      on: and(withinSubqueries(it.on, scope, dialect), it.condition),
    })),
    where: and(done.where ?? TRUE, first?.condition ?? TRUE),
  };
}

function freeSource(source: Source, scope: Scope): { source: Source; condition: Expression } {
  if (source.kind !== 'derived' || source.query.kind === 'raw' || outerColumns(source.query, scope).length === 0)
    return { source, condition: TRUE };

  const { alias } = source;
  const byEquality =
    source.query.kind === 'select' ? pullOutEqualities(source.query, scope) : { query: source.query, links: [] };
  const domains = domainsOf(outerColumns(byEquality.query, scope), scope, alias);
  const links = [...byEquality.links, ...domains.links];
  const keys = links.map(({ inner }, index) => ({ expression: inner, alias: `${alias}k${index}` }));
  const freed = (query: Select): Select => perKey(joinDomains(query, scope, domains), keys, alias);
  const query: Select | SetOperation =
    byEquality.query.kind === 'select'
      ? freed(byEquality.query)
      : { ...byEquality.query, queries: byEquality.query.queries.map(freed) };
  return {
    source: { kind: 'derived', query, alias },
    condition: and(...links.map((link, index) => link.picks(column(alias, keys[index].alias)))),
  };
}

/** Derived tables further in have been freed already, and may repeat the outer aliases. */
function replaceOuter<Node extends object>(root: Node, scope: Scope, replace: (it: Column) => Expression): Node {
  return replaceNodes(root, node => {
    if (node.kind === 'derived') return node;
    return node.kind === 'column' && scope.has(node.table) ? replace(node) : undefined;
  });
}

function outerColumns(root: object, scope: Scope): Column[] {
  const found = new Map<string, Column>();
  replaceOuter(root, scope, it => {
    found.set(`${it.table}.${it.name}`, it);
    return it;
  });
  return [...found.values()];
}

/** The usual and cheap case: `post.blogId = blog.id` need only be tested further out. */
function pullOutEqualities(query: Select, scope: Scope): { query: Select; links: Link[] } {
  const links: Link[] = [];
  const isOuter = (it: Expression): boolean => it.kind === 'column' && scope.has(it.table);
  const kept = conjunctsOf(query.where ?? TRUE).filter(condition => {
    if (condition.kind !== 'same' && (condition.kind !== 'binary' || condition.operator !== '=')) return true;
    const { left, right } = condition;
    const [inner, outer] = isOuter(left) ? [right, left] : [left, right];
    if (inner.kind !== 'column' || isOuter(inner) || !isOuter(outer)) return true;
    links.push({ inner, picks: exposed => ({ ...condition, left: exposed, right: outer }) });
    return false;
  });
  return { query: { ...query, where: and(...kept) }, links };
}

/** Tables of all the values that some outer columns can have. */
interface Domains {
  readonly sources: readonly Source[];
  /** What is read in place of each outer column. */
  readonly standIns: ReadonlyMap<string, Expression>;
  readonly links: readonly Link[];
}

function domainsOf(used: readonly Column[], scope: Scope, prefix: string): Domains {
  const links: Link[] = [];
  const standIns = new Map<string, Expression>();
  const sources = [...new Set(used.map(it => it.table))].map((table): Source => {
    const alias = `${prefix}${table}`;
    const own = used.filter(it => it.table === table);
    // Under a collation that ignores case, values that differ would pass for one.
    const values = own.flatMap(it => [it, cast(it, { kind: 'bytes' })]);
    values.forEach((value, index) => {
      const inner = column(alias, `c${index}`);
      if (value.kind === 'column') standIns.set(`${table}.${value.name}`, inner);
      links.push({ inner, picks: exposed => same(exposed, value) });
    });
    const all: Select = {
      kind: 'select',
      columns: values.map((expression, index) => ({ expression, alias: `c${index}` })),
      ...crossJoin(withItsOperands(scope.get(table)!, scope)),
    };
    if (drawsRandomly(all))
      throw invalidQuery(
        'This database has to read the outer rows a second time for the inner ones, and a random number would pick other rows.',
        'Fetch the random rows first, and query by their keys.',
      );
    // An outer join gives a row of nulls that the table itself does not have.
    const none: Select = { kind: 'select', columns: values.map(() => ({ expression: NULL })) };
    return { kind: 'derived', query: { kind: 'setOperation', operator: 'UNION', queries: [all, none] }, alias };
  });
  return { sources, standIns, links };
}

/** An outer column that no equality ties is read from its domain. */
function joinDomains(query: Select, scope: Scope, { sources, standIns }: Domains): Select {
  if (sources.length === 0) return query;
  const replaced = replaceOuter(query, scope, it => standIns.get(`${it.table}.${it.name}`)!);
  const { from, joins } = crossJoin([...sources, ...(replaced.from ? [replaced.from] : [])]);
  return { ...replaced, from, joins: [...joins, ...(replaced.joins ?? [])] };
}

/** The items of an array can be read only beside the table that holds it. */
function withItsOperands(source: Source, scope: Scope): Source[] {
  const needed = outerColumns(source, scope).flatMap(it => withItsOperands(scope.get(it.table)!, scope));
  return [...new Set([...needed, source])];
}

function crossJoin([from, ...rest]: readonly Source[]): { from: Source; joins: Join[] } {
  return { from, joins: rest.map(source => ({ kind: 'INNER', source, on: TRUE })) };
}

/** Makes what a query does with all its rows, it do within each value of the keys. */
function perKey(query: Select, keys: readonly SelectColumn[], prefix: string): Select {
  const { limit, offset, orderBy = [], groupBy = [] } = query;
  const partitionBy = keys.map(key => key.expression);
  const own = query.columns.map(it =>
    it.expression.kind === 'rowNumber'
      ? { ...it, expression: { ...it.expression, partitionBy: [...partitionBy, ...it.expression.partitionBy] } }
      : it,
  );
  const columns = [...own, ...keys];
  const keyPositions = groupBy.length > 0 ? keys.map((_, index) => literal(own.length + index + 1)) : [];
  const all = {
    ...query,
    columns,
    groupBy: [...groupBy, ...keyPositions],
    orderBy: [],
    limit: undefined,
    offset: undefined,
  };
  if (!limit && !offset) return all;

  const alias = `${prefix}n`;
  const position: SelectColumn = { expression: { kind: 'rowNumber', partitionBy, orderBy }, alias: 'position' };
  return {
    kind: 'select',
    columns: columns.map(it => ({ expression: column(alias, it.alias!), alias: it.alias })),
    from: { kind: 'derived', query: { ...all, columns: [...columns, position] }, alias },
    where: positionsWithin(column(alias, 'position'), offset, limit),
  };
}
