import { isDecimalObject } from '../plain-codecs.js';
import { forEachChoice, undefinedWhere } from '../symbolic/choices.js';
import { describe, isAbsent, jsonAs, NULLISH, toScalar, unconverted } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Scalar, Value } from '../symbolic/values.js';
import { ARRAY_METHODS, GROUP_METHODS } from './array-methods.js';
import { hostDecimal } from './callbacks.js';
import { LIST_METHODS } from './list-methods.js';
import { MAP_METHODS } from './lookups.js';
import { itemsOf } from './members.js';
import { callFrom } from './method.js';
import { concatenated, isList } from './sequences.js';
import { STRING_METHODS } from './string-methods.js';
import { BYTES_METHODS, DATE_METHODS, DECIMAL_METHODS, PRIMITIVE_METHODS } from './value-methods.js';

/** Whether a host value's methods are JavaScript's own, rather than functions to be translated from their source. */
export const hasBuiltInMethods = ({ sample }: Host): boolean =>
  sample === null ||
  (typeof sample !== 'object' && typeof sample !== 'function') ||
  isList(sample) ||
  sample instanceof Date ||
  sample instanceof Map ||
  isDecimalObject(sample);

/** `receiver.name(...args)` */
export function callMethod(translation: Translation, receiver: Value, name: string, args: readonly Value[]): Value {
  const isOwnArray = receiver.kind === 'tuple' || (receiver.kind === 'host' && Array.isArray(receiver.sample));
  if (isOwnArray && name === 'concat') return concatenated(translation, receiver, args);
  switch (receiver.kind) {
    case 'choice':
      return forEachChoice(translation, receiver, it => callMethod(translation, it, name, args));
    case 'sequence':
      if (receiver.callMethod) return receiver.callMethod(name, args);
      return callFrom(
        receiver.key || receiver.group ? GROUP_METHODS : ARRAY_METHODS,
        translation,
        receiver,
        name,
        args,
      );
    case 'tuple':
      return callFrom(LIST_METHODS, translation, receiver, name, args);
    case 'host':
      if ((translation.checkDefined(receiver).sample ?? null) === null) return translation.constant(undefined);
      if (receiver.sample instanceof Map) return callFrom(MAP_METHODS, translation, receiver, name, args);
      if (isList(receiver.sample)) return callFrom(LIST_METHODS, translation, receiver, name, args);
      return scalarMethod(
        translation,
        isDecimalObject(receiver.sample) ? hostDecimal(translation, receiver) : toScalar(translation, receiver),
        name,
        args,
      );
    case 'scalar':
      return scalarMethod(translation, receiver, name, args);
    case 'computed':
      throw receiver.refusal;
    default:
      return translation.refuse(
        `the method ${name}() of ${describe(receiver)} has no SQL form`,
        'Write out what it does in the lambda, or make it a function that takes the row.',
      );
  }
}

function scalarMethod(translation: Translation, given: Scalar, name: string, args: readonly Value[]): Value {
  const receiver = unconverted(translation, given);
  const { kind, element, members } = receiver.codec;
  if (kind === 'string') return callFrom(STRING_METHODS, translation, receiver, name, args);
  if (kind === 'Date') return callFrom(DATE_METHODS, translation, receiver, name, args);
  if (kind === 'bytes') return callFrom(BYTES_METHODS, translation, receiver, name, args);
  if (kind === 'Decimal') return callFrom(DECIMAL_METHODS, translation, receiver, name, args);
  if (element)
    return undefinedWhere(
      translation,
      isAbsent(translation, receiver, NULLISH),
      callFrom(ARRAY_METHODS, translation, itemsOf(translation, receiver), name, args),
    );
  if (kind !== 'json' || members) return callFrom(PRIMITIVE_METHODS, translation, receiver, name, args);
  if (Object.hasOwn(STRING_METHODS, name) && !/^(at|includes|slice)$/.test(name))
    return callFrom(STRING_METHODS, translation, jsonAs(receiver, translation.codecs.text), name, args);
  return translation.refuse(
    'the type of this JSON value is not known',
    'Give the field a type, as in Json<{ tags: string[] }>.',
  );
}
