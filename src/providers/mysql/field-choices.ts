import {
  asTextBecause,
  asUnknownType,
  decimalChoices,
  type FieldChoice,
} from '../../schema/introspection/field-choices.js';
import { textValue } from './catalogue-text.js';

const INT: FieldChoice = { type: 'int' };
const BIGINT: FieldChoice = { type: 'bigint' };
const DECIMAL: FieldChoice = { type: 'decimal' };
const STRING: FieldChoice = { type: 'string' };
const BYTES: FieldChoice = { type: 'Uint8Array' };

const isNoDate = (column: string): string =>
  `YEAR(${column}) = 0 OR coalesce(DAY(${column}) > DAY(LAST_DAY(${column})), 1) OR DAY(${column}) = 0`;
const ZERO_DATES = asTextBecause('dates that are in no calendar, such as 0000-00-00');

function enumChoices(list: string): FieldChoice[] {
  const values = Array.from(list.matchAll(/'((?:[^']|'')*)'/g), ([, text]) => textValue(text.replaceAll("''", "'")));
  // Outside strict mode, a value that is no member is stored as the member numbered 0.
  return [
    { type: 'string', enum: { values }, misfit: column => `${column} + 0 = 0` },
    asTextBecause('values that are not members of its enum'),
  ];
}

export function fieldChoicesOf(declaration: string): FieldChoice[] {
  const [, name, list = ''] = /^(\w+)(?:\((.*)\))?/s.exec(declaration)!;
  const [size, scale = 0] = list.split(',').map(Number);
  if (name === 'tinyint' && size === 1) return [{ type: 'boolean', misfit: it => `${it} NOT IN (0, 1)` }, INT];
  if (name === 'bit') return size === 1 ? [{ type: 'boolean' }] : [BYTES];
  // The later choices are for a foreign key, which must have the type of the key that it refers to.
  if (name === 'bigint') return [BIGINT, INT, DECIMAL];
  if (/^(tiny|small|medium)?int$|^year$/.test(name)) return [INT, BIGINT, DECIMAL];
  if (name === 'float' || name === 'double') return [{ type: 'float' }];
  if (name === 'decimal')
    return decimalChoices({ precision: size, scale }, it => `REPLACE(REPLACE(${it}, '-', ''), '.', '')`);
  if (/^(var)?char$/.test(name)) return [size > 0 ? { ...STRING, maxLength: size } : STRING];
  if (/^(var)?binary$/.test(name)) return [size > 0 ? { ...BYTES, maxLength: size } : BYTES];
  if (name.endsWith('text')) return [STRING];
  if (name.endsWith('blob')) return [BYTES];
  if (name === 'enum') return enumChoices(list);
  if (name === 'json') return [{ type: 'json' }, STRING];
  if (name === 'uuid') return [{ type: 'uuid' }];
  if (name === 'date') return [{ type: 'dateOnly', misfit: isNoDate }, ZERO_DATES];
  if (name === 'datetime' || name === 'timestamp') return [{ type: 'Date', misfit: isNoDate }, ZERO_DATES];
  if (/geom|point|linestring|polygon|vector/.test(name))
    return [
      { ...BYTES, caveat: `has the type ${declaration}, which Relata does not know. It is read and written as bytes` },
    ];
  return [asUnknownType(declaration)];
}

const RESPELLINGS: [RegExp, string][] = [
  [/ (character set|charset|collate) \S+/g, ''],
  [/^(bool|boolean)$/, 'tinyint(1)'],
  [/^serial$/, 'bigint unsigned'],
  [/^integer\b/, 'int'],
  [/^(numeric|dec|fixed)\b/, 'decimal'],
  [/^(double precision|real)\b/, 'double'],
  [/^(nvarchar|character varying)\b/, 'varchar'],
  [/^(nchar|character)\b/, 'char'],
  [/^(char|binary|bit)$/, '$1(1)'],
  [/^decimal(?!\()/, 'decimal(10)'],
  [/^decimal\((\d+)\)/, 'decimal($1,0)'],
  [/^(datetime|timestamp|time)\(0\)/, '$1'],
  // The width of an integer is only for display, but tinyint(1) is how a truth value is declared.
  [/^(?!tinyint\(1\))(\w*int|year)\(\d+\)/, '$1'],
];

export function canonicalType(declaration: string): string {
  const tidied = declaration.replace(/'(?:[^']|'')*'|[^']+/g, text =>
    text.startsWith("'")
      ? text
      : text
          .toLowerCase()
          .replace(/\s+/g, ' ')
          .replace(/ ?([(,]) ?| (?=\))/g, '$1'),
  );
  return RESPELLINGS.reduce((text, [pattern, spelling]) => text.replace(pattern, spelling), tidied.trim());
}
