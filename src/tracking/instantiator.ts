// Makes entities from plain objects.
import { incompleteUpdate, notWritable, unknownKeyInObject } from '../errors/tracking-errors.js';
import { instantiate, isPlainObject } from '../model/construction.js';
import type { EntityType, Member, Navigation, OwnedObject, Property } from '../model/metadata.js';
import { shapeOf } from '../model/shapes.js';
import { isUnsetKey } from '../model/storage/keys.js';
import { storageOf, typeOfObject } from '../model/storage/storage.js';
import { checkOwnedValue, ownedFromPlain } from './entity-values.js';
import { fromPlainOf, type Unfilled } from './from-plain.js';
import { itemsOf, ownedNavigationsOf } from './owned-rows.js';
import { checkWholeJson, mentions } from './partial-objects.js';

type Fields = Record<string, unknown>;
type Instantiable = Pick<OwnedObject, 'members' | 'constructorFields'> & Pick<EntityType, 'class' | 'name'>;

/** The class to make an instance of for a plain object. */
export function concreteTypeOf(declared: EntityType, plain: object): EntityType {
  const type = declared.derivedTypes.length > 0 ? typeOfObject(declared, plain) : declared;
  if (type.isAbstract) throw notWritable(type.name, 'abstract');
  return type;
}

/** Makes instances from plain objects, to any depth. The same plain object always gives the same instance. */
export class Instantiator {
  readonly #instances = new Map<object, object>();
  readonly #unfilled: Unfilled = [];
  /** Values given for shadow properties, which must wait for the entity's entry. */
  readonly shadowValues: [entity: object, property: Property, value: unknown][] = [];

  /** With `needsAllFields`: the plain object that each instance was made from. */
  readonly sources = new Map<object, object>();

  readonly #needsAllFields: boolean;
  /** Whether one of the given objects that comes twice is one entity. */
  readonly #isShared: boolean;

  /** `needsAllFields` is for objects that will overwrite their rows, where a class's default must not fill a gap. */
  constructor({ needsAllFields = false, isShared = true } = {}) {
    this.#isShared = isShared;
    this.#needsAllFields = needsAllFields;
  }

  /** Instances are passed through as they are. */
  entities(type: EntityType, values: readonly unknown[]): object[] {
    const entities = values.map(value => this.#entity(type, value, this.#isShared) as object);
    // Navigations are filled from a list, since a graph may be far deeper than the stack.
    const unfilled = this.#unfilled;
    for (let at = 0; at < unfilled.length; at += 3) {
      const navigation = unfilled[at + 1] as Navigation;
      (unfilled[at] as Fields)[navigation.path.at(-1)!] = this.#related(navigation, unfilled[at + 2]);
    }
    unfilled.length = 0;
    return entities;
  }

  #related({ targetType, isCollection, isSet }: Navigation, value: unknown): unknown {
    if (!isCollection) return this.#entity(targetType, value);
    if (typeof value !== 'object' || value === null || !(Symbol.iterator in value)) return value;
    const items = [...(value as Iterable<unknown>)].map(item => this.#entity(targetType, item));
    return isSet ? new Set(items) : items;
  }

  #entity(declared: EntityType, value: unknown, isShared = true): unknown {
    if (!isPlainObject(value)) return value;
    // An owned object is a value: each owner gets one of its own.
    const isKept = isShared && !declared.ownership;
    const known = isKept && this.#instances.get(value);
    if (known) return known;
    const type = concreteTypeOf(declared, value);
    if (this.#needsAllFields) checkComplete(type, value);
    const instance = fromPlainOf(type)(value, this.#unfilled) ?? this.#make(type, value);
    if (this.#needsAllFields) checkOwnedRows(type, value, instance);
    if (isKept) this.#instances.set(value, instance);
    if (this.#needsAllFields) this.sources.set(instance, value);
    return instance;
  }

  #make(type: Instantiable, plain: Fields): Fields {
    const values: Fields = {};
    const later: [Member, unknown][] = [];
    for (const name of Object.keys(plain)) {
      const member = type.members.get(name);
      const value = plain[name];
      if (!member && !Object.hasOwn(shapeOf(type.class!)!.fields, name))
        throw unknownKeyInObject(type.name, name, [...type.members.keys()]);
      if (value === undefined) continue;
      if (member?.kind === 'owned') checkOwnedValue(member, value);
      if (member?.kind === 'navigation' || (member?.kind === 'property' && member.isShadow))
        later.push([member, value]);
      else
        values[name] =
          member?.kind === 'owned' && isPlainObject(value) ? this.#make(member, value) : ownedFromPlain(member, value);
    }
    const instance = instantiate(type.class!, type.constructorFields, values);
    for (const [member, value] of later) {
      if (member.kind === 'navigation') this.#unfilled.push(instance, member, value);
      else this.shadowValues.push([instance, member as Property, value]);
    }
    return instance;
  }
}

const isNewRow = ({ primaryKey }: EntityType, plain: Fields): boolean =>
  primaryKey?.properties.some(property => property.generator && isUnsetKey(plain[property.name])) ?? false;

/** The owned objects that the class gave an instance would overwrite the stored ones. */
function checkOwnedRows(type: EntityType, plain: Fields, instance: object): void {
  const filledIn = ownedNavigationsOf(type).find(it => !mentions(plain, it) && itemsOf(instance, it).length > 0);
  if (filledIn && !isNewRow(type, plain)) throw incompleteUpdate('update', type.name, filledIn.name);
}

function checkComplete(type: EntityType, plain: Fields): void {
  if (isNewRow(type, plain)) return;
  // An optional field is missing from JSON when it has no value. A missing foreign key is not written.
  const isNeeded = (property: Property): boolean =>
    !property.isShadow &&
    !property.timeStamp &&
    property.absent === null &&
    property !== type.discriminator &&
    property !== type.tenancy?.property &&
    property !== type.softDelete?.mark &&
    !type.foreignKeys.some(it => it.properties.includes(property));
  for (const property of storageOf(type).insertable) {
    const unmentioned = isNeeded(property) && !property.isPresenceFlag ? firstUnmentioned(plain, property) : undefined;
    if (unmentioned && (unmentioned.absent === null || !unmentioned.container))
      throw incompleteUpdate('update', type.name, unmentioned.name);
    checkWholeJson('update', plain, property);
  }
}

/** The member itself, or the outermost owned object around it, that a plain object leaves out. */
function firstUnmentioned(plain: Fields, member: Member): Member | undefined {
  if (mentions(plain, member)) return undefined;
  return (member.container && firstUnmentioned(plain, member.container)) ?? member;
}
