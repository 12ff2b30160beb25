// Reading an entity's properties and its type.
import { isKindOf, qualifiedName } from '../../model/hierarchy.js';
import type { EntityType, OwnedObject, Property } from '../../model/metadata.js';
import { and, FALSE, isNull, literal, not, oneOf, or, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { absenceOf, gapsWithin, NO_GAPS, storedConstant } from './scalars.js';
import type { EntityValue, OwnedValue, Scalar } from './values.js';

/** The value of `EntityValue.typeTag` in the rows of a concrete type. */
export function typeTagOf(type: EntityType): Expression {
  return type.discriminator
    ? storedConstant(type.discriminator.codec, type.discriminatorValue)
    : literal(type.rootType.concreteTypes.indexOf(type));
}

export function isInstance(entity: EntityValue, type: EntityType): Expression {
  if (isKindOf(entity.type, type)) return not(entity.absent);
  return isKindOf(type, entity.type) ? oneOf(entity.typeTag!, type.concreteTypes.map(typeTagOf)) : FALSE;
}

/** Whether the object that would hold a member is not there: the entity, as that class, or an owned object inside it. */
export function parentIsAbsent(
  entity: EntityValue,
  member: { declaringType: EntityType; container: OwnedObject | undefined },
): Expression {
  if (member.container) return ownedOf(entity, member.container).absent;
  return isKindOf(entity.type, member.declaringType) ? entity.absent : not(isInstance(entity, member.declaringType));
}

export function columnOf(entity: EntityValue, property: Property): Expression {
  const sql = entity.columns.get(property)!;
  // A sibling class may keep a field of its own in the same column.
  return isKindOf(entity.type, property.declaringType) ? sql : when(isInstance(entity, property.declaringType), sql);
}

export function propertyOf(entity: EntityValue, property: Property): Scalar {
  const gaps = gapsWithin(
    parentIsAbsent(entity, property),
    property.isNullable ? [{ means: absenceOf(property.absent) }] : NO_GAPS,
  );
  return {
    kind: 'scalar',
    sql: columnOf(entity, property),
    codec: property.codec,
    gaps,
    label: qualifiedName(property),
  };
}

export function ownedOf(entity: EntityValue, owned: OwnedObject): OwnedValue {
  const outside = parentIsAbsent(entity, owned);
  const inside = owned.isNullable
    ? and(...owned.witnesses.map(witness => isNull(entity.columns.get(witness)!)))
    : FALSE;
  const gaps = gapsWithin(outside, owned.isNullable ? [{ means: absenceOf(owned.absent) }] : NO_GAPS);
  return { kind: 'owned', entity, owned, absent: or(outside, inside), gaps };
}
