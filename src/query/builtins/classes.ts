// Tests of an entity's class.
import { not, oneOf, or } from '../../sql/build.js';
import { choose, forEachChoice, undefinedWhere } from '../symbolic/choices.js';
import { isInstance, typeTagOf } from '../symbolic/entities.js';
import { describe, fromCondition } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Value } from '../symbolic/values.js';

/** `value instanceof type` */
export function instanceOf(translation: Translation, value: Value, type: Value): Value {
  if (type.kind !== 'host') return translation.refuse('the class depends on the row', 'Name the class.');
  if (typeof translation.checkDefined(type).sample !== 'function')
    translation.mismatch('instanceof', `${describe(type)}, which is no class`);
  const tested = type.sample as abstract new () => object;
  return forEachChoice(translation, value, entity => {
    if (entity.kind === 'host' && (entity.sample ?? null) === null) return translation.constant(false);
    if (entity.kind !== 'entity')
      return translation.refuse(
        `instanceof has an SQL form only for an entity, and this is ${describe(entity)}`,
        'To see whether a value is there, compare it with null.',
      );
    // The class need not be in the model: it may be an unmapped base, or lie between two that are mapped.
    const { concreteTypes } = entity.type;
    const matches = concreteTypes.filter(it => it.class === tested || it.class!.prototype instanceof tested);
    return fromCondition(
      translation,
      matches.length === concreteTypes.length ? not(entity.absent) : or(...matches.map(it => isInstance(entity, it))),
    );
  });
}

/** `entity.constructor`: its exact class. */
export function classOf(translation: Translation, entity: EntityValue): Value {
  const types = entity.type.concreteTypes;
  const exact = types
    .slice(0, -1)
    .reduceRight<Value>(
      (otherwise, type) =>
        choose(translation, oneOf(entity.typeTag!, [typeTagOf(type)]), translation.constant(type.class), otherwise),
      translation.constant(types.at(-1)?.class),
    );
  return undefinedWhere(translation, entity.absent, exact);
}

/** `Object.getPrototypeOf(entity)` */
export function prototypeOf(translation: Translation, value: Value): Value {
  const classes = forEachChoice(translation, value, it =>
    it.kind === 'entity'
      ? classOf(translation, it)
      : translation.refuse(`the prototype of ${describe(it)} has no SQL form`, 'Give it an entity.'),
  );
  return forEachChoice(translation, classes, it =>
    translation.constant(it.kind === 'host' ? (it.sample as { prototype: object } | undefined)?.prototype : undefined),
  );
}
