import type { EntityType, Member, Navigation, Property } from './metadata.js';

/** Whether `type` is `base` or derives from it. */
export function isKindOf(type: EntityType, base: EntityType): boolean {
  let current: EntityType | undefined = type;
  while (current && current !== base) current = current.baseType;
  return current !== undefined;
}

/** A type's ancestors from the root down, then the type itself. */
export function lineageOf<Type extends { readonly baseType: Type | undefined }>(type: Type): Type[] {
  return type.baseType ? [...lineageOf(type.baseType), type] : [type];
}

/** A type and all below it, each before those that derive from it. */
export function familyOf<Type extends { readonly derivedTypes: readonly Type[] }>(type: Type): Type[] {
  return [type, ...type.derivedTypes.flatMap(familyOf)];
}

/** Every property that a row read as this type can have. */
export function familyProperties(type: EntityType): readonly Property[] {
  if (type.derivedTypes.length === 0) return type.properties;
  return [...new Set(familyOf(type).flatMap(member => member.properties))];
}

export function familyNavigations(type: EntityType): readonly Navigation[] {
  if (type.derivedTypes.length === 0) return type.navigations;
  return [...new Set(familyOf(type).flatMap(member => member.navigations))];
}

/** `Post.blog` */
export function qualifiedName(member: Pick<Member, 'name' | 'declaringType'>): string {
  return `${member.declaringType.name}.${member.name}`;
}

export function namesOf(members: readonly { readonly name: string }[]): string {
  return members.map(member => member.name).join(', ');
}

/** `Line.orderId, Line.shopId` */
export const labelsOf = (properties: readonly Property[]): string => properties.map(it => it.label).join(', ');

export function haveSameItems<T>(left: readonly T[], right: readonly T[]): boolean {
  return left.length === right.length && left.every((item, index) => item === right[index]);
}

/** Under a table per type: the class whose table has a key, an index or a check. Every table has the primary key. */
export function classWithTableOf(item: { declaringType: EntityType; properties?: readonly Property[] }): EntityType {
  const key = item.declaringType.primaryKey?.properties;
  return (item.properties?.find(property => !key?.includes(property)) ?? item).declaringType;
}

/** The column that holds an owned object's place in its array, if `hasOrderColumn` asked for one. */
export const orderColumnOf = (type: EntityType): Property | undefined =>
  type.ownership && type.properties.find(it => it.generator === 'position');
