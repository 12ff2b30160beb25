/**
 * What a column holds, in terms that no database owns. Each kind has one neutral JavaScript form, which the model
 * converts fields to and a provider converts to its driver's values:
 *
 * | kind | neutral form |
 * |---|---|
 * | `int`, `double` | number |
 * | `long` | bigint |
 * | `decimal` | digits in a string, with no exponent |
 * | `text`, `date` (`2024-02-29`), `uuid` (lower case), `json` | string |
 * | `boolean`, `instant`, `bytes` | boolean, Date, Uint8Array |
 * | `array` | an array of its element's neutral form |
 */
export type StoreKind =
  'int' | 'long' | 'double' | 'decimal' | 'text' | 'date' | 'uuid' | 'json' | 'boolean' | 'instant' | 'bytes' | 'array';

/** A kind of column with its facets. */
export interface StoreType {
  readonly kind: StoreKind;
  readonly element?: StoreType;
  readonly maxLength?: number;
  readonly precision?: number;
  readonly scale?: number;
  /** The database's own name for the type, where the user chose one. */
  readonly columnType?: string;
  /** Spell values as EF Core does, where that differs. */
  readonly asEfCore?: boolean;
}

export const INT: StoreType = { kind: 'int' };
export const LONG: StoreType = { kind: 'long' };
export const DOUBLE: StoreType = { kind: 'double' };
export const DECIMAL: StoreType = { kind: 'decimal' };
export const TEXT: StoreType = { kind: 'text' };
export const BOOLEAN: StoreType = { kind: 'boolean' };
export const INSTANT: StoreType = { kind: 'instant' };
export const JSON_TYPE: StoreType = { kind: 'json' };

/** How one database keeps one store type. No function here is called with null. */
export interface TypeMapping {
  /** The type as written in CREATE TABLE. */
  readonly declaration: string;
  /** Neutral form to driver value. */
  write(value: never): unknown;
  /** Driver value to neutral form. Also reads what `nested` put into JSON. */
  read(raw: unknown): unknown;
  /** A neutral value as an SQL literal, for defaults in DDL. */
  literal(value: never): string;
  /** A neutral value as JSON text, inside an owned object. Once parsed, `read` takes it back. */
  toJson(value: never): string;
  /** Wraps SQL in a select list, where the driver would not hand the value over exactly. */
  selected?(sql: string): string;
  /** Wraps SQL that goes inside a JSON array, so that `read` gets the value back exactly. */
  nested?(sql: string): string;
  /** Wraps SQL so that equal values are identical, where a value can be stored in several spellings. */
  canonical?(sql: string): string;
  /** Wraps SQL for a value that the database spells anew when it stores it, to give that spelling. */
  asStored?(sql: string): string;
  /** Wraps SQL so that the database orders values as JavaScript does. */
  sortable?(sql: string): string;
  /**
   * Where an index of the column is not in the order of its values: the expression that a companion index is on. It is
   * the same for equal values and never less for a greater one, but may be the same for values that are close.
   */
  indexed?(sql: string): string;
  /** For a column of instants that has `slack`: its milliseconds since 1970, as quickly as they can be had. `canonical` takes those too. */
  milliseconds?(sql: string): string;
  /** For instants: these give bounds for how any value is stored that reads as no earlier than this one, and as no later. */
  lessSlack?(sql: string): string;
  plusSlack?(sql: string): string;
  /** For a type that has no time zone, on a database whose usual one has: convert to the usual type, and from it. */
  withZone?(sql: string): string;
  withoutZone?(sql: string): string;
  /**
   * For instants, where a bound takes the column's own type and so may be cut to a day: the driver value of the last
   * moment before this one. `> justBefore` and `<= justBefore` are right whether it is cut or not.
   */
  readonly justBefore?: (date: Date) => unknown;
  /** For instants: how far, in milliseconds, comparing stored values directly can be from the truth. */
  readonly slack?: number;
}
