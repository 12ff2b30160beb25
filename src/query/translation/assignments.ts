// The new values of an executeUpdate, checked as a save would check them.
import { qualifiedName } from '../../model/hierarchy.js';
import type { Member, OwnedObject, Property } from '../../model/metadata.js';
import { canRepoint, storageOf } from '../../model/storage/storage.js';
import { writeValue } from '../../model/values/codec.js';
import {
  and,
  binary,
  call,
  cast,
  equal,
  FALSE,
  inForm,
  isNotNull,
  isNull,
  literal,
  NULL,
  or,
  parameter,
  TRUE,
  when,
} from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { DECIMAL, INT } from '../../sql/store-type.js';
import { checkWholeJsonValue } from '../../tracking/partial-objects.js';
import { hostMember } from '../builtins/members.js';
import { exactOf } from '../symbolic/arithmetic.js';
import {
  describe,
  isAbsent,
  NO_GAPS,
  storedConstant,
  textOf,
  toNumber,
  toScalar,
  unconverted,
} from '../symbolic/scalars.js';
import { inZoneOf, typedByColumn } from '../symbolic/time-zones.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Host, Scalar, Value } from '../symbolic/values.js';
import { withStamps } from './renewed-stamps.js';

export function assignmentsOf(translation: Translation, entity: EntityValue, values: Value): Map<Property, Expression> {
  const assigned = new Map<Property, Expression>();
  const { updatable } = storageOf(entity.type);

  function assignAll(members: ReadonlyMap<string, Member>, owner: string, object: Value): void {
    const names =
      object.kind === 'host'
        ? (JSON.parse(translation.pin(object, (it: object) => JSON.stringify(Object.keys(it ?? {})))) as string[])
        : undefined;
    const given =
      object.kind === 'object'
        ? [...object.members]
        : names?.map((name): [string, Value] => [name, hostMember(translation, object as Host, name)]);
    if (!given?.length)
      return translation.refuse('it does not give an object of new values', 'Write p => ({ field: value }).');
    for (const [name, value] of given) {
      const member = members.get(name);
      if (member?.kind === 'owned') assignOwned(member, value);
      else if (member?.kind === 'property') assignColumn(member, value);
      else
        translation.refuse(
          `${owner} has no column ${JSON.stringify(name)}`,
          `Use one of: ${[...members]
            .filter(([, it]) => it.kind !== 'navigation')
            .map(([it]) => it)
            .join(', ')}.`,
        );
    }
  }

  function assignColumn(property: Property, value: Value): void {
    if (!updatable.includes(property) && !canRepoint(entity.type, property))
      translation.refuse(`${property.label} cannot be changed`, 'Leave it out.');
    assigned.set(property, assignment(translation, property, value, entity.columns.get(property)));
  }

  function assignOwned(owned: OwnedObject, value: Value): void {
    const isCleared = value.kind === 'host' && (translation.checkDefined(value).sample ?? null) === null;
    if (isCleared && !owned.isNullable) translation.refuse(`${qualifiedName(owned)} is required`, 'Give it a value.');
    for (const property of entity.type.properties.filter(it => it.name.startsWith(`${owned.name}.`))) {
      if (isCleared) assigned.set(property, NULL);
      else if (property.isPresenceFlag && property.container === owned) assigned.set(property, TRUE);
    }
    if (isCleared) return;
    assignAll(owned.members, qualifiedName(owned), value);
    const missing = [...owned.members.values()].find(
      it => owned.isNullable && it.kind === 'property' && !it.isNullable && !assigned.has(it),
    );
    if (missing)
      translation.refuse(
        `${qualifiedName(missing)} would have no value where ${owned.name} was absent`,
        'Give all its required members.',
      );
  }

  assignAll(entity.type.members, entity.type.name, values);
  return withStamps(entity, assigned);
}

/** An array or object that is written out in the lambda, from nothing of the row. */
function asHost(translation: Translation, value: Value): Host | undefined {
  if (value.kind === 'host') return translation.checkDefined(value);
  if (value.kind !== 'tuple' && value.kind !== 'object') return undefined;
  const names = value.kind === 'object' ? [...value.members.keys()] : undefined;
  const parts = (value.kind === 'object' ? [...value.members.values()] : value.items).map(part =>
    asHost(translation, part),
  );
  if (!parts.every(part => part !== undefined)) return undefined;
  return translation.derive(parts, (...items) =>
    names ? Object.fromEntries(names.map((name, index) => [name, items[index]])) : items,
  );
}

function assignment(
  translation: Translation,
  property: Property,
  value: Value,
  column: Expression | undefined,
): Expression {
  const label = qualifiedName(property);
  if (value.kind === 'choice')
    return when(
      value.test,
      assignment(translation, property, value.whenTrue, column),
      assignment(translation, property, value.whenFalse, column),
    );

  const host = asHost(translation, value);
  if (host) {
    const { read } = host;
    return parameter(inputs => {
      const given = read(inputs);
      checkWholeJsonValue('executeUpdate', property, given);
      return writeValue(property.codec, given, label);
    });
  }
  const given = toScalar(translation, value);
  const { sql: stored, isUnfit } = storedForm(translation, property, given);
  const sql =
    given.codec.storeType.kind === 'instant'
      ? typedByColumn(translation, { ...given, sql: inZoneOf({ ...given, sql: stored }, property.codec) }, column)
      : stored;
  return when(isUnfit, call('fail', literal(`The new value does not fit ${label}`), sql), sql);
}

/** A computed value as the column holds it, and the condition under which the column cannot. */
function storedForm(
  translation: Translation,
  property: Property,
  given: Scalar,
): { sql: Expression; isUnfit: Expression } {
  const { codec, storeType } = property;
  const isSameType =
    codec.kind === given.codec.kind &&
    codec.toColumn === given.codec.toColumn &&
    storeType.kind === given.codec.storeType.kind;
  if (given.codec === translation.codecs.untyped || given.codec === codec || (isSameType && codec.stored))
    return { sql: given.sql, isUnfit: FALSE };
  const value = unconverted(translation, given);
  const isNumber = /^(number|decimal)$/.test(value.codec.kind);
  const isAllowed = codec.kind === value.codec.kind || (isNumber && /^(number|decimal)$/.test(codec.kind));
  if (!isAllowed || (codec.stored && !codec.domain)) translation.mismatch(qualifiedName(property), describe(given));

  if (codec.domain && (codec.stored || codec.kind !== 'boolean')) {
    const branches = codec.domain.map(member => ({
      when: equal(value.sql, literal(member as string)),
      result: storedConstant(codec, member),
    }));
    const sql: Expression = { kind: 'case', branches, otherwise: NULL };
    return { sql, isUnfit: and(isNotNull(value.sql), isNull(sql)) };
  }
  if (storeType.kind === 'text') {
    const sql = textOf(value);
    return {
      sql,
      isUnfit: storeType.maxLength ? binary(call('characterCount', sql), '>', literal(storeType.maxLength)) : FALSE,
    };
  }
  if (!isNumber && storeType.kind !== 'decimal') {
    if (!isSameType) translation.mismatch(qualifiedName(property), describe(given));
    return { sql: value.sql, isUnfit: FALSE };
  }

  const number =
    codec.kind === 'Decimal' ? { ...value, exact: value.sql } : toNumber(translation, { ...value, gaps: NO_GAPS });
  const isNotFinite = or(
    isAbsent(translation, value, ['NaN']),
    value.mayBeInfinite ? equal(call('abs', number.sql), call('infinity')) : FALSE,
  );
  if (storeType.kind === 'double') return { sql: number.sql, isUnfit: isNotFinite };
  if (storeType.kind === 'int') {
    const limit = storeType.columnType ? Number.MAX_SAFE_INTEGER : 2 ** 31 - 1;
    const isFraction = number.isWhole ? FALSE : binary(number.sql, '<>', call('floor', number.sql));
    return {
      // A column of no type would keep a computed 5 as 5.0.
      sql: number.sql.kind === 'column' ? number.sql : cast(number.sql, INT),
      isUnfit: or(
        isNotFinite,
        isFraction,
        binary(number.sql, '>', literal(limit)),
        binary(number.sql, '<', literal(-limit - 1)),
      ),
    };
  }
  const sql = inForm('canonical', cast(exactOf(number), DECIMAL), DECIMAL);
  const { precision, scale = 0 } = storeType;
  const isTooFine = precision
    ? binary(inForm('canonical', call('decimalRound', sql, literal(scale)), DECIMAL), '<>', sql)
    : FALSE;
  const isTooLarge = precision
    ? binary(call('abs', call('decimalToDouble', sql)), '>=', literal(10 ** (precision - scale)))
    : FALSE;
  return { sql, isUnfit: or(isNotFinite, isTooFine, isTooLarge) };
}
