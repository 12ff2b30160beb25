// Prefixes of text, and the order of UUIDs and calendar dates as text, in forms that leave the column bare for its index.
import { and, binary, FALSE, isNotNull, parameter, TRUE } from '../../sql/build.js';
import { EARLIEST_INSTANT, LATEST_INSTANT } from '../../sql/instant-text.js';
import type { Expression } from '../../sql/nodes.js';
import { isSearchable, prefixOfPattern } from '../../sql/prefixes.js';
import { isLowerBound, type Relation } from './relations.js';
import { parameterFor, textOf } from './scalars.js';
import { isIndexed } from './table-columns.js';
import type { Translation } from './translation.js';
import type { Host, Scalar, Value } from './values.js';

/** All values of a type, whose order as text is also the database's order for that type. */
interface Series {
  readonly size: bigint;
  at(position: bigint): string;
  has(text: string): boolean;
}

const DAY = 86_400_000;
const dayAt = (time: number): string => new Date(time).toISOString().slice(0, 10);

const DAYS: Series = {
  size: BigInt((LATEST_INSTANT + 1 - EARLIEST_INSTANT) / DAY),
  at: position => dayAt(EARLIEST_INSTANT + Number(position) * DAY),
  has(text) {
    const time = Date.parse(text);
    return time >= EARLIEST_INSTANT && time <= LATEST_INSTANT && dayAt(time) === text;
  },
};

const UUIDS: Series = {
  size: 2n ** 128n,
  at(position) {
    const digits = position.toString(16).padStart(32, '0');
    return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  },
  has: text => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(text),
};

/** Comes after every character of a UUID or a date. */
const AFTER_ALL = '~';

/** A type of the user's choosing, such as MariaDB's `uuid`, may have an order of its own. */
function seriesOf({ sql, codec: { storeType } }: Scalar): Series | undefined {
  if (sql.kind !== 'column') return undefined;
  if (storeType.kind === 'date') return DAYS;
  return storeType.kind === 'uuid' && !storeType.columnType ? UUIDS : undefined;
}

/** The least value that is not before a text, or null if all are. */
function firstFrom(series: Series, text: string): string | null {
  let [low, high] = [0n, series.size];
  while (low < high) {
    const middle = (low + high) / 2n;
    if (series.at(middle) < text) low = middle + 1n;
    else high = middle;
  }
  return low === series.size ? null : series.at(low);
}

/** A relation between a string of the row and one of the application. It is false where the first is NULL. */
export function textRelation(translation: Translation, left: Scalar, operator: Relation, right: Host): Expression {
  const { storeType } = left.codec;
  const text = storeType.kind === 'text' ? left.sql : textOf(left);
  const asText = binary(text, operator, parameterFor(right, translation.codecs.text));
  const series = seriesOf(left);
  if (!series) return asText;
  if (storeType.kind === 'date' || !storeType.asEfCore) return seriesBound(translation, series, left, operator, right);
  // These may be stored in either case, and so their bounds are only wide enough.
  return and(isIndexed(translation, left.sql) ? seriesBound(translation, series, left, operator, right) : TRUE, asText);
}

function seriesBound(
  translation: Translation,
  series: Series,
  { sql, codec }: Scalar,
  operator: Relation,
  right: Host,
): Expression {
  const isLower = isLowerBound(operator);
  // Of the two cases that a UUID may be stored in, the one that is written sorts first, and the neutral one last.
  const boundAt = (value: Host): Expression => parameterFor(value, isLower ? codec : translation.codecs.text);
  if (translation.pin(right, series.has)) return binary(sql, operator, boundAt(right));
  const first = translation.derive([right], (text: string) => firstFrom(series, text));
  if (first.sample === null) return isLower ? FALSE : isNotNull(sql);
  return binary(sql, isLower ? '>=' : '<', boundAt(first));
}

/** `startsWith` in a form that an index can serve, where there is one. */
export function prefixSearch(translation: Translation, text: Scalar, prefix: Value): Expression | undefined {
  if (prefix.kind !== 'host' || typeof prefix.sample !== 'string' || text.sql.kind !== 'column') return undefined;
  const { suitsAnyColumn, operands } = translation.dialect.prefixSearch;
  const { kind, columnType } = text.codec.storeType;
  const hasIndex = isIndexed(translation, text.sql);
  if (hasIndex && seriesOf(text)) {
    const after = translation.derive([prefix], (it: string) => it + AFTER_ALL);
    return and(textRelation(translation, text, '>=', prefix), textRelation(translation, text, '<', after));
  }
  const isPlainText = /^((n?var)?char|character varying|\w*text)\b/i.test(columnType ?? 'text');
  const isSuitable = kind === 'text' && (suitsAnyColumn || (hasIndex && isPlainText));
  if (!isSuitable || !translation.pin(prefix, isSearchable)) return undefined;
  const { read } = prefix;
  return {
    kind: 'hasPrefix',
    column: text.sql,
    operands: operands.map(operandOf => parameter(inputs => operandOf(read(inputs) as string))),
  };
}

/** A condition that an index can serve, and that holds for all text that matches a LIKE pattern. */
export function patternBounds(translation: Translation, text: Value, pattern: Value): Expression {
  if (text.kind !== 'scalar' || pattern.kind !== 'host' || typeof pattern.sample !== 'string') return TRUE;
  // Where any column suits, the search is a LIKE itself.
  const isServed = translation.dialect.prefixSearch.suitsAnyColumn && text.codec.storeType.kind === 'text';
  if (isServed || text.codec.kind !== 'string' || text.codec.stored || !isIndexed(translation, text.sql)) return TRUE;
  return prefixSearch(translation, text, translation.derive([pattern], prefixOfPattern)) ?? TRUE;
}
