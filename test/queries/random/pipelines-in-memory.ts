// The operators that combine and rearrange rows, over arrays.
import { comparable, inMemory } from './in-memory.ts';

const identityOf = value => JSON.stringify(comparable(value));

/** A missing key matches nothing, but a missing part of a key matches another. */
function keysMatch(left, right) {
  const isComposite = Array.isArray(left) || left?.constructor === Object;
  return isComposite ? partsMatch(left, right) : left !== null && left !== undefined && left === right;
}

const partsMatch = (left, right) =>
  identityOf(left).replaceAll('"«undefined»"', 'null') === identityOf(right).replaceAll('"«undefined»"', 'null');

export const pipelineOver = rows => extended(inMemory(rows));

function extended(base) {
  const rows = base.toArray();
  const inherited = Object.entries(base).map(([name, operator]) => [
    name,
    (...args) => {
      const result = operator(...args);
      return result?.toArray ? extended(result) : result;
    },
  ]);
  const matches = (row, key, others, otherKey) => [...others].filter(it => keysMatch(key(row), otherKey(it)));
  const orNull = items => (items.length > 0 ? items : [null]);
  const asGroup = items => Object.assign(items, { defaultIfEmpty: () => orNull(items) });
  const compared = isKept => other => {
    const others = new Set([...other].map(identityOf));
    return pipelineOver(rows.filter(row => others.has(identityOf(row)) === isKept)).distinct();
  };
  const expand = (from, itemsOf, result) =>
    pipelineOver(from.flatMap(row => [...(itemsOf(row) ?? [])].map(item => result(row, item))));
  // An array's own sort puts undefined last, whatever the comparator says.
  const boxed = inMemory(rows.map(row => ({ row })));
  const sorted = name => key =>
    pipelineOver(
      boxed[name](it => key(it.row))
        .toArray()
        .map(it => it.row),
    );
  return {
    ...Object.fromEntries(inherited),
    [Symbol.iterator]: () => rows.values(),
    orderBy: sorted('orderBy'),
    orderByDescending: sorted('orderByDescending'),
    selectMany: (itemsOf, result = (_, item) => item) => expand(rows, itemsOf, result),
    join: (inner, key, innerKey, result) => expand(rows, row => matches(row, key, inner, innerKey), result),
    leftJoin: (inner, key, innerKey, result) => expand(rows, row => orNull(matches(row, key, inner, innerKey)), result),
    rightJoin: (inner, key, innerKey, result) =>
      expand(
        [...inner],
        row => orNull(matches(row, innerKey, rows, key)),
        (row, match) => result(match, row),
      ),
    groupJoin: (inner, key, innerKey, result) =>
      pipelineOver(rows.map(row => result(row, asGroup(matches(row, key, inner, innerKey))))),
    intersect: compared(true),
    except: compared(false),
    defaultIfEmpty: (value = null) => pipelineOver(rows.length > 0 ? rows : [value]),
    reverse: () => pipelineOver(rows.toReversed()),
    lastOrNull: (...args) => inMemory(rows.toReversed()).firstOrNull(...args),
    toPage: ({ page, size }) => ({ items: rows.slice((page - 1) * size, page * size), total: rows.length, page, size }),
  };
}
