// The query operators over arrays: what every query must mean.

const isMissing = value => value === null || value === undefined;
const identityOf = value => JSON.stringify(comparable(value));

function compare(left, right) {
  if (isMissing(left) || isMissing(right)) return isMissing(right) - isMissing(left);
  return left < right ? -1 : left > right ? 1 : 0;
}

const AGGREGATES = {
  sum: values => values.reduce((total, value) => total + value, 0),
  min: values => values.toSorted(compare)[0] ?? null,
  max: values => values.toSorted(compare).at(-1) ?? null,
  average: values => (values.length > 0 ? AGGREGATES.sum(values) / values.length : null),
};

function aggregatesOf(rows) {
  const aggregate =
    name =>
    (selector, ...args) =>
      AGGREGATES[name](rows.map(row => selector(row, ...args)).filter(value => !isMissing(value)));
  return Object.fromEntries(Object.keys(AGGREGATES).map(name => [name, aggregate(name)]));
}

export function inMemory(rows, sorted = undefined) {
  const matching = (predicate = () => true, ...args) => rows.filter(row => predicate(row, ...args));
  const sort =
    (base, earlier, sign) =>
    (key, ...args) => {
      const order = (a, b) => earlier(a, b) || sign * compare(key(a, ...args), key(b, ...args));
      return inMemory(base.toSorted(order), { base, order });
    };
  const joined =
    keepsAll =>
    (inner, outerKey, innerKey, result, ...args) =>
      inMemory(
        rows.flatMap(row => {
          const matches = inner
            .toArray()
            .filter(it => !isMissing(outerKey(row, ...args)) && innerKey(it, ...args) === outerKey(row, ...args));
          return (matches.length === 0 && keepsAll ? [null] : matches).map(match => result(row, match, ...args));
        }),
      );
  const query = {
    where: (...args) => inMemory(matching(...args)),
    select: (selector, ...args) => inMemory(rows.map(row => selector(row, ...args))),
    selectMany: (selector, ...args) => inMemory(rows.flatMap(row => selector(row, ...args))),
    orderBy: sort(rows, () => 0, 1),
    orderByDescending: sort(rows, () => 0, -1),
    thenBy: sort(sorted?.base, sorted?.order, 1),
    thenByDescending: sort(sorted?.base, sorted?.order, -1),
    skip: count => inMemory(rows.slice(count)),
    take: count => inMemory(rows.slice(0, count)),
    distinct: () =>
      inMemory(rows.filter((row, index) => rows.findIndex(it => identityOf(it) === identityOf(row)) === index)),
    groupBy(selector, ...args) {
      const keys = query
        .select(selector, ...args)
        .distinct()
        .toArray();
      return inMemory(
        keys.map(key => {
          const members = rows.filter(row => identityOf(selector(row, ...args)) === identityOf(key));
          return Object.assign(
            members,
            { key, count: (predicate = () => true) => members.filter(it => predicate(it)).length },
            aggregatesOf(members),
          );
        }),
      );
    },
    join: joined(false),
    leftJoin: joined(true),
    concat: other => inMemory([...rows, ...other.toArray()]),
    union: other => query.concat(other).distinct(),
    asNoTracking: () => query,
    asSingleQuery: () => query,
    toArray: () => rows,
    firstOrNull: (...args) => (matching(...args).length > 0 ? matching(...args)[0] : null),
    count: (...args) => matching(...args).length,
    any: (...args) => matching(...args).length > 0,
    all: (...args) => matching(...args).length === rows.length,
    executeUpdate: () => rows.length,
    ...aggregatesOf(rows),
  };
  return query;
}

/** A result in a form that can be compared: entities by class and key, and no difference between 0 and -0. */
export function comparable(value) {
  if (value === undefined || (typeof value === 'number' && !Number.isFinite(value))) return `«${value}»`;
  if (typeof value !== 'object' || value === null) return value === 0 ? 0 : value;
  if (Array.isArray(value)) return Array.from(value, comparable);
  if (value instanceof Date) return value.toISOString();
  if (value.constructor !== Object) return `${value.constructor.name} ${value.id}`;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, comparable(member)]));
}
