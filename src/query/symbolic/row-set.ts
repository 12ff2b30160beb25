import type { Codec } from '../../model/values/codec.js';
import { allEqual, and, column, conjunctsOf, literal, positionsWithin, TRUE } from '../../sql/build.js';
import type { Expression, Join, Ordering, RowLock, Select, SelectColumn, Source } from '../../sql/nodes.js';
import { freeAliases, replaceColumns } from '../../sql/rewrite.js';
import type { Translation } from './translation.js';
import type { EntityValue, Host, Scalar, Value } from './values.js';

/**
 * Rows used as a derived table. Values go on referring to the tables inside it, and each column that is used outside
 * is added to its select list when the statement is put together. So no value has to be rewritten, or known in advance.
 */
export class Subquery {
  readonly kind = 'subquery';
  readonly columns: SelectColumn[] = [];
  readonly #known = new Map<unknown, Expression>();

  constructor(
    readonly rows: RowSet,
    readonly alias: string,
    /** False for grouped rows, of which only what is exposed by name can be used. */
    readonly isTransparent = true,
  ) {}

  expose(expression: Expression): Expression {
    const identity = expression.kind === 'column' ? `${expression.table}.${expression.name}` : expression;
    if (!this.#known.has(identity)) {
      const name = `c${this.columns.length}`;
      this.columns.push({ expression, alias: name });
      this.#known.set(identity, column(this.alias, name));
    }
    return this.#known.get(identity)!;
  }
}

export type RowSource = Source | Subquery;

/** What ties a collection's rows to their owner. Kept apart, it lets the rows of many owners be fetched at once. */
export interface Correlation {
  readonly outer: readonly Expression[];
  readonly inner: readonly Expression[];
  readonly codecs: readonly Codec[];
}

const ONE_ROW: Select = { kind: 'select', columns: [] };

/** A SELECT that is being built, and the value of each of its rows. */
export class RowSet {
  readonly translation: Translation;
  from: RowSource | undefined;
  joins: (Omit<Join, 'source'> & { readonly source: RowSource })[] = [];
  where: Expression = TRUE;
  correlation: Correlation | undefined;
  /** How many of the first columns it is grouped by. */
  groupColumns = 0;
  /** The order that was asked for. The first `sortKeys.length` terms come from the latest `orderBy` and its `thenBy`s. */
  order: Ordering[] = [];
  sortKeys: { readonly value: Scalar; readonly descending: boolean }[] = [];
  /** Settles ties, and the order of rows that were not sorted: by key, as a stable sort of stored rows would. */
  tieBreakers: Ordering[] = [];
  /** For raw SQL, which may have an order of its own. */
  keepsSourceOrder = false;
  limit: Expression | undefined;
  /** The latest `take`: its argument, and the limit that was made of it. */
  taken: { readonly count: Host; readonly limit: Expression } | undefined;
  offset: Expression | undefined;
  lock: RowLock | undefined;
  element!: Value;
  /** For a many-to-many: the join row that led to the element. */
  joinRow: { readonly entity: EntityValue; readonly target: Value } | undefined;
  #mergedInto: RowSet | undefined;

  constructor(translation: Translation, from: RowSource | undefined) {
    this.translation = translation;
    this.from = from;
  }

  /** One row with no columns, for other rows to be outer-joined to. */
  static ofOneRow(translation: Translation): RowSet {
    return new RowSet(translation, { kind: 'derived', query: ONE_ROW, alias: translation.alias() });
  }

  /** The rows that these have become part of, by a join. */
  get current(): RowSet {
    return this.#mergedInto?.current ?? this;
  }

  get isLimited(): boolean {
    return this.limit !== undefined || this.offset !== undefined;
  }

  get fullOrder(): Ordering[] {
    if (this.order.length === 0) return this.keepsSourceOrder ? [] : this.tieBreakers;
    return [
      ...this.order,
      ...this.tieBreakers.filter(tie => !this.order.some(term => term.expression === tie.expression)),
    ];
  }

  /** The tables whose columns can be used here. */
  aliases(): Set<string> {
    const sources = [this.from, ...this.joins.map(join => join.source)].filter(source => source !== undefined);
    return new Set(
      sources.flatMap(it => [it.alias, ...(it.kind === 'subquery' && it.isTransparent ? it.rows.aliases() : [])]),
    );
  }

  /** Call this before an operation that must see the rows as a limit left them. */
  settleLimit(): this {
    if (this.isLimited) this.nest();
    return this;
  }

  /** Makes all so far a derived table. */
  nest(): Subquery {
    const inner = new RowSet(this.translation, this.from);
    const { joins, where, correlation, order, tieBreakers, keepsSourceOrder, limit, offset, lock } = this;
    Object.assign(inner, { joins, where, correlation, order, tieBreakers, keepsSourceOrder, limit, offset, lock });
    const subquery = new Subquery(inner, this.translation.alias());
    Object.assign(this, {
      from: subquery,
      joins: [],
      where: TRUE,
      correlation: undefined,
      limit: undefined,
      offset: undefined,
      lock: undefined,
    });
    return subquery;
  }

  filter(condition: Expression): this {
    this.where = and(this.where, condition);
    return this;
  }

  skip(count: Expression): this {
    this.settleLimit().offset = count;
    return this;
  }

  take(count: Expression): this {
    if (this.limit) this.nest();
    this.limit = count;
    return this;
  }

  /** Each row's position, from 1, among all rows or among those with the same `partitionBy`. */
  number(partitionBy: readonly Expression[] = []): Expression {
    const orderBy = this.settleLimit().fullOrder;
    return this.nest().expose({ kind: 'rowNumber', partitionBy, orderBy });
  }

  /** Frees the rows from their owner, so that they are those of all owners. A limit then counts within each. */
  decorrelate(narrow: (correlation: Correlation) => Expression = () => TRUE): Correlation {
    const correlation = this.correlation!;
    const { limit, offset } = this;
    Object.assign(this, { correlation: undefined, limit: undefined, offset: undefined });
    this.filter(narrow(correlation));
    if (limit ?? offset) {
      const position = this.number(correlation.inner);
      this.filter(positionsWithin(position, offset, limit));
    }
    return correlation;
  }

  /** All that picks the rows. */
  get #condition(): Expression {
    const { correlation } = this;
    return and(correlation ? allEqual(correlation.inner, correlation.outer) : TRUE, this.where);
  }

  /** Takes away the conditions that use other rows than these, which must not be limited, and gives them. */
  takeOuterConditions(): Expression {
    const own = this.aliases();
    const all = conjunctsOf(this.#condition);
    const taken = all.filter(condition => [...freeAliases(condition)].some(alias => !own.has(alias)));
    this.correlation = undefined;
    this.where = and(...all.filter(condition => !taken.includes(condition)));
    return and(...taken);
  }

  /** Joins other rows, which must not be limited, and may use the columns of these. They become part of these. */
  join(kind: Join['kind'], other: RowSet, on: Expression): void {
    const source = other.from!;
    if (other.joins.length === 0) {
      this.joins.push({ kind, source, on: and(on, other.#condition) });
    } else if (kind === 'INNER') {
      if (source.kind !== 'derived' || source.query !== ONE_ROW) this.joins.push({ kind, source, on: TRUE });
      this.joins.push(...other.joins);
      this.filter(and(on, other.#condition));
    } else {
      const tie = other.takeOuterConditions();
      this.joins.push({ kind, source: other.nest(), on: and(on, tie) });
    }
    other.#mergedInto = this;
  }

  toSelect(columns: readonly SelectColumn[], orderBy: readonly Ordering[] = []): Select {
    const { limit, offset, lock } = this;
    const sources = [this.from, ...this.joins.map(join => join.source)];
    const { conditions, ...clauses } = readThrough(sources, {
      columns,
      conditions: this.joins.map(join => join.on),
      where: this.#condition,
      orderBy: this.isLimited && orderBy.length === 0 ? this.fullOrder : orderBy,
    });
    // From the last to the first, since a source may ask those before it for more columns.
    const joins = this.joins.reduceRight<Join[]>((later, { kind, source }, index) => {
      const finished = readThrough(sources.slice(0, index + 1), finish(source));
      return [{ kind, source: finished, on: conditions[index] }, ...later];
    }, []);
    const groupBy = Array.from({ length: this.groupColumns }, (_, index) => literal(index + 1));
    return { kind: 'select', ...clauses, from: this.from && finish(this.from), joins, groupBy, limit, offset, lock };
  }

  /** The first row's value of an expression, or NULL if there is no row. */
  firstValue(expression: Expression): Expression {
    return { kind: 'subquery', query: this.toSelect([{ expression }]) };
  }

  exists(): Expression {
    return { kind: 'exists', query: this.toSelect([]) };
  }
}

/** Has a part of a statement read the tables inside these sources' subqueries through the subqueries' own columns. */
function readThrough<Node extends object>(sources: readonly (RowSource | undefined)[], root: Node): Node {
  const subqueryByAlias = new Map<string, Subquery>();
  for (const source of sources) {
    if (source?.kind === 'subquery' && source.isTransparent)
      source.rows.aliases().forEach(alias => subqueryByAlias.set(alias, source));
  }
  return subqueryByAlias.size > 0 ? replaceColumns(root, it => subqueryByAlias.get(it.table)?.expose(it)) : root;
}

function finish(source: RowSource): Source {
  return source.kind === 'subquery'
    ? { kind: 'derived', query: source.rows.toSelect([...source.columns]), alias: source.alias }
    : source;
}
