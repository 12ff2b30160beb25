import {
  asTextBecause,
  asUnknownType,
  decimalChoices,
  type FieldChoice,
} from '../../schema/introspection/field-choices.js';

/** A row of pg_type. */
export interface CatalogueType {
  readonly name: string;
  /** For a domain: the type that it is over, that type's modifier, and whether it refuses NULL. */
  readonly base?: CatalogueType;
  readonly modifier: number;
  readonly isNotNull: boolean;
  readonly element?: CatalogueType;
  readonly labels?: readonly string[];
}

/** A type modifier counts the four bytes of a value's length. */
const HEADER = 4;
const STRING: FieldChoice = { type: 'string' };
const outsideYears = (column: string): string => `${column} NOT BETWEEN '0001-01-01' AND '9999-12-31 23:59:59.999999'`;
const isNotFinite = (column: string): string => `${column}::text IN ('NaN', 'Infinity', '-Infinity')`;
const BAD_DATES = asTextBecause('dates that are infinite or outside the years 1 to 9999');

function numericChoices(modifier: number): FieldChoice[] {
  const [precision, scale] = [(modifier - HEADER) >> 16, (modifier - HEADER) & 0xffff];
  const facets = modifier >= HEADER && scale <= precision ? { precision, scale } : {};
  return decimalChoices(facets, column => `translate(${column}::text, '-.', '')`, isNotFinite);
}

function scalarChoices(name: string, modifier: number): FieldChoice[] | undefined {
  switch (name) {
    case 'bool':
      return [{ type: 'boolean' }];
    // The later choices are for a foreign key, which must have the type of the key that it refers to.
    case 'int2':
    case 'int4':
      return [{ type: 'int' }, { type: 'bigint' }, { type: 'decimal' }];
    case 'int8':
      return [{ type: 'bigint' }, { type: 'int' }, { type: 'decimal' }];
    case 'float4':
    case 'float8':
      return [{ type: 'float' }];
    case 'numeric':
      return numericChoices(modifier);
    case 'varchar':
    case 'bpchar':
      return [modifier > HEADER ? { type: 'string', maxLength: modifier - HEADER } : STRING];
    case 'text':
    case 'citext':
    case 'name':
      return [STRING];
    case 'uuid':
      return [{ type: 'uuid' }];
    case 'date':
      return [{ type: 'dateOnly', misfit: outsideYears }, BAD_DATES];
    case 'timestamp':
    case 'timestamptz':
      return [{ type: 'Date', misfit: outsideYears }, BAD_DATES];
    case 'json':
    case 'jsonb':
      return [{ type: 'json' }, STRING];
    case 'bytea':
      return [{ type: 'Uint8Array' }];
    default:
      return undefined;
  }
}

function arrayChoices(items: readonly FieldChoice[]): FieldChoice[] {
  const choices = items.flatMap(({ type, enum: members, caveat, misfit }) =>
    // An array of JSON values is an array of their texts.
    (type === 'json' ? [] : [false, true]).map((hasNullItems): FieldChoice => {
      const badItems = [...(hasNullItems ? [] : ['item IS NULL']), ...(misfit ? [misfit('item')] : [])];
      const hasBadItem = (column: string): string =>
        `EXISTS (SELECT FROM unnest(${column}) AS items (item) WHERE ${badItems.join(' OR ') || 'false'})`;
      return {
        type,
        enum: members,
        caveat,
        isArray: true,
        hasNullItems,
        misfit: column => `array_ndims(${column}) > 1 OR ${hasBadItem(column)}`,
      };
    }),
  );
  return [...choices, asTextBecause('arrays that are keys or have several dimensions')];
}

export function fieldChoicesOf(type: CatalogueType, modifier: number, declaration: string): FieldChoice[] {
  if (type.base) return fieldChoicesOf(type.base, type.modifier, declaration);
  if (type.element) return arrayChoices(fieldChoicesOf(type.element, modifier, declaration));
  if (type.labels?.length) return [{ type: 'string', enum: { name: type.name, values: type.labels } }];
  return scalarChoices(type.name, modifier) ?? [asUnknownType(declaration)];
}

const ALIASES: Record<string, string> = {
  int: 'integer',
  int2: 'smallint',
  int4: 'integer',
  int8: 'bigint',
  smallserial: 'smallint',
  serial: 'integer',
  bigserial: 'bigint',
  bool: 'boolean',
  float: 'double precision',
  float4: 'real',
  float8: 'double precision',
  decimal: 'numeric',
  dec: 'numeric',
  char: 'character',
  varchar: 'character varying',
  'char varying': 'character varying',
  varbit: 'bit varying',
  time: 'time without time zone',
  timetz: 'time with time zone',
  timestamp: 'timestamp without time zone',
  timestamptz: 'timestamp with time zone',
};
const IMPLIED_ARGUMENTS: Record<string, string> = { character: '1', bit: '1' };

/** `VARCHAR (20)` and `pg_catalog.varchar(20)` are `character varying(20)`. */
export function canonicalType(declaration: string, defaultSchema: string | undefined): string {
  const folded = declaration
    .replace(/\s+collate\s.*$/i, '')
    .replace(/"([^"]*)"|[^"]+/g, (text, quoted?: string) => quoted ?? text.toLowerCase());
  const isArray = /(\[\d*\]|\sarray)\s*$/.test(folded);
  let given = /\(([^)]*)\)/.exec(folded)?.[1].replace(/\s/g, '');
  let name = folded
    .replace(/\([^)]*\)|\[\d*\]|\sarray\s*$/g, ' ')
    .replace(/\s+/g, ' ')
    .trim();
  for (const schema of ['pg_catalog', defaultSchema]) {
    if (name.startsWith(`${schema}.`)) name = name.slice(`${schema}.`.length);
  }
  if (name === 'float' && given) [name, given] = [Number(given) <= 24 ? 'real' : name, undefined];
  if (Object.hasOwn(ALIASES, name)) name = ALIASES[name];
  if (Object.hasOwn(IMPLIED_ARGUMENTS, name)) given ??= IMPLIED_ARGUMENTS[name];
  if (name === 'numeric' && given && !given.includes(',')) given += ',0';
  if (name.startsWith('time') && given === '6') given = undefined;
  return name + (given ? `(${given})` : '') + (isArray ? '[]' : '');
}
