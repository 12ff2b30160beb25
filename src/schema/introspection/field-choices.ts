// The types that a field could have, for a column that is already there.
import type { TypeName } from '../../model/shapes.js';
import type { StoreKind, StoreType } from '../../sql/store-type.js';

/** A type that a field could have. */
export interface FieldChoice {
  readonly type: TypeName;
  readonly isArray?: boolean;
  readonly hasNullItems?: boolean;
  /** The members of an enum, with its name if it has one. */
  readonly enum?: { readonly name?: string; readonly values: readonly string[] };
  readonly maxLength?: number;
  readonly precision?: number;
  readonly scale?: number;
  /** What `hasColumnType` must say for the field to work, even where the column's type would not call for it. */
  readonly columnType?: string;
  /** An SQL condition that is true of a value that such a field could not hold. It is never asked about NULL. */
  readonly misfit?: (column: string) => string;
  /** Whether it is only a guess, so that a later choice is no surprise. */
  readonly isGuess?: boolean;
  /** What the user should know if this choice is made. */
  readonly caveat?: string;
}

const KINDS: Partial<Record<TypeName, StoreKind>> = {
  string: 'text',
  int: 'int',
  bigint: 'long',
  float: 'double',
  decimal: 'decimal',
  Decimal: 'decimal',
  boolean: 'boolean',
  Date: 'instant',
  dateOnly: 'date',
  uuid: 'uuid',
  json: 'json',
  Uint8Array: 'bytes',
};

/** The kind of column that such a field is given, without facets. */
export function storeTypeOf({ type, isArray }: FieldChoice): StoreType {
  const kind = KINDS[type]!;
  return isArray ? { kind: 'array', element: { kind } } : { kind };
}

/** The type of a column that is declared so, and whose best field is the first of these. */
export function declaredType(columnType: string, [best]: readonly FieldChoice[]): StoreType & { columnType: string } {
  return { ...storeTypeOf(best), maxLength: best.maxLength, precision: best.precision, scale: best.scale, columnType };
}

/** The choice for a type that JavaScript has no counterpart of. */
export const asUnknownType = (declaration: string): FieldChoice => ({
  type: 'string',
  caveat: `has the type ${declaration}, which Relata does not know. It is read and written as text`,
});

/** The last resort for a column that holds values which its type's counterpart cannot. */
export const asTextBecause = (problem: string): FieldChoice => ({
  type: 'string',
  caveat: `holds ${problem}, so it is read and written as text`,
});

/** The most digits that a JavaScript number always keeps. */
const EXACT_DIGITS = 15;

/** The choices for an exact decimal column. `digitsOf` gives SQL for a value's text without its sign and point. */
export function decimalChoices(
  facets: Pick<FieldChoice, 'precision' | 'scale'>,
  digitsOf: (column: string) => string,
  isNotFinite?: (column: string) => string,
): FieldChoice[] {
  const isTooLong = (column: string): string =>
    `length(trim(BOTH '0' FROM ${digitsOf(column)})) > ${EXACT_DIGITS}${isNotFinite ? ` OR ${isNotFinite(column)}` : ''}`;
  return [
    { type: 'decimal', ...facets, misfit: isTooLong },
    { type: 'Decimal', ...facets, misfit: isNotFinite },
    asTextBecause('values that a number cannot hold exactly (where decimal.js is installed, long ones give a Decimal)'),
  ];
}
