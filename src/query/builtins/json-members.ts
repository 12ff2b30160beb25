// The members of JSON values.
import type { JsonMember } from '../../model/values/codec.js';
import { binary, call, equal, FALSE, isNull, literal, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { TEXT } from '../../sql/store-type.js';
import { choose } from '../symbolic/choices.js';
import { absenceOf, gapsWithin, scalar } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Gap, Scalar, Value } from '../symbolic/values.js';

export function jsonMember(parent: Scalar, step: string | number | undefined, { codec, absent }: JsonMember): Scalar {
  const { operand, path: start } = parent.json ?? { operand: parent.sql, path: [] };
  const json = { operand, path: step === undefined ? start : [...start, step] };
  const isMissing = isNull({ kind: 'jsonTypeOf', ...json });
  const own: Gap[] =
    new Set(absent).size > 1
      ? [{ means: 'undefined', when: isMissing }, { means: 'null' }]
      : absent.slice(0, 1).map(it => ({ means: absenceOf(it) }));
  const gaps = gapsWithin(parent.gaps.length > 0 ? isNull(parent.sql) : FALSE, own);
  const label = step === undefined ? parent.label : `${parent.label}.${step}`;
  return { ...scalar({ kind: 'jsonMember', ...json, type: codec.storeType }, codec, gaps), json, label };
}

/** The position that a member's name stands for in an array or a text, if any. */
export const positionOf = (name: string | number): number | undefined =>
  /^(0|[1-9]\d{0,8})$/.test(String(name)) ? Number(name) : undefined;

/** Where the type is not declared, `length` or a number may be an object's key, or else mean what it does in an array. */
export function untypedJsonMember(translation: Translation, value: Scalar, name: string | number): Value {
  const codec = translation.codecs.json;
  const memberAt = (step: string | number): Scalar =>
    jsonMember(value, step, { jsonName: '', codec, absent: [null, undefined] });
  const member = memberAt(String(name));
  const position = positionOf(name);
  if (name !== 'length' && position === undefined) return member;

  const place = value.json ?? { operand: value.sql, path: [] };
  const isOfType = (type: string): Expression => equal({ kind: 'jsonTypeOf', ...place }, literal(type));
  const computed = (sql: Expression): Scalar => scalar(sql, codec, [{ means: 'undefined' }]);
  const text: Expression = { kind: 'jsonMember', ...place, type: TEXT };
  let otherwise: Value;
  if (position === undefined) {
    const length = when(isOfType('array'), call('jsonArrayLength', value.sql), call('length', text));
    otherwise = computed(call('integerToJson', length));
  } else {
    const character = call('textToJson', call('substring', text, literal(position), literal(position + 1)));
    const inText = computed(when(binary(call('length', text), '>', literal(position)), character));
    otherwise = choose(translation, isOfType('array'), memberAt(position), inText);
  }
  return { ...(choose(translation, isOfType('object'), member, otherwise) as Scalar), label: member.label };
}
