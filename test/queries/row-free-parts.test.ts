// A part of a lambda that does not use the row runs as JavaScript: compiled, or interpreted where that is forbidden.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { runInThisContext } from 'node:vm';
import { sql } from 'relata';
import { names, seedBlogs } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

const IS_INTERPRETED = process.execArgv
  .concat(process.env.NODE_OPTIONS?.split(' ') ?? [])
  .includes('--disallow-code-generation-from-strings');

class Counter {
  count = 2;
  plus(step) {
    return this.count + step;
  }
}

const GIVEN = {
  n: 7,
  text: 'a-b',
  list: [3, 1, 2],
  none: null,
  deep: { a: { b: 1 } },
  day: new Date(86_400_000),
  counter: new Counter(),
  Counter,
  // As an argument, a part is run whole, and not taken apart by the translator.
  boxed: value => ({ value }),
  tag: (texts, ...values) => [texts, texts.raw, values],
  *naturals() {
    for (let next = 0; ; next++) yield next;
  },
};

const OPERATORS = '+ - * / % ** << >> >>> & | ^ < <= > >= == != === !== && || ??'.split(' ');
const OPERANDS = ['v.n', '-2', '0', "'7'", 'v.none', 'v.missing', 'v.list'];

const PARTS = [
  ...OPERATORS.map(operator => `[${OPERANDS.flatMap(a => OPERANDS.map(b => `(${a}) ${operator} (${b})`))}]`),
  `[${['-', '+', '!', '~', 'typeof ', 'void '].flatMap(operator => OPERANDS.map(it => `${operator}(${it})`))}]`,
  "['a' in v.deep, 'b' in v.deep, v.counter instanceof v.Counter, v.deep instanceof v.Counter]",
  '[2n ** 70n + BigInt(v.n), (v.n, v.text), v.n > 3 ? v.text : v.none.fails]',
  '[v.none?.a.b, v.none?.a(v.none.fails), v.deep?.a.b, v.deep.z?.(), v.counter?.plus(1), v.none?.[v.none.fails]]',
  "[v.counter.plus(1), v.counter['plus'](2), new v.Counter().plus(3), new Date(v.day.getTime() + 1)]",
  '[`${v.n}/${v.list}/${v.none}`, v.tag`a\\n${v.n}b${v.list}`]',
  "[v.text.replace(/-/g, '+'), v.list.map(() => /a/g.test(v.text))]",
  '[[0, ...v.list, [4], ...v.text], Math.max(...v.list)]',
  "[{ ...v.deep, ...v.none, [v.text]: 1, 2: 'two', ['__proto__']: 3 }]",
  '[v.list.map((item, index, { length }) => item * index + length), v.list.toSorted((a, b) => b - a)]',
  '[(([first, , third = 9, ...rest], { a: { b }, z = 5 }) => [first, third, rest, b, z])(v.list, v.deep)]',
  '[(([first, second]) => first + second)(v.naturals()), ((a, b = a + v.n, ...others) => [b, others])(1)]',
  '[v.list.map(item => { const twice = item * 2; if (twice > 4) { const item = 0; return item; } else if (twice > 2) return; return twice; })]',
  '[v.list.map(function (item) { return this.plus(item); }, v.counter), v.list.map(a => b => a + b).map(add => add(1))]',
  '[((a, b, c = v.n) => a).length, v.list.map(v => v + 1)]',
];

onEachProvider('parts of a lambda that do not use the row', provider => {
  const lambdaFor = part => runInThisContext(`(t, v) => v.boxed(${part})`);

  it('run where the suite says that code may not be generated', () => {
    const generate = () => new Function('return 1')();
    if (IS_INTERPRETED) assert.throws(generate, EvalError);
    else assert.equal(generate(), 1);
  });

  it('give what JavaScript gives', async () => {
    const { db } = await seedBlogs(provider);
    for (const part of PARTS) {
      const lambda = lambdaFor(part);
      assert.deepEqual(await db.tags.select(lambda, GIVEN).first(), lambda(undefined, GIVEN), part);
    }
  });

  it('throw what JavaScript throws', async () => {
    const { db } = await seedBlogs(provider);
    const failing = {
      'v.none.a': TypeError,
      'v.n()': TypeError,
      '(v.none?.a).b': TypeError,
      'v.list.map(item => { const early = v; const v = item; return early; }).concat(v.n)': ReferenceError,
    };
    for (const [part, kind] of Object.entries(failing))
      await assert.rejects(db.tags.select(lambdaFor(part), GIVEN).first(), kind, part);
  });

  it('read private members, and make SQL fragments and further lambdas', async () => {
    const { db } = await seedBlogs(provider);
    const named = name => post => post.name === name;
    class Search {
      #least = 10;
      #above(step) {
        return this.#least + step;
      }
      run() {
        return db.posts.where(p => p.views > this.#above(this.#least)).toArray();
      }
    }
    assert.deepEqual(names(await new Search().run()), ['p3']);
    assert.deepEqual(names(await db.posts.where(p => p.views === sql<number>`${4} * 5`).toArray()), ['p2']);
    assert.deepEqual(names(await db.posts.where(p => named('p' + 1)(p)).toArray()), ['p1']);
  });

  it(IS_INTERPRETED ? 'are refused if they loop or assign' : 'may loop and assign', async () => {
    const { db } = await seedBlogs(provider);
    const sum = '(() => { let sum = 0; for (const item of v.list) sum += item; return sum; })()';
    const running = db.tags.select(lambdaFor(sum), GIVEN).first();
    if (IS_INTERPRETED) await assert.rejects(running, /cannot be evaluated outside its function[^]*in a constant/);
    else assert.deepEqual(await running, { value: 6 });
  });
});
