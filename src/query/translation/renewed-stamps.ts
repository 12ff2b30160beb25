// The versions and times that a set-based update gives its rows.
import type { Property } from '../../model/metadata.js';
import { storageOf } from '../../model/storage/storage.js';
import { writeValue } from '../../model/values/codec.js';
import {
  and,
  binary,
  cast,
  coalesce,
  equal,
  FALSE,
  groupable,
  inForm,
  isNull,
  literal,
  or,
  parameter,
  when,
} from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { TEXT } from '../../sql/store-type.js';
import type { EntityValue } from '../symbolic/values.js';

export function withStamps(
  { type, columns }: EntityValue,
  given: ReadonlyMap<Property, Expression>,
): Map<Property, Expression> {
  const isUnchanged = and(...[...given].map(([property, value]) => isSame(property, columns.get(property)!, value)));
  const stamps = new Map<Property, Expression>();
  for (const { property, isCounter, onUpdate } of storageOf(type).renewedStamps) {
    if (given.has(property)) continue;
    const stored = columns.get(property)!;
    const next = isCounter
      ? binary(coalesce(stored, literal(0)), '+', literal(1))
      : parameter(() => writeValue(property.codec, onUpdate(null), property.label));
    stamps.set(property, property.timeStamp ? when(isUnchanged, stored, next) : next);
  }
  // A time comes first, since some databases assign one column after another.
  const times = [...stamps].filter(([property]) => property.timeStamp);
  return new Map([...times, ...given, ...stamps]);
}

/** False where that cannot be told: to renew a time needlessly is the smaller harm. */
function isSame({ storeType }: Property, stored: Expression, value: Expression): Expression {
  if (value.kind === 'literal' && value.value === null) return isNull(stored);
  const { kind, columnType } = storeType;
  if (columnType && (kind === 'text' || kind === 'json' || kind === 'array')) return FALSE;
  const exact = (sql: Expression): Expression => {
    if (kind === 'json' || kind === 'array')
      return inForm('sortable', cast(inForm('asStored', cast(sql, storeType), storeType), TEXT), TEXT);
    // A collation may take two texts for the same.
    if (kind === 'text') return inForm('sortable', sql, storeType);
    return sql.kind === 'parameter' ? sql : groupable(sql, storeType);
  };
  return or(equal(exact(stored), exact(value)), and(isNull(stored), isNull(value)));
}
