// Methods of a list that the application holds, called with something of the row.
import { mismatchedTypes, queryTooLarge, undefinedValue } from '../../errors/query-errors.js';
import { describeType } from '../../errors/value-errors.js';
import { readPath } from '../../model/construction.js';
import { and, FALSE, groupable, or, TRUE } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { codecForValue } from '../plain-codecs.js';
import { concatenate } from '../symbolic/arithmetic.js';
import { choose } from '../symbolic/choices.js';
import { equality, hostFitsCodec, inList, searchCodec, searchValue } from '../symbolic/comparison.js';
import { propertyOf } from '../symbolic/entities.js';
import { dateColumnOf, nearAnyOf } from '../symbolic/instant-bounds.js';
import { closeToAnyOf } from '../symbolic/number-bounds.js';
import {
  chooseCondition,
  describe,
  fromCondition,
  isAbsent,
  jsonAs,
  NULLISH,
  sourceOfHost,
  toText,
  truthy,
} from '../symbolic/scalars.js';
import { testOfColumn } from '../symbolic/table-columns.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Scalar, TupleValue, Value } from '../symbolic/values.js';
import { argument, type Method, type Methods } from './method.js';

const MAX_UNROLLED = 200;

function hostIncludes(translation: Translation, list: Host, item: Value): Expression {
  if (item.kind === 'choice')
    return chooseCondition(
      item.test,
      hostIncludes(translation, list, item.whenTrue),
      hostIncludes(translation, list, item.whenFalse),
    );
  if (item.kind === 'host')
    return truthy(
      translation,
      translation.derive([list, item], (items: Iterable<unknown>, it) => [...items].includes(it)),
    );
  if (translation.pin(list, (items: Iterable<unknown>) => [...items].includes(undefined)))
    throw undefinedValue(list.span);
  const hasNull = translation.pin(list, (items: Iterable<unknown>) => [...items].includes(null));

  const key = item.kind === 'entity' ? item.type.primaryKey?.properties : undefined;
  const columns =
    item.kind === 'entity'
      ? key?.map(property => propertyOf(item, property))
      : item.kind === 'scalar'
        ? [typedByList(translation, item, list)]
        : undefined;
  if (!columns || columns.some(it => it.codec.kind === 'json' || it.codec.kind === 'array')) {
    return translation.refuse(
      `${describe(item)} is compared by identity in JavaScript, so it is in no list`,
      'Look for one of its members instead.',
    );
  }
  const codecs = columns.map(column => searchCodec(translation, column.codec));
  const { read, span } = list;
  const subject = sourceOfHost(list);
  const description = describe(item);
  const entityClass = item.kind === 'entity' ? item.type.rootType.class! : undefined;
  const { codecs: plain } = translation;
  const ownCodec = columns[0].codec;

  const rowsOf = (inputs: readonly unknown[]): unknown[][] => {
    const rows: unknown[][] = [];
    for (const value of read(inputs) as Iterable<unknown>) {
      if (value === null) continue;
      if (entityClass ? !(value instanceof entityClass) : !hostFitsCodec(plain, value, ownCodec))
        throw mismatchedTypes(span, description, `a list that holds ${describeType(value)}`);
      const parts = key ? key.map(property => readPath(value as object, property.path)) : [value];
      const row = parts.map((part, index) => (part === undefined ? null : searchValue(codecs[index], part, subject)));
      if (!row.includes(null)) rows.push(row);
    }
    return rows;
  };
  const isListed = (parts: readonly Scalar[]): Expression => {
    const operands = parts.map(({ sql, codec: { storeType } }) => groupable(sql, storeType));
    const bounds = key ? TRUE : indexBounds(translation, parts[0], list, inputs => rowsOf(inputs).flat());
    return and(bounds, inList(translation.dialect, operands, codecs, rowsOf));
  };
  return or(
    key ? isListed(columns) : testOfColumn(translation, columns[0], it => isListed([it])),
    hasNull ? isAbsent(translation, item, ['null']) : FALSE,
  );
}

/** A wider condition that an index can serve, where the exact one must wrap the column. */
function indexBounds(
  translation: Translation,
  item: Scalar,
  list: Host,
  storedValuesIn: (inputs: readonly unknown[]) => unknown[],
): Expression {
  const { kind, stored, mapping } = item.codec;
  const date = kind === 'Date' && !stored && mapping.canonical ? item : dateColumnOf(translation, item);
  return date ? nearAnyOf(translation, date, list) : closeToAnyOf(translation, item, storedValuesIn);
}

function typedByList(translation: Translation, item: Scalar, list: Host): Scalar {
  const { codecs } = translation;
  if (item.codec !== codecs.untyped && (item.codec.kind !== 'json' || item.codec.members || item.codec.element))
    return item;
  const first = translation.derive([list], (items: Iterable<unknown>) => [...items].find(it => it !== null) ?? '');
  const codec = typeof first.sample === 'number' ? codecs.double : (codecForValue(first.sample, codecs) ?? codecs.text);
  return item.codec === codecs.untyped ? { ...item, codec } : jsonAs(item, codec);
}

/** `words.some(word => p.title.includes(word))` becomes one condition for each word. */
function itemsOfHost(translation: Translation, list: Host): Host[] {
  const length = translation.pin(list, (items: Iterable<unknown>) => [...items].length);
  if (length > MAX_UNROLLED) throw queryTooLarge('items in a list that some() or every() goes through', MAX_UNROLLED);
  return translation.once([list, 'items'], () =>
    Array.from({ length }, (_, index) => translation.derive([list], (items: Iterable<unknown>) => [...items][index])),
  );
}

const itemsIn = (translation: Translation, list: Host | TupleValue): readonly Value[] =>
  list.kind === 'tuple' ? list.items : itemsOfHost(translation, list);

const mapped = (translation: Translation, list: Host | TupleValue, args: readonly Value[]): Value[] =>
  itemsIn(translation, list).map((item, index) =>
    translation.call(translation, argument(translation, args, 0), [item, translation.constant(index)]),
  );

const includes: Method<Host | TupleValue> = (translation, list, args) => {
  const item = argument(translation, args, 0);
  if (list.kind === 'host') return fromCondition(translation, hostIncludes(translation, list, item));
  const isPlain = list.items.length > 8 && list.items.every(it => it.kind === 'host' && it.sample !== undefined);
  if (isPlain)
    return includes(
      translation,
      translation.derive(list.items as Host[], (...values) => values),
      args,
    );
  return fromCondition(translation, or(...list.items.map(it => equality(translation, it, item, false))));
};

const indexOf: Method<Host | TupleValue> = (translation, list, args) =>
  itemsIn(translation, list).reduceRight<Value>(
    (otherwise, item, index) =>
      choose(
        translation,
        equality(translation, argument(translation, args, 0), item, false),
        translation.constant(index),
        otherwise,
      ),
    translation.constant(-1),
  );

/** Missing items are joined as empty text. */
const join: Method<Host | TupleValue> = (translation, list, [separator = translation.constant(',')]) => {
  const empty = translation.constant('');
  const texts = itemsIn(translation, list).map(item =>
    choose(translation, isAbsent(translation, item, NULLISH), empty, toText(translation, item)),
  );
  return texts.length === 0 ? empty : concatenate(translation, texts.flatMap(text => [separator, text]).slice(1));
};

export const LIST_METHODS: Methods<Host | TupleValue> = {
  includes: [1, includes],
  has: [1, includes],
  indexOf: [1, indexOf],
  join: [1, join],
  some: [
    1,
    (translation, list, args) =>
      fromCondition(translation, or(...mapped(translation, list, args).map(it => truthy(translation, it)))),
  ],
  every: [
    1,
    (translation, list, args) =>
      fromCondition(translation, and(...mapped(translation, list, args).map(it => truthy(translation, it)))),
  ],
  map: [1, (translation, list, args) => ({ kind: 'tuple', items: mapped(translation, list, args) })],
};
