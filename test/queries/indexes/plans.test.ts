// Every type of column, by every operation that an index can serve: the right answer, without reading the whole table.
import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { Decimal } from 'decimal.js';
import { type dateOnly, DbContext, type decimal, type int, type ModelBuilder, sql, type uuid } from 'relata';
import { onEachProvider } from '../../support/providers.ts';
import { analyze, planOf } from './plans.ts';

enum Level {
  Low,
  Usual,
  High,
  Highest,
}

class Row {
  id!: number;
  whole: int = 0;
  double = 0;
  long = 0n;
  price: decimal = 0;
  text = '';
  day: dateOnly = '2000-01-01';
  token!: uuid;
  at = new Date(0);
  epoch = new Date(0);
  maybeWhole: int | null = null;
  maybePrice: decimal | null = null;
  maybeText: string | null = null;
  maybeToken: uuid | null = null;
  maybeAt: Date | null = null;
  code = '';
  exact = new Decimal(0);
  bytes = new Uint8Array();
  isRare = false;
  isUsual = false;
  maybeUsual: boolean | null = null;
  level: Level | null = Level.Usual;
  shop: int = 0;
  soldAt = new Date(0);
  unindexed: int = 0;
}

class Thing {
  id!: number;
}
class Special extends Thing {
  rank: int = 0;
  motto = '';
}

const COUNT = 3000;
const DAY = 86_400_000;
const dateAt = (rank: number) => new Date(Date.UTC(1990, 0, 1) + rank * 5 * DAY + rank);
const textAt = (rank: number) => `u${String(rank).padStart(4, '0')}`;
const tokenAt = (rank: number) => `${(rank * 1_400_000).toString(16).padStart(8, '0')}-0000-4000-8000-00000000000a`;

/** Each gives ascending values. */
const ORDERED = {
  whole: rank => rank + 1,
  double: rank => rank / 8 + 0.0625,
  long: rank => BigInt(rank) + 2n ** 60n,
  price: rank => (rank - 700) / 4,
  text: textAt,
  day: rank => dateAt(rank).toISOString().slice(0, 10),
  token: tokenAt,
  at: dateAt,
  epoch: dateAt,
  maybeWhole: rank => rank + 1,
  maybePrice: rank => (rank + 1) / 100,
  maybeText: textAt,
  maybeToken: tokenAt,
  maybeAt: dateAt,
};

const RANKS = COUNT / 2;
/** Each value is in two rows, and not in the order of the keys. */
const ROWS = Array.from({ length: COUNT }, (_, index) => {
  const rank = (index * 7) % RANKS;
  const isRare = index % 600 === 5;
  const values = Object.entries(ORDERED).map(([name, at]) => [
    name,
    isRare && name.startsWith('maybe') ? null : at(rank),
  ]);
  return {
    ...Object.fromEntries(values),
    id: index + 1,
    code: textAt((index * 7) % COUNT),
    exact: new Decimal(rank).plus('1e-25'),
    bytes: Uint8Array.of(rank >> 8, rank & 255),
    isRare,
    isUsual: !isRare,
    maybeUsual: index === 9 ? null : !isRare,
    level: isRare ? Level.High + (index === 5 ? 1 : 0) : Level.Usual,
    shop: index % 2,
    soldAt: dateAt(rank),
    unindexed: rank,
  };
});

class Table extends DbContext {
  rows = this.set(Row);
  things = this.set(Thing);
  specials = this.set(Special);

  protected override onModelCreating(model: ModelBuilder) {
    const row = model.entity(Row);
    for (const name of [...Object.keys(ORDERED), 'exact', 'bytes', 'isRare', 'isUsual', 'maybeUsual', 'level'])
      row.hasIndex(name);
    model.entity(Special).hasIndex('rank');
    model.entity(Special).hasIndex('motto');
    row.hasIndex(r => r.code).isUnique();
    row.hasIndex(r => [r.shop, r.soldAt]);
    row.property(r => r.level).hasConversion(String);
    row
      .property(r => r.epoch)
      .hasConversion(
        date => BigInt(+date),
        time => new Date(Number(time)),
        'bigint',
      );
  }
}

const compare = (left, right) =>
  left === null || right === null
    ? Number(right === null) - Number(left === null)
    : Number(left > right) - Number(left < right);
const idsOf = rows => rows.map(row => row.id);

onEachProvider(
  'an index serves',
  provider => {
    let open;
    before(async () => {
      const setup = await provider.create(Table);
      await setup.db.rows.bulkInsert(ROWS);
      await setup.db.specials.bulkInsert(ROWS.map(row => ({ id: row.id, rank: row.id, motto: row.code })));
      await setup.db.things.bulkInsert([{ id: COUNT + 1 }]);
      for (const table of ['rows', 'things']) await analyze(provider, table);
      open = (options = {}) => setup.open({ onWarning() {}, ...options });
    });

    async function check(query, expected) {
      const { result, sql: text, plan, readsAll } = await planOf(provider, open, query, COUNT);
      assert.deepEqual(result, expected, text);
      assert.ok(!readsAll, `${text}\n${plan}`);
    }
    /** `inMemory` is for where a query compares by value, and JavaScript by identity. */
    function checkFilter(predicate, inMemory = predicate) {
      const expected = ROWS.filter(inMemory).reduce((sum, row) => sum + row.unindexed + 1, 0);
      assert.ok(expected > 0, `no row matches ${predicate}`);
      return check(db => db.rows.where(predicate).sum(r => r.unindexed + 1), expected);
    }
    async function checkOrder(name, skipped = 0) {
      for (const sign of [1, -1]) {
        const expected = ROWS.toSorted((left, right) => sign * compare(left[name], right[name]));
        const sorted = db => (sign > 0 ? db.rows.orderBy(name) : db.rows.orderByDescending(name));
        const page = db => (skipped ? sorted(db).skip(skipped) : sorted(db)).take(9).toArray().then(idsOf);
        await check(page, idsOf(expected.slice(skipped, skipped + 9)));
      }
    }

    it('no query on a column that has none, as these tests can tell', async () => {
      const queries = [
        db => db.rows.count(r => r.unindexed === 5),
        db => db.rows.count(r => r.whole + 1 === 5),
        db => db.rows.max(r => r.unindexed),
        db => db.rows.orderBy('unindexed').take(5).toArray(),
      ];
      for (const query of queries) assert.ok((await planOf(provider, open, query, COUNT)).readsAll, String(query));
    });

    for (const [name, at] of Object.entries(ORDERED)) {
      it(`equality, lists, ranges, min, max and order of ${name}`, async () => {
        const [low, middle, next, high] = [4, 700, 705, RANKS - 5].map(at);
        const list = [low, middle, high];
        await checkFilter(
          r => r[name] === middle,
          r => compare(r[name], middle) === 0,
        );
        await checkFilter(
          r => list.includes(r[name]),
          r => list.some(item => compare(r[name], item) === 0),
        );
        await checkFilter(r => r[name] >= middle && r[name] < next);
        await checkFilter(r => r[name] > high);
        await checkFilter(r => r[name] <= low);
        await check(db => db.rows.min(r => r[name]), at(0));
        await check(db => db.rows.max(r => r[name]), at(RANKS - 1));
        await checkOrder(name);
        await check(async db => (await db.rows.orderByDescending(name).first())[name], at(RANKS - 1));
        if (name.startsWith('maybe')) await checkFilter(r => r[name] === null);
      });
    }

    it('later pages, the first row, and a unique column', async () => {
      await checkOrder('at', 11);
      await checkOrder('maybeAt', 3);
      await checkOrder('code');
      const newest = ROWS.find(row => row.unindexed === RANKS - 1);
      await check(async db => (await db.rows.orderByDescending(r => r.at).first()).id, newest.id);
    });

    it('the second column of an index whose first is given', async () => {
      const inShop = ROWS.filter(row => row.shop === 1).toSorted((left, right) => right.soldAt - left.soldAt);
      const query = db => db.rows.where(r => r.shop === 1);
      await check(db => query(db).max(r => r.soldAt), inShop[0].soldAt);
      await check(db => query(db).orderByDescending('soldAt').take(5).toArray().then(idsOf), idsOf(inShop.slice(0, 5)));
    });

    it("a date or a decimal that is compared with another row's", async () => {
      for (const name of ['at', 'price']) {
        const twins = db =>
          db.rows
            .where(r => r.id === 2)
            .join(
              db.rows,
              r => r[name],
              r => r[name],
              (_, twin) => twin.id,
            );
        await check(db => twins(db).sum(), 2 + 2 + RANKS);
      }
    });

    it("a derived class's field, also from its base", async () => {
      const ranks = [5, 6];
      await check(db => db.things.count(t => t instanceof Special && t.rank === 5), 1);
      await check(db => db.things.count(t => t.rank <= 5), 5);
      await check(db => db.things.count(t => ranks.includes(t.rank)), 2);
      await check(db => db.things.count(t => t.motto?.startsWith('u070')), 10);
      await check(db => db.specials.orderBy('rank').take(2).toArray().then(idsOf), [1, 2]);
      await check(db => db.specials.orderByDescending('rank').take(1).toArray().then(idsOf), [COUNT]);
      assert.equal(await open().things.count(t => !(t.rank > 1) && t.motto?.startsWith('u') !== true), 1);
    });

    it('prefixes', async () => {
      await checkFilter(r => r.text.startsWith('u070'));
      await checkFilter(r => r.maybeText?.startsWith('u070'));
      await checkFilter(r => r.day.startsWith('1995-03'));
      await checkFilter(r => r.token.startsWith('3a'));
      await checkFilter(r => r.day > '2010-06');
      await checkFilter(
        r => sql.like(r.text, 'u07_1%'),
        r => /^u07.1/.test(r.text),
      );
    });

    it('the milliseconds of dates, and long lists of them', async () => {
      const [date, late] = [dateAt(700), dateAt(RANKS - 5)];
      const times = [date.getTime(), late.getTime()];
      await checkFilter(r => r.at.getTime() === date.getTime());
      await checkFilter(r => r.maybeAt?.getTime() > late.getTime() - 0.5);
      await checkFilter(r => +r.at >= +late);
      await checkFilter(r => times.includes(r.at.getTime()));
      await check(db => db.rows.max(r => r.at.getTime()), +dateAt(RANKS - 1));
      const many = Array.from({ length: 90 }, (_, index) => dateAt((index % 3) * 600 + Math.floor(index / 3)));
      await checkFilter(
        r => many.includes(r.at),
        r => many.some(item => +item === +r.at),
      );
    });

    it('whole numbers beside fractions', async () => {
      await checkFilter(r => r.whole > 700.5 && r.whole <= 703.5);
      await checkFilter(r => r.whole >= 700.5 && r.whole < 703.5);
      await checkFilter(r => !(r.whole > 3));
    });

    it("Decimal's methods", async () => {
      const value = new Decimal(700).plus('1e-25');
      await checkFilter(r => r.exact.eq(value));
      await checkFilter(r => r.exact.gte(value) && r.exact.lt(703));
    });

    it('bytes', async () => {
      const wanted = [Uint8Array.of(1, 7), Uint8Array.of(2, 7)];
      await checkFilter(
        r => r.bytes === wanted[0],
        r => r.unindexed === 263,
      );
      await checkFilter(
        r => wanted.includes(r.bytes),
        r => r.unindexed === 263 || r.unindexed === 519,
      );
    });

    it('flags, and enums that are stored by name', async () => {
      await checkFilter(r => r.isRare);
      await checkFilter(r => !r.isUsual);
      await checkFilter(r => r.isUsual !== true);
      await checkFilter(r => r.maybeUsual === false);
      // Whether two of a flag's three values are worth looking up depends on the statistics that a database keeps.
      assert.equal(await open().rows.count(r => !r.maybeUsual), 6);
      await checkFilter(r => r.level === Level.High);
      await checkFilter(r => r.level > Level.High);
      await check(db => db.rows.min(r => r.level), Level.Usual);
      await check(db => db.rows.max(r => r.level), Level.Highest);
      await checkOrder('level');
      await checkOrder('level', 3);
      if (provider.name !== 'mysql') return;
      // The others sort the rows of the first value, as they come from the index.
      await checkOrder('isRare');
      await checkOrder('maybeUsual');
    });
  },
  { shared: true },
);
