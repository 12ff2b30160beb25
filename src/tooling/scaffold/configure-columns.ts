import { constantAs } from '../../schema/introspection/constants.js';
import { type FieldChoice, storeTypeOf } from '../../schema/introspection/field-choices.js';
import type { StoreType } from '../../sql/store-type.js';
import { type Call, call, sqlLiteral, stringLiteral } from './code.js';
import { type Entity, type Field, isKeyField, type Plan } from './plan.js';

type Facets = Pick<StoreType, 'maxLength' | 'precision' | 'scale' | 'columnType'>;

/** The source of a column's default, where it is a constant that the field's type has a literal for. */
export function defaultLiteralOf({ choice, column }: Field): string | undefined {
  if (choice.isArray) return column.defaultConstant === '{}' ? '[]' : undefined;
  if (choice.type === 'Decimal') return undefined;
  const value = constantAs(storeTypeOf(choice).kind, column.defaultConstant);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'number') return choice.type === 'float' || (value | 0) === value ? String(value) : undefined;
  if (typeof value !== 'string') return value?.toString();
  if (choice.type === 'decimal') return String(Number(value)) === value && fitsScale(value, choice) ? value : undefined;
  const isAllowed = (choice.enum?.values.includes(value) ?? true) && value.length <= (choice.maxLength ?? Infinity);
  return isAllowed ? stringLiteral(value) : undefined;
}

const fitsScale = (digits: string, { scale = Infinity }: FieldChoice): boolean =>
  (digits.split('.')[1] ?? '').length <= scale;

/** What must be said of a column's type, if it inherits nothing. */
function ownFacets({ inspection }: Plan, { choice, column }: Field): Facets {
  const { driver, inspector, schema } = inspection;
  const { maxLength, precision, scale, columnType } = choice;
  if (columnType !== undefined) return { columnType };
  const type = storeTypeOf(choice);
  const canonical = (declaration: string): string => inspector.canonicalType(declaration, schema);
  const gives = (facets: Facets): boolean =>
    canonical(driver.dialect.mapType({ ...type, ...facets }).declaration) === canonical(column.type.columnType);
  if (gives({ maxLength, precision, scale })) return { maxLength, precision, scale };
  // A column with no type keeps values as they are given, as a BLOB does.
  return { columnType: column.type.columnType || 'BLOB' };
}

/** A foreign key is stored as its principal key is, unless it says otherwise. */
function facetsToState(plan: Plan, field: Field): Facets {
  const own = ownFacets(plan, field);
  const ancestors = new Set(field.principals);
  for (const ancestor of ancestors) ancestor.principals.forEach(it => ancestors.add(it));
  const inherited = [...ancestors].map(it => JSON.stringify(ownFacets(plan, it)));
  if (inherited.every(it => it === '{}')) return own;
  if (inherited.some(it => it !== JSON.stringify(own)))
    return { columnType: own.columnType ?? field.column.type.columnType };
  const isInCircle = [...ancestors].every(it => it.principals.length > 0);
  return isInCircle ? own : {};
}

function typeCalls(plan: Plan, field: Field): Call[] {
  const { maxLength, precision, scale, columnType } = facetsToState(plan, field);
  if (columnType !== undefined) return [call('hasColumnType', stringLiteral(columnType))];
  if (maxLength !== undefined) return [call('hasMaxLength', String(maxLength))];
  return precision === undefined ? [] : [call('hasPrecision', String(precision), String(scale))];
}

function generationCalls(entity: Entity, field: Field): Call[] {
  const { computed, defaultSql, isIdentity, isImplicitIdentity, isSetOnUpdate } = field.column;
  if (computed) return [call('hasComputedColumnSql', sqlLiteral(computed.sql), ...(computed.isStored ? ['true'] : []))];
  const onUpdate = isSetOnUpdate ? [call('valueGeneratedOnAddOrUpdate')] : [];
  if (defaultSql !== undefined && !isIdentity) {
    const literal = defaultLiteralOf(field);
    return [
      literal ? call('hasDefaultValue', literal) : call('hasDefaultValueSql', sqlLiteral(defaultSql)),
      ...onUpdate,
    ];
  }
  const isSoleKey = entity.key?.fields.length === 1 && entity.key.fields[0] === field;
  if (isSoleKey && field.principals.length === 0 && /^(int|bigint)$/.test(field.choice.type))
    return isIdentity ? [] : [call('valueGeneratedNever')];
  return isIdentity && !isImplicitIdentity ? [call('valueGeneratedOnAdd')] : onUpdate;
}

/** The calls that follow `property(…)` for a field. There are none where the conventions get it right. */
export function propertyCalls(plan: Plan, entity: Entity, field: Field): Call[] {
  const { column, choice } = field;
  const isRenamed = plan.conventions.naming.name(field.name) !== column.name;
  const naming = isRenamed ? [call('hasColumnName', stringLiteral(column.name))] : [];
  if (entity.table.kind !== 'table') {
    // A view is only read, so its types need no more words than reading takes.
    const isPlain = choice.columnType === undefined && !choice.caveat && !choice.enum;
    return isPlain ? naming : [...naming, ...typeCalls(plan, field)];
  }
  // `Json` includes null, so only a call can say that its column does not.
  const required = choice.type === 'json' && !field.isNullable ? [call('isRequired')] : [];
  const isWideKey = choice.type === 'int' && choice.columnType === 'INTEGER' && isKeyField(entity, field);
  return [...naming, ...(isWideKey ? [] : typeCalls(plan, field)), ...required, ...generationCalls(entity, field)];
}
