import {
  mismatchedTypes,
  nestedTooDeeply,
  queryTooLarge,
  type Span,
  undefinedValue,
  untranslatable,
} from '../../errors/query-errors.js';
import { MAX_DEPTH } from '../../lambda/template.js';
import type { Model, Property, QueryFilter } from '../../model/metadata.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Expression } from '../../sql/nodes.js';
import type { Evaluator, Inputs } from '../inputs.js';
import { type PlainCodecs, plainCodecsOf } from '../plain-codecs.js';
import type { RowSet } from './row-set.js';
import type { Host, Value } from './values.js';

/** What query filters need to know of the context that built the model. */
export interface ModelOrigin {
  readonly context: object;
  /** The context's own fields that `onModelCreating` read. */
  readonly fieldsRead: readonly string[];
}

export interface QueryOptions {
  /** True for all filters, or else the names of those to leave out. */
  ignoredFilters: true | string[];
  ignoresAutoIncludes: boolean;
  isSingleQuery: boolean;
}

const MAX_STEPS = 100_000;

/** The state of one query's translation. */
export class Translation {
  readonly dialect: Dialect;
  readonly codecs: PlainCodecs;
  /** The part of a lambda that is being translated, for errors. */
  span: Span = { source: '', start: 0, end: 0 };
  /** The rows that the innermost lambda runs over. */
  rows!: RowSet;
  /** Filters that are being applied, and so must not apply again within themselves. */
  readonly activeFilters = new Set<QueryFilter>();
  /** The property of each column that is read straight from its table. */
  readonly tableColumns = new WeakMap<Expression, Property>();
  readonly #memo = new Map<unknown, { parts: readonly unknown[]; result: unknown }[]>();
  #aliases = 0;
  #depth = 0;
  #steps = 0;

  constructor(
    readonly model: Model,
    readonly origin: ModelOrigin,
    readonly inputs: Inputs,
    readonly options: QueryOptions,
    /** Calls a lambda. It is handed in because methods call lambdas, whose bodies call methods. */
    readonly call: (translation: Translation, fn: Value, args: readonly Value[]) => Value,
  ) {
    this.dialect = model.dialect;
    this.codecs = plainCodecsOf(model.dialect);
  }

  alias(): string {
    return `t${this.#aliases++}`;
  }

  /** Calls a lambda for each of these rows. */
  over(rows: RowSet, fn: Value, ...args: Value[]): Value {
    const outer = this.rows;
    this.rows = rows;
    const result = this.call(this, fn, args);
    this.rows = outer;
    return result;
  }

  /** Does some work that may be refused. If it is, `otherwise` goes on from where the work began. */
  attempt<T>(work: () => T, otherwise: (error: unknown) => T): T {
    const { span, rows } = this;
    const [depth, filters] = [this.#depth, [...this.activeFilters]];
    try {
      return work();
    } catch (error) {
      Object.assign(this, { span, rows });
      this.#depth = depth;
      this.activeFilters.clear();
      for (const filter of filters) this.activeFilters.add(filter);
      return otherwise(error);
    }
  }

  /** Does some work with errors pointing at `span`. */
  at<T>(span: Span, work: () => T): T {
    if (++this.#depth > 2 * MAX_DEPTH) throw nestedTooDeeply(MAX_DEPTH);
    if (++this.#steps > MAX_STEPS) throw queryTooLarge('sub-expressions', MAX_STEPS);
    const outer = this.span;
    this.span = span;
    const result = work();
    this.span = outer;
    this.#depth--;
    return result;
  }

  refuse(reason: string, fix: string): never {
    throw untranslatable(this.span, reason, fix);
  }

  mismatch(left: string, right: string): never {
    throw mismatchedTypes(this.span, left, right);
  }

  /** Rows may be built more than once, as a group's are. What they compute from the host must not be. */
  once<T>(parts: readonly unknown[], make: () => T): T {
    const known = this.#memo.get(parts[0]) ?? [];
    const found = known.find(
      it => it.parts.length === parts.length && it.parts.every((part, index) => part === parts[index]),
    );
    if (found) return found.result as T;
    const result = make();
    this.#memo.set(parts[0], [...known, { parts, result }]);
    return result;
  }

  constant(value: unknown): Host {
    return { kind: 'host', sample: value, read: () => value, isConstant: true, span: this.span };
  }

  input(evaluate: Evaluator, isPinned = false): Host {
    const position = this.inputs.add(evaluate, isPinned);
    return {
      kind: 'host',
      sample: this.inputs.values[position],
      read: inputs => inputs[position],
      isConstant: false,
      span: this.span,
    };
  }

  /** A host value computed from others. */
  derive(hosts: readonly Host[], compute: (...values: never[]) => unknown): Host {
    if (hosts.every(host => host.isConstant))
      return this.constant(compute(...(hosts.map(host => host.sample) as never[])));
    const readers = hosts.map(host => host.read);
    return this.input((_, inputs) => compute(...(readers.map(read => read(inputs)) as never[])));
  }

  /** A fact about a host value that the SQL depends on. Runs in which it differs get plans of their own. */
  pin<T>(host: Host, fact: (value: never) => T): T {
    const { read } = host;
    return (
      host.isConstant ? fact(host.sample as never) : this.input((_, inputs) => fact(read(inputs) as never), true).sample
    ) as T;
  }

  /** A captured `undefined` is nearly always a missing value, and must not widen or empty a query unnoticed. */
  checkDefined(host: Host): Host {
    if (host.sample === undefined && !host.isConstant) throw undefinedValue(host.span);
    return host;
  }
}
