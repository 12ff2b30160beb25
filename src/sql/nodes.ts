import type { ArithmeticFunction } from './arithmetic-functions.js';
import type { StoreType } from './store-type.js';

export interface TableName {
  readonly name: string;
  readonly schema?: string;
}

/**
 * Operations that each dialect spells its own way. They mean what the JavaScript operation of the same name means:
 * text is counted in UTF-16 units, positions start at 0, and nothing is case-insensitive.
 */
export type SqlFunction =
  | ArithmeticFunction
  | 'concat'
  | 'length'
  | 'toLowerCase'
  | 'toUpperCase'
  | 'trim'
  | 'trimStart'
  | 'trimEnd'
  | 'startsWith'
  | 'endsWith'
  | 'includes'
  | 'indexOf'
  /** Text, start, end; both positions are at least 0. */
  | 'substring'
  | 'replaceAll'
  /** SQL's LIKE, case-sensitive, with backslash as the escape. */
  | 'like'
  | 'numberToText'
  /** Its operand: text that came from no column. With no column's collation to follow, it sorts as in JavaScript. */
  | 'madeText'
  | 'abs'
  | 'floor'
  | 'ceil'
  | 'trunc'
  | 'sign'
  | 'sqrt'
  | 'power'
  | 'exp'
  | 'log'
  | 'greatest'
  | 'least'
  /** Of doubles, where the divisor is a whole number or zero (which gives NULL). */
  | 'remainder'
  /** Fails where a sum or product of 64-bit integers has overflowed. */
  | 'checkedLong'
  | 'longDivide'
  | 'longRemainder'
  | 'infinity'
  /** Its operand. It fails for the stand-in of infinity, with which arithmetic would go wrong. */
  | 'finite'
  | 'nanToNull'
  | 'decimalAdd'
  | 'decimalSubtract'
  | 'decimalMultiply'
  /** To the number of digits after the point that its second argument gives. */
  | 'decimalRound'
  | 'decimalToDouble'
  | 'numberToDecimal'
  | 'instantToMilliseconds'
  /** The date parts take milliseconds since 1970. */
  | 'utcFullYear'
  | 'utcMonth'
  | 'utcDate'
  | 'utcDay'
  | 'toIsoString'
  /** Raises an error with the text of its first argument. Its type is that of the second. */
  | 'fail'
  | 'characterCount'
  | 'byteLength'
  | 'arrayLength'
  | 'jsonArrayLength'
  /** Keeps the result of `jsonRows` as JSON, not as a string, when it goes into another. */
  | 'embedJson';

export type SqlAggregate = 'count' | 'sum' | 'decimalSum' | 'min' | 'max' | 'decimalMin' | 'decimalMax';

export type BinaryOperator = '=' | '<>' | '<' | '<=' | '>' | '>=' | '+' | '-' | '*' | '/';

/** A value sent beside the SQL text. `read` computes it from the inputs of one execution. */
export interface Parameter {
  readonly kind: 'parameter';
  readonly read: (inputs: readonly unknown[]) => unknown;
}

export type Expression =
  | Parameter
  | { readonly kind: 'column'; readonly table: string; readonly name: string }
  /** A constant of the model or the translator; never a user's value. */
  | { readonly kind: 'literal'; readonly value: string | number | boolean | null }
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  /** Equality of two values of one type, under which NULL equals NULL. */
  | { readonly kind: 'same'; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'logical'; readonly operator: 'AND' | 'OR'; readonly operands: readonly Expression[] }
  | { readonly kind: 'test'; readonly test: 'NULL' | 'TRUE'; readonly negated: boolean; readonly operand: Expression }
  | { readonly kind: 'not'; readonly operand: Expression }
  | { readonly kind: 'coalesce'; readonly operands: readonly Expression[] }
  | { readonly kind: 'case'; readonly branches: readonly CaseBranch[]; readonly otherwise: Expression }
  | { readonly kind: 'call'; readonly name: SqlFunction; readonly args: readonly Expression[] }
  | { readonly kind: 'cast'; readonly operand: Expression; readonly type: StoreType }
  /** The operand wrapped as its type's mapping asks for this use. */
  | { readonly kind: 'form'; readonly form: ValueForm; readonly operand: Expression; readonly type: StoreType }
  | { readonly kind: 'aggregate'; readonly name: SqlAggregate; readonly operand?: Expression }
  | { readonly kind: 'rowNumber'; readonly partitionBy: readonly Expression[]; readonly orderBy: readonly Ordering[] }
  | { readonly kind: 'exists'; readonly query: Select }
  | { readonly kind: 'subquery'; readonly query: Select }
  | { readonly kind: 'in'; readonly operand: Expression; readonly values: readonly Expression[] }
  | { readonly kind: 'inQuery'; readonly operands: readonly Expression[]; readonly query: Select }
  /** Membership in a list of any length. `lists` are the parameters that `Dialect.packList` fills. */
  | {
      readonly kind: 'inList';
      readonly operands: readonly Expression[];
      readonly types: readonly StoreType[];
      readonly lists: readonly Parameter[];
    }
  /** Whether a text column starts with a prefix, from which `Dialect.prefixSearch` has made the `operands`. */
  | { readonly kind: 'hasPrefix'; readonly column: Expression; readonly operands: readonly Parameter[] }
  /** A member of a JSON value as `type`, or NULL where it is missing or of another JSON type. */
  | { readonly kind: 'jsonMember'; readonly operand: Expression; readonly path: JsonPath; readonly type: StoreType }
  /** `object`, `array`, `string`, `number`, `boolean`, `null`, or NULL where the member is missing. */
  | { readonly kind: 'jsonTypeOf'; readonly operand: Expression; readonly path: JsonPath }
  /** The rows of a group as one JSON array of arrays. */
  | { readonly kind: 'jsonRows'; readonly columns: readonly Expression[]; readonly orderBy: readonly Ordering[] }
  | RawSql;

export type ValueForm =
  | 'selected'
  | 'nested'
  | 'canonical'
  | 'asStored'
  | 'sortable'
  | 'indexed'
  | 'milliseconds'
  | 'lessSlack'
  | 'plusSlack'
  | 'withZone'
  | 'withoutZone';
export type JsonPath = readonly (string | number)[];

export interface RawSql {
  readonly kind: 'raw';
  readonly strings: readonly string[];
  readonly values: readonly Expression[];
}

export interface CaseBranch {
  readonly when: Expression;
  readonly result: Expression;
}

/** Nulls come first when ascending, and last when descending. */
export interface Ordering {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullable: boolean;
}

/** A table that is joined by a key, and so never adds a row. The join is left out if nothing needs it. */
export interface Lookup {
  /** Whether a foreign key promises a match. */
  readonly isAlwaysFound: boolean;
  /** Whether the foreign key is spelled just as the key is, which text under some collations need not be. */
  readonly isSpelledAlike: boolean;
}

export type Source =
  | { readonly kind: 'table'; readonly table: TableName; readonly alias: string; readonly lookup?: Lookup }
  | { readonly kind: 'derived'; readonly query: Select | SetOperation | RawSql; readonly alias: string }
  /** A row for each item of an array column or a JSON array, with the columns `value` and `position`. */
  | { readonly kind: 'items'; readonly operand: Expression; readonly type: StoreType; readonly alias: string };

export interface Join {
  readonly kind: 'INNER' | 'LEFT';
  readonly source: Source;
  readonly on: Expression;
}

export interface SelectColumn {
  readonly expression: Expression;
  readonly alias?: string;
}

export interface RowLock {
  readonly of: string;
  readonly skipLocked: boolean;
  readonly noWait: boolean;
}

export interface Select {
  readonly kind: 'select';
  readonly recursive?: { readonly name: string; readonly query: SetOperation };
  readonly columns: readonly SelectColumn[];
  readonly from?: Source;
  readonly joins?: readonly Join[];
  readonly where?: Expression;
  readonly groupBy?: readonly Expression[];
  readonly orderBy?: readonly Ordering[];
  readonly limit?: Expression;
  readonly offset?: Expression;
  readonly lock?: RowLock;
}

export interface SetOperation {
  readonly kind: 'setOperation';
  readonly operator: 'UNION' | 'UNION ALL';
  readonly queries: readonly Select[];
}

export interface Update {
  readonly kind: 'update';
  readonly table: TableName;
  readonly alias: string;
  readonly assignments: readonly { readonly column: string; readonly value: Expression }[];
  readonly from?: Source;
  readonly where?: Expression;
}

export interface Delete {
  readonly kind: 'delete';
  readonly table: TableName;
  readonly alias: string;
  readonly where?: Expression;
}

export type Statement = Select | Update | Delete | RawSql;
