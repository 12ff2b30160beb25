// Writes random chains of operators as source code. The lambdas stay simple: it is the chains that are on trial.
import { INTEGERS } from './data.ts';

const NUMBER = { kind: 'number' };
const TEXT = { kind: 'text' };
const entity = set => ({ kind: 'entity', set });
const list = item => ({ kind: 'list', item });
const object = members => ({ kind: 'object', members });
const optional = type => ({ ...type, isOptional: true });

const MEMBERS = {
  posts: {
    id: NUMBER,
    views: NUMBER,
    blogId: NUMBER,
    rating: optional(NUMBER),
    name: TEXT,
    blog: entity('blogs'),
    author: optional(entity('authors')),
    words: list(TEXT),
    'meta.marks': list(NUMBER),
    tags: list(entity('tags')),
  },
  blogs: { id: NUMBER, rank: NUMBER, name: TEXT, posts: list(entity('posts')) },
  tags: { id: NUMBER, name: TEXT },
  authors: { id: NUMBER, age: optional(NUMBER), nick: optional(TEXT), posts: list(entity('posts')) },
};

/** A value, and those that it leads to. */
function partsOf(code, type, depth = 3) {
  const members = depth > 0 ? (type.members ?? MEMBERS[type.set] ?? {}) : {};
  const inside = Object.entries(members).flatMap(([name, member]) =>
    partsOf(`${code}${type.isOptional ? '?.' : '.'}${name}`, type.isOptional ? optional(member) : member, depth - 1),
  );
  return [{ code, type }, ...inside];
}

const holdsList = type => type.kind === 'list' || Object.values(type.members ?? {}).some(holdsList);

/** How well the order of rows is known: not at all, by their keys once one is needed, or because it was asked for. */
const [UNKNOWN, BY_KEY, ASKED] = [0, 1, 2];
const orderOfBoth = (left, right) => (Math.min(left, right) === UNKNOWN ? UNKNOWN : Math.max(left, right));
const ifAsked = order => (order === ASKED ? ASKED : UNKNOWN);

/** Keeps the rows of a chain few, and its SQL quick to plan. */
const MOST_JOINS = 3;

class Pipelines {
  #names = 0;
  #joins = 0;

  constructor(random) {
    this.random = random;
  }

  /** Calls `body` with the parts of a new parameter for each type, and gives what it does as a lambda. */
  lambda(types, body) {
    const names = types.map(() => `r${this.#names++}`);
    const result = body(names.flatMap((name, index) => partsOf(name, types[index])));
    return { ...result, code: `(${names}) => ${result.code}` };
  }

  scalar(parts, kind = this.random.pick(['number', 'number', 'text'])) {
    const { pick, chance } = this.random;
    const fitting = parts.filter(it => it.type.kind === kind);
    if (fitting.length === 0) return kind === 'text' ? { code: "'a'", type: TEXT } : { code: '1', type: NUMBER };
    const part = pick(fitting);
    const isWhole = kind === 'number' && !part.type.isOptional && /\.(id|blogId)$/.test(part.code);
    return isWhole && chance(0.3) ? { code: `(${part.code} % 3)`, type: NUMBER } : part;
  }

  /** A test of a row, which may also use the rows around it. */
  condition(type, outer) {
    const { pick, chance } = this.random;
    return this.lambda([type], parts => {
      const other = outer.length > 0 && chance(0.8) ? this.scalar(outer, 'number').code : pick(INTEGERS);
      const operator = pick(['===', '===', '!==', '<', '>=', '>']);
      return { code: `${this.scalar(parts, 'number').code} ${operator} ${other}` };
    }).code;
  }

  value(parts, depth = 1) {
    const { oneOf, pick } = this.random;
    const wholes = parts.filter(it => /entity|object/.test(it.type.kind));
    const lists = parts.filter(it => it.type.kind === 'list' && !it.type.isOptional);
    const pair = () => {
      const [a, b] = [this.value(parts, depth - 1), this.value(parts, depth - 1)];
      return { code: `({ a: ${a.code}, b: ${b.code} })`, type: object({ a: a.type, b: b.type }) };
    };
    return oneOf(
      () => this.scalar(parts),
      () => this.scalar(parts),
      wholes.length > 0 && (() => pick(wholes)),
      lists.length > 0 && (() => ({ code: `${pick(lists).code}.length`, type: NUMBER })),
      depth > 0 && pair,
      depth > 0 && pair,
      depth > 0 && pair,
    );
  }

  /** A value of a type that is made from a post. */
  valueLike(type, parts) {
    if (type.kind === 'entity') return this.random.pick(parts.filter(it => it.type.set === type.set)).code;
    if (type.kind !== 'object') return this.scalar(parts, type.kind).code;
    return `({ ${Object.entries(type.members).map(([name, member]) => `${name}: ${this.valueLike(member, parts)}`)} })`;
  }

  /** A collection of the row, narrowed by array methods. */
  collection(parts) {
    const { pick, oneOf, below, chance } = this.random;
    const whole = pick(parts.filter(it => it.type.kind === 'list'));
    let code = whole.type.isOptional ? `(${whole.code} ?? [])` : whole.code;
    let { item } = whole.type;
    const order = whole.type.order ?? BY_KEY;
    for (let steps = whole.type.isOptional ? 0 : below(4); steps > 0; steps--) {
      code = oneOf(
        () => `${code}.filter(${this.condition(item, chance(0.5) ? parts : [])})`,
        order !== UNKNOWN && (() => `${code}.slice(${pick(['0, 1', '0, 2', '1, 3', '1', '-2'])})`),
        item.set && !item.isOptional && (() => `${code}.toSorted((x, y) => (y.id % 3) - (x.id % 3))`),
        () => {
          const selector = this.lambda([item], own => this.scalar(own));
          item = selector.type;
          return `[...new Set(${code}.map(${selector.code}))]`;
        },
      );
    }
    return { code, type: item, order: Math.min(order, BY_KEY) };
  }

  source(outer, set = this.random.pick(['posts', 'blogs', 'authors'])) {
    const rows = { code: `db.${set}`, type: entity(set), order: BY_KEY };
    const narrowed = outer.length > 0 || this.random.chance(0.5) ? this.where(rows, outer) : rows;
    return this.random.chance(0.6) ? this.orderBy(narrowed) : narrowed;
  }

  where(rows, outer) {
    return { ...rows, code: `${rows.code}.where(${this.condition(rows.type, outer)})` };
  }

  orderBy(rows) {
    const key = this.lambda([rows.type], parts => this.scalar(parts));
    const isConstant = /=> (1|'a')$/.test(key.code);
    const code = `${rows.code}.orderBy${this.random.pick(['', 'Descending'])}(${key.code})`;
    return isConstant ? rows : { ...rows, code, order: rows.order === UNKNOWN ? UNKNOWN : ASKED };
  }

  selectMany(rows, outer) {
    const { chance } = this.random;
    const inner = this.lambda([rows.type], parts => {
      if (parts.some(it => it.type.kind === 'list') && chance(0.5)) return this.collection(parts);
      const query = this.chain(chance(0.8) ? [...parts, ...outer] : [], 2);
      return chance(0.3) ? this.defaultIfEmpty(query) : query;
    });
    const order = orderOfBoth(rows.order, inner.order);
    if (chance(0.3)) return { code: `${rows.code}.selectMany(${inner.code})`, type: inner.type, order };
    const result = this.lambda([rows.type, inner.type], parts => this.value(parts));
    return { code: `${rows.code}.selectMany(${inner.code}, ${result.code})`, type: result.type, order };
  }

  join(rows, outer) {
    const { pick, chance } = this.random;
    const operator = pick(['join', 'leftJoin', 'rightJoin', 'groupJoin']);
    const inner = this.chain(chance(0.3) ? outer : [], 1);
    const isComposite = chance(0.3);
    const keyOf = ({ type }) =>
      this.lambda([type], parts => {
        const [first, second] = [this.scalar(parts, 'number'), this.scalar(parts, 'number')];
        return { code: isComposite ? `[${first.code}, ${second.code}]` : first.code };
      }).code;
    const matches = { ...list(inner.type), order: inner.order };
    const types = {
      join: [rows.type, inner.type],
      leftJoin: [rows.type, optional(inner.type)],
      rightJoin: [optional(rows.type), inner.type],
      groupJoin: [rows.type, matches],
    }[operator];
    const result = this.lambda(types, parts => {
      if (operator !== 'groupJoin' || inner.order === UNKNOWN || chance(0.3)) return this.value(parts);
      const [own, group] = [this.scalar(parts), parts.find(it => it.type === matches)];
      return { code: `({ a: ${own.code}, b: ${group.code} })`, type: object({ a: own.type, b: matches }) };
    });
    return {
      code: `${rows.code}.${operator}(${inner.code}, ${keyOf(rows)}, ${keyOf(inner)}, ${result.code})`,
      type: result.type,
      order: operator === 'groupJoin' ? rows.order : orderOfBoth(rows.order, inner.order),
    };
  }

  setOperation(rows, outer) {
    const { pick, chance } = this.random;
    const operator = pick(['concat', 'union', 'intersect', 'intersect', 'except', 'except']);
    const posts = this.source(chance(0.5) ? outer : [], 'posts');
    const selector = this.lambda([posts.type], parts => ({ code: this.valueLike(rows.type, parts) }));
    const limit = posts.order === ASKED && chance(0.3) ? '.take(9)' : '';
    const other = `${posts.code}${limit}.select(${selector.code})${chance(0.2) ? '.defaultIfEmpty()' : ''}`;
    const addsRows = /concat|union/.test(operator);
    return {
      code: `${rows.code}.${operator}(${other})`,
      type: addsRows ? allOptional(rows.type) : rows.type,
      order: ifAsked(addsRows ? orderOfBoth(rows.order, posts.order) : rows.order),
    };
  }

  /** The first few of each group, or a summary of each. */
  groupBy(rows) {
    const key = this.lambda([rows.type], parts => this.scalar(parts));
    const grouped = `${rows.code}.groupBy(${key.code})`;
    const order = ifAsked(rows.order);
    if (rows.order === UNKNOWN || this.random.chance(0.3))
      return {
        code: `${grouped}.select(g => ({ a: g.key, b: g.length }))`,
        type: object({ a: key.type, b: NUMBER }),
        order,
      };
    const items = this.collection([{ code: 'g', type: list(rows.type) }]);
    return { code: `${grouped}.selectMany(g => ${items.code})`, type: items.type, order };
  }

  defaultIfEmpty(rows) {
    const value = rows.type.kind === 'number' && this.random.chance(0.5) ? '42' : '';
    return { ...rows, code: `${rows.code}.defaultIfEmpty(${value})`, type: value ? rows.type : optional(rows.type) };
  }

  step(rows, outer) {
    const { oneOf, pick } = this.random;
    const then = (call, changes = {}) => ({ ...rows, code: `${rows.code}.${call}`, ...changes });
    const isComparable = !holdsList(rows.type);
    const mayJoin = this.#joins < MOST_JOINS;
    const joining = operator => () => (this.#joins++, this[operator](rows, outer));
    return oneOf(
      () => this.where(rows, outer),
      () => this.orderBy(rows),
      () => {
        const { code, type } = this.lambda([rows.type], parts => this.value([...parts, ...outer.slice(0, 3)]));
        return then(`select(${code})`, { type });
      },
      () => this.defaultIfEmpty(rows),
      rows.order !== UNKNOWN && (() => then(pick(['take(1)', 'take(3)', 'take(8)', 'skip(2)']))),
      rows.order === ASKED && (() => then(pick(['take(2)', 'take(12)']))),
      rows.order === ASKED && (() => then('reverse()')),
      isComparable && (() => then('distinct()', { order: ifAsked(rows.order) })),
      mayJoin && isComparable && !JSON.stringify(rows.type).includes('tags') && joining('setOperation'),
      mayJoin && joining('selectMany'),
      mayJoin && joining('selectMany'),
      mayJoin && joining('join'),
      mayJoin && joining('groupBy'),
    );
  }

  chain(outer, mostSteps) {
    let rows = this.source(outer);
    for (let steps = this.random.below(mostSteps + 1); steps > 0; steps--) rows = this.step(rows, outer);
    return rows;
  }

  query() {
    const { oneOf, pick } = this.random;
    const { code, type, order } = this.step(this.chain([], 3), []);
    const ending = oneOf(
      () => 'toArray()',
      () => 'toArray()',
      () => pick(['toArray()', 'asNoTracking().toArray()', 'count()']),
      order === ASKED && (() => `lastOrNull(${pick(['', this.condition(type, [])])})`),
      order !== UNKNOWN && (() => `toPage({ page: ${pick([1, 2])}, size: ${pick([2, 7])} })`),
    );
    return { code: `${code}.${ending}`, isOrdered: order === ASKED || !ending.endsWith('toArray()') };
  }
}

/** The rows of another query may lack any part. */
function allOptional(type) {
  const members = type.members && Object.entries(type.members).map(([name, member]) => [name, allOptional(member)]);
  return optional(members ? object(Object.fromEntries(members)) : type);
}

export const randomPipeline = random => new Pipelines(random).query();
