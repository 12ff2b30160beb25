import type { Class } from '../model/field-types.js';
import type { Index, Key, Navigation } from '../model/metadata.js';
import type { SqlFragment } from './sql-helpers.js';

export type TrackingMode = 'track' | 'noTracking' | 'identityResolution';

export type SourceKind = 'set' | 'fromSql' | 'related';
export type RowsTerminal = 'toArray' | 'toMap' | 'first' | 'last' | 'single' | 'find';
export type ValueTerminal = 'count' | 'any' | 'all' | 'sum' | 'min' | 'max' | 'average';
export type WriteTerminal = 'executeUpdate' | 'executeDelete';
export type OptionKind =
  'tracking' | 'asPlain' | 'asSplitQuery' | 'asSingleQuery' | 'ignoreQueryFilters' | 'ignoreAutoIncludes' | 'forUpdate';

const BINARY_KINDS = ['join', 'leftJoin', 'rightJoin', 'groupJoin', 'concat', 'union', 'intersect', 'except'] as const;

/** An operator whose `detail` is a second query. */
export type BinaryKind = (typeof BINARY_KINDS)[number];

const binaryKinds: ReadonlySet<OperatorKind> = new Set(BINARY_KINDS);
export const isBinary = (kind: OperatorKind): boolean => binaryKinds.has(kind);

export type OperatorKind =
  | SourceKind
  | RowsTerminal
  | ValueTerminal
  | WriteTerminal
  | OptionKind
  | BinaryKind
  | 'where'
  | 'select'
  | 'selectMany'
  | 'orderBy'
  | 'orderByDescending'
  | 'thenBy'
  | 'thenByDescending'
  | 'after'
  | 'skip'
  | 'take'
  | 'distinct'
  | 'groupBy'
  | 'defaultIfEmpty'
  | 'reverse'
  | 'ofType'
  | 'include'
  | 'thenInclude'
  | 'includeRecursive';

/** One call in a query's chain. Building a query only links these; all work waits until it is run. */
export interface QueryNode {
  readonly kind: OperatorKind;
  readonly previous: QueryNode | undefined;
  /** Functions, or for some operators the name of a field. */
  readonly lambdas: readonly unknown[];
  /** The lambdas' arguments, or the operator's own values. They become parameters. */
  readonly args: readonly unknown[];
  /** What else decides the SQL: a class, a navigation, a unique key, a fragment, another query, or plain options. */
  readonly detail: Class | Navigation | Key | Index | SqlFragment | QueryNode | string | readonly string[] | undefined;
}

export const NOTHING: readonly never[] = [];

export function queryNode(
  kind: OperatorKind,
  previous: QueryNode | undefined,
  lambdas: readonly unknown[] = NOTHING,
  args: readonly unknown[] = NOTHING,
  detail?: QueryNode['detail'],
): QueryNode {
  return { kind, previous, lambdas, args, detail };
}

/** A query's operators, from its source to `last`. */
export function chainOf(last: QueryNode): QueryNode[] {
  const chain: QueryNode[] = [];
  for (let node: QueryNode | undefined = last; node; node = node.previous) chain.push(node);
  return chain.toReversed();
}
