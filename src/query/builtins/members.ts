import { unknownField } from '../../errors/query-errors.js';
import type { Class } from '../../model/field-types.js';
import { isHiddenField } from '../../model/hidden-fields.js';
import { familyOf } from '../../model/hierarchy.js';
import type { Member } from '../../model/metadata.js';
import { shapeOf } from '../../model/shapes.js';
import { binary, call, column, FALSE, literal, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { NEEDS_SQL, runGuarded } from '../lambda-guard.js';
import { settingsOf } from '../query-settings.js';
import { aggregateSequence, count } from '../relational/aggregates.js';
import { includedCollection, includedReference } from '../relational/carried-includes.js';
import { underCurrentFilters } from '../relational/own-joins.js';
import { collectionOf, referenceOf } from '../relational/sources.js';
import { choose, forEachChoice, undefinedWhere } from '../symbolic/choices.js';
import { isInstance, ownedOf, parentIsAbsent, propertyOf } from '../symbolic/entities.js';
import { refuseOutright } from '../symbolic/refusals.js';
import { RowSet } from '../symbolic/row-set.js';
import { absenceOf, describe, NO_GAPS, scalar, textOf, tidyGaps, toScalar, unconverted } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Gap, Host, Scalar, Sequence, Value } from '../symbolic/values.js';
import { firstOf } from './first.js';
import { jsonMember, positionOf, untypedJsonMember } from './json-members.js';

/** The gaps of what is computed from a value that may be missing: as with `?.`, undefined. NaN stays NaN. */
export const derivedGaps = (value: Scalar): readonly Gap[] =>
  tidyGaps(value.gaps.map(gap => (gap.means === 'NaN' ? gap : { ...gap, means: 'undefined' })));

/** `object.name`, or `object[name]`. */
export function memberOf(translation: Translation, object: Value, name: string | number): Value {
  switch (object.kind) {
    case 'choice':
      return forEachChoice(translation, object, it => memberOf(translation, it, name));
    case 'host':
      return hostMember(translation, object, name);
    case 'entity':
      return entityMember(translation, object, String(name));
    case 'owned':
      if (name === object.owned.ownerField) return object.entity;
      return mappedMember(
        translation,
        object.entity,
        object.owned.members.get(String(name)) ??
          unmapped(
            translation,
            object.owned.name,
            object.owned.members,
            name,
            accessorOf(object.owned.class, String(name)) !== undefined,
          ),
      );
    case 'object':
      return object.members.get(String(name)) ?? unmapped(translation, 'the selected object', object.members, name);
    case 'tuple':
      return name === 'length'
        ? translation.constant(object.items.length)
        : (object.items[Number(name)] ?? translation.constant(undefined));
    case 'sequence':
      if (object.callMethod)
        refuseOutright(translation, `a query has no "${name}"`, 'For its rows as an array, write rows(query).');
      if (name === 'key' && object.key) return object.key;
      if (name === 'length' || name === 'size') return lengthOf(translation, object);
      if (typeof name === 'number' && name < 0) return translation.constant(undefined);
      if (typeof name === 'number')
        return firstOf(translation, () => (name === 0 ? object.open() : object.open().skip(literal(name))));
      break;
    case 'scalar':
      return scalarMember(translation, object, name);
    case 'computed':
      throw object.refusal;
  }
  return translation.refuse(
    `"${name}" of ${describe(object)} has no SQL form`,
    'Select the value, and work with it afterwards.',
  );
}

export function lengthOf(translation: Translation, sequence: Sequence): Scalar {
  if (!sequence.parts) return aggregateSequence(sequence, count(translation));
  const lengths = sequence.parts.map(part => lengthOf(translation, part).sql);
  return scalar(
    lengths.reduce((total, length) => binary(total, '+', length)),
    translation.codecs.int,
  );
}

/** The getter or method that a class gives its instances under this name. */
export function accessorOf(type: Class | undefined, name: string): unknown {
  for (let holder = type?.prototype; holder && holder !== Object.prototype; holder = Object.getPrototypeOf(holder)) {
    const descriptor = name === 'constructor' ? undefined : Object.getOwnPropertyDescriptor(holder, name);
    if (descriptor) return descriptor.get ?? descriptor.value;
  }
  return undefined;
}

export function hostMember(translation: Translation, host: Host, name: string | number): Host {
  const read = (value: Record<string, unknown> | null): unknown => value?.[name];
  const member = translation.once([host, name], () =>
    translation.derive([translation.checkDefined(host)], value => runGuarded(read, value)),
  );
  if (member.sample === NEEDS_SQL)
    refuseOutright(translation, `reading "${name}" would start another query`, 'Write that query out in the lambda.');
  return member;
}

/** A getter can be left to JavaScript. Any other name is a mistake. */
function unmapped(
  translation: Translation,
  owner: string,
  known: ReadonlyMap<string, unknown>,
  name: string | number,
  mayBeGetter = false,
): never {
  if (translation.span.source === '') throw unknownField(owner, String(name), [...known.keys()]);
  const reason = `${owner} has no mapped field ${JSON.stringify(name)}`;
  const fix = `Use one of: ${[...known.keys()].join(', ')}. Outside the last select, a getter or method has to be written out.`;
  return mayBeGetter ? translation.refuse(reason, fix) : refuseOutright(translation, reason, fix);
}

function entityMember(translation: Translation, entity: EntityValue, name: string): Value {
  const own = entity.type.members.get(name);
  if (own) return mappedMember(translation, entity, own);
  // The lambda may have narrowed the type with instanceof or a cast, which leave no trace here.
  const derived = [...new Set(familyOf(entity.type).flatMap(type => type.members.get(name) ?? []))];
  if (derived.length === 0)
    unmapped(
      translation,
      entity.type.name,
      entity.type.members,
      name,
      familyOf(entity.type).some(it => accessorOf(it.class, name) !== undefined),
    );
  const last = mappedMember(translation, entity, derived.pop()!);
  return derived.reduceRight(
    (otherwise, member) =>
      choose(
        translation,
        isInstance(entity, member.declaringType),
        mappedMember(translation, entity, member),
        otherwise,
      ),
    last,
  );
}

function mappedMember(translation: Translation, entity: EntityValue, member: Member): Value {
  if (member.kind === 'property') return propertyOf(entity, member);
  if (member.kind === 'owned') return ownedOf(entity, member);
  if (!member.isCollection)
    return includedReference(
      entity,
      member,
      referenceOf(translation, underCurrentFilters(translation, entity), member),
    );
  const collection = includedCollection(entity, member, collectionOf(translation, entity, member));
  return undefinedWhere(translation, parentIsAbsent(entity, member), collection);
}

/** What `...value` puts into an object. For an entity, that is its columns, and the navigations that are included. */
export function spreadMembers(translation: Translation, value: Value): [string, Value][] {
  if (value.kind === 'object') return [...value.members];
  if (value.kind === 'host') {
    const names = JSON.parse(
      translation.pin(value, (it: object | null) => JSON.stringify(Object.keys(it ?? {}))),
    ) as string[];
    return names.map(name => [name, hostMember(translation, value, name)]);
  }
  const isWhole = (value.kind === 'entity' && value.type.derivedTypes.length === 0) || value.kind === 'owned';
  const { isPlain } = settingsOf(translation);
  if (!isWhole || value.absent !== FALSE) {
    const reason = `it is not known which fields ${describe(value)} has in each row`;
    // JavaScript would copy the hidden ones too.
    if (isPlain && mayHaveHiddenFields(value)) refuseOutright(translation, reason, 'Name the fields.');
    return translation.refuse(reason, 'Name the fields.');
  }
  const { class: ownClass } = value.kind === 'entity' ? value.type : value.owned;
  const { members } = value.kind === 'entity' ? value.type : value.owned;
  const fields = shapeOf(ownClass!)!.fields;
  const { includes } = value.kind === 'entity' ? value : value.entity;
  return [...members].flatMap(([name, member]): [string, Value][] => {
    if (isPlain && isHiddenField(ownClass, name)) return [];
    const include = includes.find(it => it.navigation === member);
    if (member.kind === 'navigation' ? !include : !(name in fields)) return [];
    const narrowed = include?.filter?.collectionOf(value.kind === 'entity' ? value : value.entity);
    return [[name, narrowed ?? memberOf(translation, value, name)]];
  });
}

function mayHaveHiddenFields(value: Value): boolean {
  if (value.kind === 'choice') return mayHaveHiddenFields(value.whenTrue) || mayHaveHiddenFields(value.whenFalse);
  const shapes = value.kind === 'entity' ? familyOf(value.type) : value.kind === 'owned' ? [value.owned] : [];
  return shapes.some(shape => [...shape.members.keys()].some(name => isHiddenField(shape.class, name)));
}

function scalarMember(translation: Translation, value: Scalar, name: string | number): Value {
  const { kind, element, members } = value.codec;
  const position = positionOf(name);
  const isIndexed = element !== undefined || (kind === 'bytes' && !value.codec.stored);
  if (isIndexed && typeof name === 'number' && position === undefined) return translation.constant(undefined);
  const whole = (sql: Expression): Scalar => scalar(sql, translation.codecs.int, derivedGaps(value));
  const isLength = name === 'length' || (name === 'size' && element !== undefined);

  if (kind === 'string' && isLength) return whole(call('length', textOf(unconverted(translation, value))));
  if (kind === 'bytes' && isLength && !value.codec.stored) return whole(call('byteLength', value.sql));
  if (kind === 'bytes' && position !== undefined && !value.codec.stored) {
    const byte = when(
      binary(call('byteLength', value.sql), '>', literal(position)),
      call('byteAt', value.sql, literal(position)),
    );
    return scalar(byte, translation.codecs.int, [{ means: 'undefined' }]);
  }
  if (kind === 'array' && isLength) return whole(call('arrayLength', value.sql));
  if (kind === 'array' && position !== undefined) return memberOf(translation, itemsOf(translation, value), position);
  if (kind === 'json' && element && isLength) return whole(call('jsonArrayLength', value.sql));
  if (kind === 'json' && element && position !== undefined)
    return jsonMember(value, position, { ...element, absent: [...element.absent, undefined] });
  if (kind === 'json' && members) {
    // An owned object that is stored as JSON has a class, which is not known here.
    const mayBeGetter = value.codec.fromPlain !== undefined && !(name in Object.prototype);
    const member =
      members.get(String(name)) ?? unmapped(translation, value.label ?? 'this JSON object', members, name, mayBeGetter);
    return jsonMember(value, member.jsonName, member);
  }
  if (kind === 'json' && !element) return untypedJsonMember(translation, value, name);
  const fix = value.codec.stored
    ? 'To work with what the column holds, write sql.stored(value).'
    : 'Select the value, and work with it afterwards.';
  return translation.refuse(`"${name}" of ${describe(value)} has no SQL form`, fix);
}

/** The items of an array column, or of an array inside JSON. */
export function itemsOf(translation: Translation, array: Value): Sequence {
  const { sql: operand, codec, label } = toScalar(translation, array);
  const element = codec.element ?? { jsonName: '', codec: translation.codecs.json, absent: [null] };
  const open = (): RowSet => {
    const alias = translation.alias();
    const rows = new RowSet(translation, { kind: 'items', operand, type: codec.storeType, alias });
    const item = {
      ...scalar(
        column(alias, 'value'),
        element.codec,
        element.absent.map(it => ({ means: absenceOf(it) })),
      ),
      label,
    };
    rows.element = codec.kind === 'json' ? jsonMember({ ...item, gaps: NO_GAPS }, undefined, element) : item;
    rows.tieBreakers = [{ expression: column(alias, 'position'), descending: false, nullable: false }];
    return rows;
  };
  return { kind: 'sequence', open };
}
