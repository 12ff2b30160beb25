// What a sub-expression of a lambda stands for while it is being translated.
import type { Function as FunctionNode } from 'acorn';
import type { QueryError } from '../../errors/errors.js';
import type { Span } from '../../errors/query-errors.js';
import type { EntityType, Navigation, OwnedObject, Property } from '../../model/metadata.js';
import type { Codec } from '../../model/values/codec.js';
import type { Expression, JsonPath } from '../../sql/nodes.js';
import type { RowSet } from './row-set.js';
import type { Scope } from './scope.js';

export type Value =
  | Host
  | Scalar
  | EntityValue
  | OwnedValue
  | ObjectValue
  | TupleValue
  | Sequence
  | Choice
  | Closure
  | Computed
  | Unusable;

/** A value that does not depend on the row. */
export interface Host {
  readonly kind: 'host';
  /** The value in the run that is being translated. Only what its signature tells may shape the SQL. */
  readonly sample: unknown;
  readonly read: (inputs: readonly unknown[]) => unknown;
  /** Whether it is written in the lambda, and so is the same in every run. */
  readonly isConstant: boolean;
  readonly span: Span;
}

/** SQL has one NULL where JavaScript has three values. */
export type Absence = 'null' | 'undefined' | 'NaN';

/** What a NULL stands for. Of several gaps, the first whose condition holds applies; the last has none. */
export interface Gap {
  readonly means: Absence;
  readonly when?: Expression;
}

export interface Scalar {
  readonly kind: 'scalar';
  readonly sql: Expression;
  readonly codec: Codec;
  /** Empty if the value is never NULL. */
  readonly gaps: readonly Gap[];
  /** Its truthiness, where that has a simpler form for WHERE, in which unknown counts as false. */
  readonly condition?: Expression;
  /** For arithmetic on decimals: the same in exact decimals, which sums use. */
  readonly exact?: Expression;
  readonly isWhole?: boolean;
  readonly mayBeInfinite?: boolean;
  /** For a member of a JSON value: where it is. */
  readonly json?: { readonly operand: Expression; readonly path: JsonPath };
  /** The field that it comes from, for messages. */
  readonly label?: string;
}

/** Something that may be missing, as the far end of an optional relationship may. */
export interface Optional {
  /** True where it is missing. */
  readonly absent: Expression;
  readonly gaps: readonly Gap[];
}

export interface EntityValue extends Optional {
  readonly kind: 'entity';
  readonly type: EntityType;
  /** For each property of the type and of those below it. */
  readonly columns: ReadonlyMap<Property, Expression>;
  /** Tells the classes of a hierarchy apart: the discriminator, or else the class's number. */
  readonly typeTag: Expression | undefined;
  /** Where the joins for its references go. */
  readonly rows: RowSet;
  readonly references: Map<Navigation, EntityValue>;
  readonly includes: readonly Include[];
}

export interface Include {
  readonly navigation: Navigation;
  readonly children: Include[];
  /** For a filtered include: gives the collection, from the entity that many levels above the navigation's owner. */
  filter?: {
    readonly levelsUp: number;
    readonly mayLeaveOut: boolean;
    readonly source: string;
    collectionOf(entity: EntityValue): Sequence;
  };
  /** For `includeRecursive`. */
  recursion?: { readonly depth: Host | undefined };
}

export interface OwnedValue extends Optional {
  readonly kind: 'owned';
  readonly entity: EntityValue;
  readonly owned: OwnedObject;
}

export interface ObjectValue {
  readonly kind: 'object';
  readonly members: ReadonlyMap<string, Value>;
}

export interface TupleValue {
  readonly kind: 'tuple';
  readonly items: readonly Value[];
}

/** A collection: a navigation, an array column, a group, or what array methods made of one. */
export interface Sequence {
  readonly kind: 'sequence';
  /** Builds the rows afresh, for one use. */
  open(): RowSet;
  readonly isSet?: boolean;
  /** For a group of `groupBy`. */
  readonly key?: Value;
  /** Where a plain SQL aggregate can stand for a subquery. */
  readonly group?: Group;
  /** For collections that are joined end to end: each by itself, which is cheaper where it will do. */
  readonly parts?: readonly Sequence[];
  /** Gives the same as JavaScript computes it, for a `select`, if opening it has been refused. */
  readonly otherwise?: (refusal: unknown) => Value;
  /** For a query, whose methods are not those of an array. */
  readonly callMethod?: (name: string, args: readonly Value[]) => Value;
}

export interface Group {
  /** The grouped rows, which take the joins that an aggregate's operand needs. */
  readonly rows: RowSet;
  readonly alias: string;
  members(): GroupMembers;
  expose(aggregate: Expression): Expression;
}

export interface GroupMembers {
  readonly element: Value;
  readonly filter: Expression;
}

/** `test ? a : b` where the two cannot be one SQL value. */
export interface Choice {
  readonly kind: 'choice';
  readonly test: Expression;
  readonly whenTrue: Value;
  readonly whenFalse: Value;
  /** Its truthiness, where that has a simpler form. */
  readonly condition?: Expression;
}

export interface Closure {
  readonly kind: 'closure';
  readonly node: FunctionNode;
  readonly scope: Scope;
}

/** What has no SQL form, and JavaScript computes from fetched values. It can be selected, and nothing else. */
export interface Computed {
  readonly kind: 'computed';
  readonly operands: readonly Value[];
  /** Takes a reader of each operand, so that one in a branch that is not taken is not computed. */
  readonly compute: (operands: readonly (() => unknown)[]) => unknown;
  /** Why it has no SQL form. Whatever needs it in SQL throws this. */
  readonly refusal: QueryError;
  readonly span: Span;
}

/** A parameter that has no SQL form, such as an array callback's index. It is an error only if it is used. */
export interface Unusable {
  readonly kind: 'unusable';
  readonly reason: string;
}
