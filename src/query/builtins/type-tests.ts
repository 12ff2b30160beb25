// `typeof` and `in`, by which TypeScript narrows a type.
import { familyOf } from '../../model/hierarchy.js';
import { call, coalesce, equal, literal, or, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { choose, forEachChoice } from '../symbolic/choices.js';
import { isInstance } from '../symbolic/entities.js';
import { describe, fromCondition, isAbsent, scalar } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Scalar, Value } from '../symbolic/values.js';
import { fieldNameOf } from './functions.js';

/** `typeof value` */
export function typeOf(translation: Translation, given: Value): Value {
  return forEachChoice(translation, given, value => {
    if (value.kind === 'host') return translation.derive([value], it => typeof it);
    if (value.kind === 'closure') return translation.constant('function');
    if (value.kind === 'unusable') return translation.refuse(value.reason, 'Leave that parameter out.');
    const [object, missing] = ['object', 'undefined'].map(it => translation.constant(it));
    const present = value.kind === 'scalar' ? typeOfScalar(translation, value) : object;
    const unlessUndefined = choose(translation, isAbsent(translation, value, ['null']), object, present);
    return choose(translation, isAbsent(translation, value, ['undefined']), missing, unlessUndefined);
  });
}

function typeOfScalar(translation: Translation, value: Scalar): Value {
  const { kind, members, element } = value.codec;
  if (kind === 'opaque')
    translation.refuse(`the type of ${describe(value)} is not known in SQL`, 'Compare it with null instead.');
  if (kind !== 'json' || members || element)
    return translation.constant(
      kind === 'decimal' ? 'number' : /^(string|number|bigint|boolean)$/.test(kind) ? kind : 'object',
    );
  const type: Expression = { kind: 'jsonTypeOf', ...(value.json ?? { operand: value.sql, path: [] }) };
  const name = when(equal(type, literal('array')), literal('object'), coalesce(type, literal('object')));
  return scalar(call('madeText', name), translation.codecs.text);
}

/** `name in value` */
export function hasMember(translation: Translation, key: Value, given: Value): Value {
  const name = String(fieldNameOf(translation, key));
  return forEachChoice(translation, given, value => {
    if (value.kind === 'object') return translation.constant(value.members.has(name) || name in {});
    const owners = value.kind === 'entity' ? familyOf(value.type).filter(type => type.members.has(name)) : [];
    if (value.kind !== 'entity' || owners.length === 0)
      return translation.refuse(
        'the operator in has an SQL form only for a mapped field of an entity',
        'Test with instanceof, or with !== undefined.',
      );
    const declaring = new Set(owners.map(type => type.members.get(name)!.declaringType));
    return fromCondition(translation, or(...[...declaring].map(type => isInstance(value, type))));
  });
}
