// Writes random queries as source code. `§` stands for the lambdas' extra parameters, and `¤` for their arguments.
import { DOUBLES, INTEGERS, TEXTS, TIMES } from './data.ts';

/** For each entity, the paths to values of each type. A `?` marks types that may be null or undefined. */
const FIELDS = {
  posts: {
    int: ['id', 'views', 'blog.rank', 'level', 'words.length', 'meta.marks.length'],
    number: ['score', 'meta.size'],
    text: ['name', 'blog.name'],
    boolean: ['done'],
    date: ['at'],
    'number?': ['rating', 'author?.age', 'author?.boss?.id', 'body?.length', 'meta.marks[1]'],
    'text?': ['body', 'author?.name', 'author?.nick', 'meta.label', 'words[0]'],
    'boolean?': ['pinned'],
    'entity?': ['author', 'author?.boss'],
    collections: { tags: 'tags', 'blog.posts': 'posts' },
  },
  blogs: { int: ['id', 'rank'], text: ['name'], collections: { posts: 'posts' } },
  tags: { int: ['id'], text: ['name'], class: ['constructor'], collections: { posts: 'posts' } },
  authors: {
    int: ['id'],
    text: ['name'],
    'number?': ['age', 'boss?.age'],
    'text?': ['nick', 'boss?.name', 'boss?.nick'],
    'entity?': ['boss'],
    collections: { posts: 'posts', staff: 'authors' },
  },
};

class Generator {
  values = [];
  #rows = 0;

  constructor(random) {
    this.random = random;
  }

  /** A literal, or a variable that holds the value. */
  constant(value) {
    if (this.random.chance(0.4) && !(value instanceof Date)) return value < 0 ? `(${value})` : JSON.stringify(value);
    return `v${this.values.push(value) - 1}`;
  }

  field(scope, type) {
    const paths = scope.flatMap(([name, set]) => (FIELDS[set][type] ?? []).map(path => `${name}.${path}`));
    return paths.length > 0 && (() => this.random.pick(paths));
  }

  /** `row => body`, where the body may also use the rows of the lambdas around it. */
  inner(scope, set, body) {
    const name = `r${this.#rows++}`;
    return `${name} => ${body([[name, set], [name, set], ...scope])}`;
  }

  /** A query to stand inside a lambda. It may use the rows of `scope`. */
  innerQuery(scope, depth, set = this.random.pick(['posts', 'blogs', 'authors', 'tags'])) {
    const { chance, below, oneOf, pick } = this.random;
    const lambda = body => this.inner(chance(0.4) ? [] : scope, set, body);
    let code = `db.${set}`;
    for (let steps = below(3); steps > 0; steps--) {
      code += oneOf(
        () => `.where(${lambda(inner => this.boolean(inner, depth - 1))})`,
        () => `.where(${this.inner([], set, own => `${this.field(own, 'int')()} === ${this.field(scope, 'int')()}`)})`,
        () =>
          `.orderBy${pick(['', 'Descending'])}(${this.inner([], set, own => this.field(own, pick(['int', 'text']))())})`,
        () => `.${pick(['skip', 'take'])}(${chance(0.8) ? this.constant(below(5)) : `${pick(scope)[0]}.id`})`,
      );
    }
    return [code, set];
  }

  /** A terminal of an inner query, with a lambda that gives a `type`. */
  terminal(scope, depth, names, type) {
    const [code, set] = this.innerQuery(scope, depth - 1);
    return `${code}.${this.random.pick(names)}(${this.inner(scope, set, inner => this[type](inner, depth - 1))})`;
  }

  /** The size of an inner query that goes through a derived table, inside which it may use the rows of `scope`. */
  regroupedCount(scope, depth) {
    const { oneOf, pick } = this.random;
    const [code, set] = this.innerQuery(scope, depth - 1);
    const key = () => this.inner(scope, set, inner => this[pick(['int', 'text'])](inner, 0));
    const text = () => this.inner(scope, set, inner => this.text(inner, depth - 1));
    const other = () => this.innerQuery(scope, depth - 1, set)[0];
    return oneOf(
      () => `${code}.select(${key()}).distinct().count()`,
      () => `${code}.groupBy(${key()}).count(members => members.length > ${this.int(scope, 0)})`,
      () => `${code}.${pick(['union', 'concat'])}(${other()}).count()`,
      () => `${code}.select(${text()}).union(${other()}.select(${text()})).count()`,
      () => `${code}.join(${other()}, it => it.name, it => it.name, (_, it) => it.id).sum(id => id)`,
    );
  }

  /** A navigation, a query's rows, or the two end to end. */
  source(scope, depth) {
    const { pick, chance } = this.random;
    const [name, owner] = pick(scope);
    const [path, set] = pick(Object.entries(FIELDS[owner].collections));
    const navigation = `${name}.${path}`;
    if (chance(0.8)) return [navigation, set];
    const query = `rows(${this.innerQuery(scope, depth, set)[0]})`;
    const other = pick([query, `${navigation}.slice(1)`]);
    return [pick([query, query, `[...${navigation}, ...${other}]`, `${other}.concat(${navigation})`]), set];
  }

  collection(scope, depth, isLimited = true) {
    const { pick, chance, below, oneOf } = this.random;
    const [start, set] = this.source(scope, depth);
    let code = start;
    for (let steps = below(isLimited ? 4 : 2); steps > 0 && depth > 0; steps--) {
      code += oneOf(
        () => `.filter(${this.inner(chance(0.7) ? [] : scope, set, inner => this.boolean(inner, depth - 1))})`,
        () => `.toSorted(${this.comparator(set)})`,
        isLimited && (() => `.slice(${this.constant(below(3))}${chance(0.7) ? `, ${this.constant(below(4))}` : ''})`),
        isLimited && chance(0.5) && (() => `.slice(${pick(['', '0, ', '-3, '])}${this.field(scope, 'int')()})`),
        isLimited && (() => pick(['.slice(-2)', '.slice(1, -1)', '.slice(-3, -1)', '.toReversed()'])),
      );
    }
    return [code, set];
  }

  comparator(set) {
    const { pick, oneOf } = this.random;
    const key = () => {
      const [a, b] = pick([
        ['a', 'b'],
        ['b', 'a'],
      ]);
      const number = pick([...FIELDS[set].int, ...(set === 'posts' ? ['score', 'rating', 'at.getTime()'] : [])]);
      return oneOf(
        () => `${a}.${number} - ${b}.${number}`,
        () => `(${a}.name < ${b}.name ? -1 : ${a}.name > ${b}.name ? 1 : 0)`,
      );
    };
    return `(a, b) => ${oneOf(key, () => `${key()} || ${key()}`)}`;
  }

  overCollection(scope, depth, use) {
    const [code, set] = this.collection(scope, depth - 1);
    return use(code, body => this.inner(scope, set, inner => this[body](inner, depth - 1)));
  }

  int(scope, depth) {
    const { pick, oneOf } = this.random;
    const [int, text] = [() => this.int(scope, depth - 1), () => this.text(scope, depth - 1)];
    const date = this.field(scope, 'date');
    if (depth <= 0)
      return oneOf(this.field(scope, 'int'), this.field(scope, 'int'), () => this.constant(pick(INTEGERS)));
    return oneOf(
      () => this.int(scope, 0),
      () => `(${int()} ${pick(['+', '-', '*'])} ${int()})`,
      () => `(${int()} % ${this.constant(pick([2, 3, -4]))})`,
      () => `Math.${pick(['floor', 'ceil', 'round', 'trunc', 'sign'])}(${this.number(scope, depth - 1)})`,
      () =>
        `${text()}.${oneOf(
          () => 'length',
          () => `indexOf(${this.constant(pick(TEXTS))})`,
        )}`,
      () => `(${this.boolean(scope, depth - 1)} ? ${int()} : ${int()})`,
      () => this.overCollection(scope, depth, code => `${code}.length`),
      () =>
        this.overCollection(
          scope,
          depth,
          (code, lambda) => `${code}.find${pick(['', 'Last'])}Index(${lambda('boolean')})`,
        ),
      () => this.terminal(scope, depth, ['count'], 'boolean'),
      () => this.regroupedCount(scope, depth),
      // The remainder keeps products of the result exact.
      () => `(${this.bits(scope, depth)} % 1000)`,
      () => this.overCollection(scope, depth, (code, lambda) => `new Set(${code}.map(${lambda('text')})).size`),
      date &&
        (() =>
          `${this.date(scope, depth - 1)}.getUTC${pick(['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes', 'Seconds', 'Milliseconds'])}()`),
    );
  }

  bits(scope, depth) {
    const { pick, oneOf } = this.random;
    const operand = () =>
      oneOf(
        () => this.number(scope, depth - 1),
        () => this.constant(pick([2 ** 31, -(2 ** 31), 2 ** 32 + 5, 31, 33])),
        this.field(scope, 'number?'),
      );
    return oneOf(
      () => `(${operand()} ${pick(['&', '|', '^'])} ${operand()})`,
      () => `(${operand()} ${pick(['<<', '>>', '>>>'])} ${operand()})`,
      () => `(~${operand()})`,
    );
  }

  /** Only for a scope that has a date. */
  date(scope, depth) {
    const { pick, oneOf } = this.random;
    const stored = this.field(scope, 'date');
    const small = () => `(${this.int(scope, Math.min(depth, 1))} % 50)`;
    return oneOf(
      stored,
      stored,
      () => `new Date(${stored()}.getTime() + ${small()} * ${this.constant(pick([0.5, 1000, 86_400_000]))})`,
      () => `new Date(Date.UTC(${stored()}.getUTCFullYear(), ${small()}, ${small()}))`,
    );
  }

  number(scope, depth) {
    const { pick, oneOf } = this.random;
    const number = () => this.number(scope, depth - 1);
    const optional = this.field(scope, 'number?');
    if (depth <= 0)
      return oneOf(
        this.field(scope, 'number'),
        () => this.int(scope, 0),
        () => this.constant(pick(DOUBLES)),
      );
    return oneOf(
      () => this.number(scope, 0),
      () => this.int(scope, depth),
      () => `(${number()} ${pick(['+', '-', '*'])} ${number()})`,
      () => `(${number()} / ${this.constant(pick([2, -4, 0.5]))})`,
      () => `(-${number()})`,
      () => this.terminal(scope, depth, ['sum'], 'number'),
      () =>
        `Math.${oneOf(
          () => `abs(${number()})`,
          () => `${pick(['min', 'max'])}(${number()}, ${number()})`,
        )}`,
      optional && (() => `(${optional()} ${pick(['??', '||'])} ${number()})`),
      () =>
        this.overCollection(
          scope,
          depth,
          (code, lambda) =>
            `${code}.map(${lambda('number')}).reduce((total, it) => total + it, ${this.constant(pick([0, 0, 1]))})`,
        ),
    );
  }

  /** A number that may also be missing, infinite or NaN. */
  wild(scope, depth) {
    const { pick, oneOf } = this.random;
    const optional = this.field(scope, 'number?');
    return oneOf(
      optional,
      optional && (() => `(${optional()} ${pick(['+', '*', '-'])} ${this.number(scope, depth - 1)})`),
      () => this.bits(scope, depth),
      () => this.terminal(scope, depth, ['min', 'max', 'average'], 'number'),
      () => `${this.terminal(scope, depth, ['firstOrNull'], 'boolean')}?.id`,
      () => `(${this.number(scope, depth - 1)} ${pick(['/', '%'])} ${this.field(scope, 'int')()})`,
      () =>
        this.overCollection(
          scope,
          depth,
          (code, lambda) => `Math.${pick(['min', 'max'])}(...${code}.map(${lambda('number')}))`,
        ),
      () =>
        this.overCollection(
          scope,
          depth,
          (code, lambda) =>
            `${code}.${oneOf(
              () => `find(${lambda('boolean')})`,
              () => `at(${pick([0, 1, -1, this.field(scope, 'int')()])})`,
            )}?.id`,
        ),
    );
  }

  text(scope, depth) {
    const { pick, oneOf, below } = this.random;
    const text = () => this.text(scope, depth - 1);
    const optional = this.field(scope, 'text?');
    const position = () => this.constant(below(7) - 3);
    if (depth <= 0)
      return oneOf(this.field(scope, 'text'), this.field(scope, 'text'), () => this.constant(pick(TEXTS)));
    return oneOf(
      () => this.text(scope, 0),
      () => `(${text()} + ${oneOf(text, optional, () => this.number(scope, depth - 1))})`,
      () =>
        `\`<\${${oneOf(text, optional, this.field(scope, 'number?'), this.field(scope, 'boolean?'), () => this.int(scope, depth - 1))}}>\``,
      () => `${text()}.${pick(['toLowerCase', 'toUpperCase', 'trim', 'trimStart', 'trimEnd'])}()`,
      () =>
        `${this.field(scope, 'text')()}.${oneOf(
          () => `slice(${position()})`,
          () => `${pick(['slice', 'substring'])}(${position()}, ${position()})`,
          () => `charAt(${position()})`,
        )}`,
      () => `${text()}.replaceAll(${this.constant(pick(TEXTS.slice(1)))}, ${this.constant(pick(TEXTS))})`,
      () => `(${this.boolean(scope, depth - 1)} ? ${text()} : ${text()})`,
      optional && (() => `(${optional()} ${pick(['??', '||'])} ${text()})`),
    );
  }

  boolean(scope, depth) {
    const { pick, oneOf, some } = this.random;
    const next = type => () => this[type](scope, depth - 1);
    const [boolean, text, number] = [next('boolean'), next('text'), next('number')];
    const [maybeText, maybeNumber, maybeEntity, maybeBoolean, date, classOf] = [
      'text?',
      'number?',
      'entity?',
      'boolean?',
      'date',
      'class',
    ].map(type => this.field(scope, type));
    const [equals, orders] = [() => pick(['===', '!==']), () => pick(['<', '<=', '>', '>=', '===', '!=='])];
    const list = values => `v${this.values.push(some(values, pick([0, 0.2, 0.6]))) - 1}`;
    const leaves = [
      () => `${this.field(scope, 'int')()} ${orders()} ${number()}`,
      () => `${this.field(scope, 'text')()} ${orders()} ${text()}`,
      () => `${this.field(scope, 'text')()}.${pick(['startsWith', 'endsWith', 'includes'])}(${text()})`,
      () =>
        oneOf(
          () => `${list([...TEXTS, null])}.includes(${oneOf(this.field(scope, 'text'), maybeText)})`,
          () => `${list([...INTEGERS, 0.5, null])}.includes(${oneOf(this.field(scope, 'int'), maybeNumber)})`,
        ),
      this.field(scope, 'boolean'),
      classOf && (() => `${classOf()} ${equals()} tools.CLASSES[${this.constant(pick([0, 1, 2]))}]`),
      maybeText && (() => `${maybeText()} ${equals()} ${oneOf(text, maybeText, () => this.constant(null))}`),
      maybeText && (() => `${maybeText()}?.includes(${text()}) ${equals()} ${pick(['true', 'false', 'undefined'])}`),
      maybeNumber && (() => `${maybeNumber()} ${orders()} ${oneOf(number, maybeNumber)}`),
      maybeEntity &&
        (() =>
          `${oneOf(maybeEntity, maybeText, maybeNumber)} ${pick(['===', '!==', '==', '!='])} ${pick(['null', 'undefined'])}`),
      maybeEntity && (() => `${pick(['!', '!!'])}${oneOf(maybeEntity, maybeText, maybeNumber, maybeBoolean)}`),
      maybeEntity && (() => `${maybeEntity()} ${equals()} ${maybeEntity()}`),
      maybeBoolean && (() => `${maybeBoolean()} ${equals()} ${this.constant(pick([true, false, null]))}`),
      date &&
        (() =>
          `${this.date(scope, depth - 1)} ${pick(['<', '<=', '>', '>='])} ${oneOf(date, () => this.constant(new Date(pick(TIMES))))}`),
      date &&
        (() =>
          `${date().replace(/at$/, 'words')}.${oneOf(
            () => `includes(${text()})`,
            () => `some(word => word.length > ${this.constant(1)})`,
          )}`),
    ];
    const branches = depth > 0 && [
      () => `${boolean()} ${pick(['&&', '||'])} ${boolean()}`,
      () => `${boolean()} ${pick(['&&', '||', '===', '!=='])} ${boolean()}`,
      () => `!${boolean()}`,
      () => this.terminal(scope, depth, ['any', 'all'], 'boolean'),
      () => `${this.wild(scope, depth - 1)} ${orders()} ${number()}`,
      () => `${number()} ${orders()} ${number()}`,
      () => `${this.constant(pick([true, false]))} ${pick(['&&', '||'])} ${boolean()}`,
      () =>
        this.overCollection(scope, depth, (code, lambda) => `${code}.${pick(['some', 'every'])}(${lambda('boolean')})`),
      () => this.overCollection(scope, depth, (code, lambda) => `${code}.map(${lambda('text')}).includes(${text()})`),
    ];
    return `(${oneOf(...(branches && this.random.chance(0.65) ? branches : leaves))})`;
  }

  key(scope) {
    return this.random.oneOf(
      () => this.int(scope, 1),
      () => this.text(scope, 1),
      () => this.boolean(scope, 0),
      ...['text?', 'number?', 'date'].map(type => this.field(scope, type)),
    );
  }

  value(scope, depth) {
    const { oneOf, pick } = this.random;
    const value = () => this.value(scope, depth - 1);
    const [entity, maybeText] = [this.field(scope, 'entity?'), this.field(scope, 'text?')];
    return oneOf(
      () => this.key(scope),
      () => this[pick(['number', 'wild', 'text', 'boolean'])](scope, depth),
      () => pick(scope)[0],
      entity,
      maybeText && (() => `(${maybeText()} ${pick(['&&', '||', '??'])} ${this.number(scope, 0)})`),
      depth > 0 && (() => `({ a: ${value()}, b: [${value()}] })`),
      depth > 0 && (() => `(${this.boolean(scope, 0)} ? ${value()} : ${oneOf(value, () => 'null')})`),
      depth > 0 && (() => this.overCollection(scope, depth + 1, code => code)),
      depth > 0 && (() => this.overCollection(scope, depth, (code, lambda) => `${code}.map(${lambda('value')})[0]`)),
      depth > 0 && (() => this.overCollection(scope, depth, (code, lambda) => `${code}.map(${lambda('value')})`)),
    );
  }

  /** A value that JavaScript has to finish. */
  finished(scope, depth) {
    const { oneOf } = this.random;
    const owners = scope.filter(([, set]) => set !== 'posts').map(([name]) => name);
    return oneOf(
      () => `new tools.Box(${this.value(scope, depth)})`,
      () => `${this.number(scope, depth)}.toString(2)`.replace(/^(\d[\d.]*)\.toS/, '($1).toS'),
      () => `(${this.text(scope, depth)}.split('').length > 1 ? ${this.value(scope, depth - 1)} : ${this.key(scope)})`,
      () => this.overCollection(scope, depth + 1, (code, lambda) => `${code}.map(${lambda('text')}).join('|')`),
      () => this.overCollection(scope, depth + 1, code => `${code}.map((it, index) => [index, it.name])`),
      depth > 0 && (() => this.overCollection(scope, depth, (code, lambda) => `${code}.map(${lambda('finished')})`)),
      depth > 0 && (() => `({ sql: ${this.key(scope)}, js: ${this.finished(scope, depth - 1)} })`),
      owners.length > 0 && (() => `tools.sizeOf(${owners[0]})`),
    );
  }

  /** Entities, and whether their order is settled. */
  rows(start = this.random.pick(['posts', 'posts', 'posts', 'blogs', 'authors', 'tags']), keepsType = false) {
    const { below, oneOf, pick, chance } = this.random;
    let [code, set, isOrdered] = [`db.${start}`, start, false];
    const lambda = body => `(x§) => ${body([['x', set]])}¤`;
    const sort = word => `.${word}By${pick(['', 'Descending'])}(${lambda(scope => this.key(scope))})`;
    for (let steps = below(4); steps > 0; steps--) {
      code += oneOf(
        () => `.where(${lambda(scope => this.boolean(scope, below(3)))})`,
        () => `.where(${lambda(scope => this.boolean(scope, below(3)))})`,
        () => {
          isOrdered = true;
          return sort('order') + (chance(0.4) ? sort('then') : '') + '.thenBy(x => x.id)';
        },
        isOrdered && (() => `.${pick(['skip', 'take', 'take'])}(${this.constant(below(12))})`),
        !keepsType &&
          (() => {
            const [collection, next] = this.collection([['x', set]], 1, false);
            set = next;
            return `.selectMany((x§) => ${collection}${chance(0.3) ? '.slice(1, 3)' : ''}¤)`;
          }),
      );
    }
    return { code: code + pick(['', '.asNoTracking()', '.asSingleQuery()']), set, isOrdered, lambda };
  }

  query() {
    const { oneOf, pick } = this.random;
    const { code, set, isOrdered, lambda } = this.rows();
    const keys = scope =>
      oneOf(
        () => this.key(scope),
        () => `({ a: ${this.key(scope)}, b: ${this.key(scope)} })`,
      );
    const inGroup = body => this.inner([], set, scope => this[body](scope, 1));
    const ending = oneOf(
      () => '.toArray()',
      () => `.select(${lambda(scope => this.value(scope, 2))}).toArray()`,
      () => `.select(${lambda(scope => this.value(scope, 2))}).toArray()`,
      () => `.select(${lambda(scope => this.finished(scope, 1))}).toArray()`,
      !code.includes('.selectMany') && (() => '.executeUpdate(x => ({ name: x.name }))'),
      isOrdered && (() => `.firstOrNull(${lambda(scope => this.boolean(scope, 1))})`),
      () => `.${pick(['count', 'any', 'all'])}(${lambda(scope => this.boolean(scope, 3))})`,
      () =>
        `.${pick(['sum', 'min', 'max', 'average'])}(${lambda(scope => oneOf(() => this.number(scope, 2), this.field(scope, 'number?')))})`,
      () => `.select(${lambda(keys)}).distinct().${pick(['toArray', 'count'])}()`,
      () => {
        const parts = [
          `g.key`,
          `g.length`,
          `g.count(${inGroup('boolean')})`,
          `g.${pick(['sum', 'min', 'max', 'average'])}(${inGroup('number')})`,
          `g.some(it => it.id > g.length)`,
          `g.toSorted((a, b) => a.id - b.id).map(it => it.id)`,
        ];
        return `.groupBy(${lambda(keys)})${pick(['', '.where(g => g.length > 1)'])}.select((g§) => [${parts}]¤).toArray()`;
      },
      () => {
        const other = this.rows(set, true);
        const text = scope => oneOf(() => this.text(scope, 1), this.field(scope, 'text?'));
        const select = () => `.select(${lambda(scope => `({ id: x.id, text: ${text(scope)} })`)})`;
        return `${select()}.${pick(['union', 'concat'])}(${other.code}${select()}).toArray() /* unordered */`;
      },
      () => {
        const other = this.rows(undefined, true);
        const key = scope => oneOf(() => this.int(scope, 0).replace(/^[^x].*/, 'x.id'), this.field(scope, 'number?'));
        return `.${pick(['join', 'leftJoin'])}(${other.code}, x => ${key([['x', set]])}, x => ${key([['x', other.set]])}, (x, y) => [x.name, y, y?.name]).toArray() /* unordered */`;
      },
    );
    return {
      code: code + ending,
      isOrdered: (isOrdered && !ending.includes('unordered')) || !ending.includes('toArray'),
      values: this.values,
    };
  }
}

export const randomQuery = random => new Generator(random).query();

/** A module that exports each query as a function of `db`, `rows`, some `tools` and its values. */
export function moduleOf(queries, passesArguments) {
  const functions = queries.map(({ code, values }) => {
    const names = ['db', 'rows', 'tools', ...values.map((_, index) => `v${index}`)].join(', ');
    return `(${names}) => { let result; result = ${code.replace(/[§¤]/g, passesArguments ? `, ${names}` : '')}; return result; }`;
  });
  return `export default [\n${functions.join(',\n')}\n];\n`;
}
