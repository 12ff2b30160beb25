import { describeType, Misfit, wrongType } from '../../errors/value-errors.js';
import type { Dialect } from '../../sql/dialect.js';
import type { StoreType } from '../../sql/store-type.js';
import { canBeOwned, isPlainObject } from '../construction.js';
import { detailsOf, type FieldDetails } from '../shapes.js';
import { type Codec, type JsonMember, orUnstorable } from './codec.js';
import { type Facets, scalarCodec } from './scalar-codecs.js';

type Structure = Pick<Codec, 'element' | 'members' | 'fromPlain'>;

function jsonCodec(
  facets: Facets,
  dialect: Dialect,
  structure: Structure,
  print: (value: never) => string,
  parse: (text: string) => unknown,
): Codec {
  const storeType: StoreType = { kind: 'json', ...facets };
  const mapping = dialect.mapType(storeType);
  return {
    kind: 'json',
    storeType,
    mapping,
    ...structure,
    toNeutral: print,
    fromNeutral: parse,
    snapshot: orUnstorable(print),
    restore: parse,
  };
}

export function absencesOf(field: FieldDetails): (null | undefined)[] {
  return [...(field.nullable ? [null] : []), ...(field.optional ? [undefined] : [])];
}

/** `JSON.stringify` turns what JSON cannot hold into something else without a word. This refuses it. */
function refuseLoss(this: unknown, key: string, value: unknown): unknown {
  const original = (this as Record<string, unknown>)[key];
  if (typeof original === 'number' && !Number.isFinite(original)) throw new Misfit('JSON cannot hold NaN or Infinity');
  if (original === undefined && Array.isArray(this)) throw new Misfit('JSON cannot hold undefined in an array');
  const tag = Object.prototype.toString.call(original);
  const isPlain = original === value && /^\[object (Object|Array|String|Number|Boolean|Null|Undefined)]$/.test(tag);
  if (!isPlain)
    throw new Misfit(`it holds ${describeType(original)} (${tag.slice(8, -1)}), which JSON would not give back`);
  return value;
}

function printPlain(value: unknown): string {
  try {
    return JSON.stringify(value, refuseLoss);
  } catch (error) {
    throw error instanceof Misfit ? error : new Misfit('it refers to itself, or is nested too deeply for JSON');
  }
}

function parsePlain(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new Misfit('it is not JSON');
  }
}

/** The codec of a `Json<T>` field. What is known of `T` serves queries; values are stored as they are. */
export function plainJsonCodec(content: FieldDetails | undefined, facets: Facets, dialect: Dialect): Codec {
  const memberOf = (jsonName: string, field: FieldDetails): JsonMember => {
    const isPrimitive = !field.collection && /^(string|number|boolean)$/.test(String(field.type));
    const codec = isPrimitive ? scalarCodec({ type: field.type }, {}, dialect) : plainJsonCodec(field, {}, dialect);
    return { jsonName, codec, absent: absencesOf(field) };
  };
  let structure: Structure = {};
  if (content?.collection) {
    structure = {
      element: memberOf('', { type: content.type, members: content.members, nullable: content.nullableItems }),
    };
  } else if (content?.members) {
    structure = {
      members: new Map(Object.entries(content.members).map(([name, it]) => [name, memberOf(name, detailsOf(it))])),
    };
  }
  return jsonCodec(facets, dialect, structure, printPlain, parsePlain);
}

const JSON_TOKEN = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

/** Parses JSON, keeping as text the numbers that are too long for a double. */
export function parseExactly(text: string): unknown {
  return parsePlain(text.replace(JSON_TOKEN, token => (token[0] === '"' || token.length <= 15 ? token : `"${token}"`)));
}

function printMember({ codec, absent, jsonName }: JsonMember, value: unknown): string {
  if (value !== null && value !== undefined) return codec.mapping.toJson(codec.toNeutral(value) as never);
  if (absent.length === 0) throw new Misfit(`its required ${jsonName ? `member ${jsonName}` : 'item'} has no value`);
  return 'null';
}

/** How each owned codec builds its value from parsed JSON, so that nested ones are not printed and parsed again. */
const revivers = new WeakMap<Codec, (parsed: unknown) => unknown>();

function reviveMember({ codec, absent, jsonName }: JsonMember, parsed: unknown): unknown {
  if (parsed === null || parsed === undefined) {
    if (absent.length === 0) throw new Misfit(`its required ${jsonName ? `member ${jsonName}` : 'item'} has no value`);
    return absent[0];
  }
  const revive = revivers.get(codec);
  if (revive) return revive(parsed);
  return codec.fromNeutral(
    (codec.storeType.kind === 'json' ? JSON.stringify(parsed) : codec.mapping.read(parsed)) as never,
  );
}

function ownedCodec(
  facets: Facets,
  dialect: Dialect,
  structure: Structure,
  print: (value: never) => string,
  revive: (parsed: unknown) => unknown,
): Codec {
  const codec = jsonCodec(facets, dialect, structure, print, text => revive(parseExactly(text)));
  revivers.set(codec, revive);
  return codec;
}

/** The codec of an owned object stored as JSON. `create` makes an instance from its members' values. */
export function ownedObjectCodec(
  members: ReadonlyMap<string, JsonMember>,
  create: (values: Record<string, unknown>) => object,
  facets: Facets,
  dialect: Dialect,
): Codec {
  const print = (value: Record<string, unknown>): string => {
    if (!canBeOwned(value)) throw wrongType('an object', value);
    const pairs = [...members].map(
      ([name, member]) => `${JSON.stringify(member.jsonName)}:${printMember(member, value[name])}`,
    );
    return `{${pairs.join(',')}}`;
  };
  const revive = (parsed: unknown): object => {
    if (typeof parsed !== 'object' || Array.isArray(parsed)) throw wrongType('a JSON object', parsed);
    const stored = parsed as Record<string, unknown>;
    return create(
      Object.fromEntries([...members].map(([name, member]) => [name, reviveMember(member, stored[member.jsonName])])),
    );
  };
  const fromPlain = (value: unknown, current?: unknown): unknown => {
    if (!isPlainObject(value)) return value;
    const values: Record<string, unknown> = {};
    for (const [name, { codec, absent }] of members) {
      const kept = (current as Record<string, unknown> | undefined)?.[name];
      const isGiven = value[name] !== undefined || (name in value && absent.includes(undefined));
      const member = isGiven ? (codec.fromPlain?.(value[name], kept) ?? value[name]) : kept;
      if (member !== undefined) values[name] = member;
    }
    return create(values);
  };
  return ownedCodec(facets, dialect, { members, fromPlain }, print, revive);
}

function itemsOf(value: unknown, isSet: boolean): unknown[] {
  if (isSet ? !(value instanceof Set) : !Array.isArray(value)) throw wrongType(isSet ? 'a Set' : 'an array', value);
  return Array.from(value as Iterable<unknown>);
}

/** The codec of a collection inside JSON. */
export function jsonArrayCodec(element: JsonMember, isSet: boolean, facets: Facets, dialect: Dialect): Codec {
  const print = (value: unknown): string =>
    `[${itemsOf(value, isSet)
      .map(item => printMember(element, item))
      .join(',')}]`;
  const revive = (parsed: unknown): unknown => {
    const items = itemsOf(parsed, false).map(item => reviveMember(element, item));
    return isSet ? new Set(items) : items;
  };
  const fromPlain = (value: unknown): unknown => {
    if (!element.codec.fromPlain || !(Array.isArray(value) || value instanceof Set)) return value;
    const items = Array.from(value, item => element.codec.fromPlain!(item));
    return isSet ? new Set(items) : items;
  };
  return ownedCodec(facets, dialect, { element, fromPlain }, print, revive);
}

/** The codec of a collection of scalars in a column of its own. */
export function arrayCodec(element: JsonMember, isSet: boolean, facets: Facets, dialect: Dialect): Codec {
  const storeType: StoreType = { kind: 'array', element: element.codec.storeType, ...facets };
  const asJson = jsonArrayCodec(element, isSet, {}, dialect);
  const convert = (items: unknown[], each: (item: never) => unknown): unknown[] =>
    items.map(item => {
      if (item !== null && item !== undefined) return each(item as never);
      if (element.absent.length === 0) throw new Misfit('one of its items is null');
      return null;
    });
  return {
    kind: 'array',
    storeType,
    mapping: dialect.mapType(storeType),
    element,
    toNeutral: value => convert(itemsOf(value, isSet), element.codec.toNeutral),
    fromNeutral(neutral: unknown[]) {
      const items = convert(neutral, element.codec.fromNeutral);
      return isSet ? new Set(items) : items;
    },
    snapshot: asJson.snapshot,
    restore: asJson.restore,
  };
}
