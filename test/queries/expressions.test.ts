// Bits, computed dates, joined collections, exact classes and chance, against the same lambdas in memory.
import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { type dateOnly, DbContext, type int, type Json, type ModelBuilder, Owned, sql } from 'relata';
import { onEachProvider } from '../support/providers.ts';

@Owned()
class Place {
  town = '';
}
class Club {
  id!: number;
  name = '';
  place = new Place();
  colours: string[] = [];
  hosted: Match[] = [];
  visited: Match[] = [];
}
class Match {
  id!: number;
  name = '';
  flags: int = 0;
  ratio: number | null = null;
  big = 0n;
  at = new Date(0);
  day: dateOnly = '2024-02-29';
  details: Json<Record<string, string>> = {};
  extras: Json = { list: ['a', 'b'], text: 'hey', number: 5 };
  home!: Club;
  away: Club | null = null;
}
class Cup extends Match {}
class Final extends Cup {}

class League extends DbContext {
  clubs = this.set(Club);
  matches = this.set(Match);

  onModelCreating(model: ModelBuilder) {
    model
      .entity(Club)
      .hasMany(c => c.hosted)
      .withOne(m => m.home);
    model
      .entity(Club)
      .hasMany(c => c.visited)
      .withOne(m => m.away);
    model.entity(Cup);
    model.entity(Final);
  }
}

const chance = () => Math.random();
const DAY = 86_400_000;

onEachProvider(
  'expressions',
  provider => {
    let open, stored;
    before(async () => {
      const setup = await provider.create(League);
      const clubs = ['z', 'y', 'x'].map((name, index) =>
        setup.db.clubs.add({ name, colours: ['red', 'blue'].slice(index) }),
      );
      const [z, y] = clubs;
      const matches = [
        [
          Match,
          { flags: 5, ratio: 2.9, big: 2n ** 40n + 6n, at: new Date('2024-01-31T23:59:59.999Z'), home: y, away: z },
        ],
        [Cup, { flags: -(2 ** 31), ratio: -(2 ** 32) - 3.5, big: -7n, at: new Date(-1), home: z, away: y }],
        [Final, { flags: 2 ** 31 - 1, ratio: 1e20, big: 3n, at: new Date('0987-06-05T04:03:02.001Z'), home: z }],
        [
          Match,
          {
            flags: 33,
            at: new Date('9000-12-31T00:00:00.001Z'),
            home: z,
            details: { length: 'long', 0: 'nil', 2024: 'leap' },
          },
        ],
      ].map(([Class, fields], index) => setup.db.add(Object.assign(new Class(), { name: 'dcba'[index] }, fields)));
      await setup.db.saveChanges();
      const byKey = (a, b) => a.id - b.id;
      for (const club of clubs) [club.hosted, club.visited].forEach(it => it.sort(byKey));
      stored = { clubs, matches: matches.toSorted(byKey) };
      ({ open } = setup);
    });

    /** What has passed through `concat` was computed by the database, and not by JavaScript in the last select. */
    async function check(set, lambdas) {
      for (const lambda of lambdas) {
        const query = open()[set].orderBy('id').select(lambda);
        const expected = stored[set].map(it => lambda(it));
        assert.deepEqual(await query.concat(query.take(0)).toArray(), expected, String(lambda));
      }
    }

    it('apply bit operators to 32 bits of a number, and to all of a bigint', async () => {
      const [mask, places] = [2 ** 32 + 6.5, -1];
      await check('matches', [
        m => [m.flags & 4, m.flags & mask, m.flags & -2, m.flags | 2, m.flags ^ -1, m.flags ^ 0x80_00_00_00, ~m.flags],
        m => [
          m.flags << 1,
          m.flags << places,
          1 << m.flags,
          m.flags >> 1,
          m.flags >> 33,
          m.flags >>> 0,
          m.flags >>> m.id,
        ],
        m => [
          m.ratio | 0,
          ~m.ratio,
          m.ratio >>> 1,
          m.away?.id | 8,
          (m.flags * 3) & m.ratio,
          (m.id / 0) | 1,
          (m.id > 1) | 0,
        ],
        m => [m.big & 0xffn, m.big | -256n, m.big ^ BigInt(m.id), ~m.big, m.big << 3n, m.big >> 1n, m.big >> 99n],
        m => [(m.flags | 0) / 2, `${m.flags >>> 0}`, (m.flags & 1) - 2, (m.flags & 5) === 5],
      ]);
      const { matches } = open();
      await assert.rejects(
        matches.count(m => m.big << 62n),
        /out of range/,
      );
      await assert.rejects(
        matches.count(m => m.big & 1),
        { code: 'wrong-type' },
      );
      await assert.rejects(
        matches.count((m, bit) => m.flags & bit, '1'),
        { code: 'wrong-type' },
      );
    });

    it('compute dates from the row', async () => {
      const limit = new Date('2024-02-02T00:00:00Z');
      await check('matches', [
        m => [
          new Date(m.at.getTime() + m.id * DAY),
          new Date(m.at),
          new Date(m.id * -1.5),
          new Date(m.day),
          Date.parse(m.day),
        ],
        m => [new Date(+m.at + DAY) < limit, new Date(+m.at + 1) > m.at, new Date(+m.at + 1).toISOString()],
        m => new Date(Date.UTC(m.at.getUTCFullYear(), m.at.getUTCMonth() + 1, m.at.getUTCDate())),
        m => [Date.UTC(m.id), Date.UTC(2000, -m.id, 0, 25.5, m.id, -1, 7), Date.UTC(2000, m.away?.id)],
        m => [new Date(m.away?.id).getTime(), new Date(m.away?.id) < limit, m.id > 1 ? new Date(m.id) : m.at],
      ]);
      const { matches } = open();
      assert.equal(await matches.max(m => new Date(+m.at + 1)).then(Number), Date.parse('9000-12-31T00:00:00.002Z'));
      assert.equal(
        String(
          await matches
            .where(m => !m.away)
            .select(m => new Date(m.away?.id))
            .first(),
        ),
        'Invalid Date',
      );
      await assert.rejects(
        matches.count(m => new Date(+m.at * 2) > limit),
        /outside the years/,
      );
      await assert.rejects(
        matches.count(m => new Date(m.id, 0) > limit),
        /Date\.UTC/,
      );
    });

    it('join collections end to end', async () => {
      const extra = ['green', 'red'];
      await check('clubs', [
        c => [[...c.hosted, ...c.visited].length, c.visited.concat(c.hosted).filter(m => m.flags > 5).length],
        c => [[...c.visited, ...c.hosted].some(m => m.flags < 0), c.hosted.concat(c.visited).every(m => m.away)],
        c => [[...c.visited, ...c.hosted][1]?.name, c.hosted.concat(c.visited).at(-1)?.away?.name],
        c => [...c.hosted, ...c.visited].reduce((total, m) => total + m.id, 0),
        c => [new Set([...c.hosted.map(m => m.away), ...c.visited.map(m => m.home), c]).size],
        c => [extra.concat(c.colours).at(-1), [c.name, ...c.colours].includes('blue'), [...extra, c.name][2]],
        c => (c.id > 1 ? c.hosted : c.visited).concat([]).findLast(m => m.id > 0)?.name,
      ]);
      const { clubs } = open();
      for (const lambda of [
        c => [...c.visited, ...c.hosted].map(m => ({ name: m.name, colours: m.home.colours })),
        c => [...c.hosted, ...c.visited].map(m => m.name).slice(1, 4),
        c => c.colours.concat(extra, c.name, [c.place.town]).toSorted(),
      ]) {
        assert.deepEqual(await clubs.orderBy('id').select(lambda).toArray(), stored.clubs.map(lambda), String(lambda));
        const flat = await clubs.orderBy('id').selectMany(lambda).toArray();
        assert.deepEqual(flat, stored.clubs.flatMap(lambda), String(lambda));
      }
    });

    it('tell the objects in a Set apart by identity', async () => {
      await check('clubs', [
        c => [new Set(c.hosted.map(m => ({ id: m.home.id }))).size, new Set(c.hosted.map(m => [m.home.id])).size],
        c => [
          new Set(c.hosted.map(m => m.home)).size,
          new Set([...c.hosted, ...c.visited].map(m => m.home.place)).size,
        ],
      ]);
      await assert.rejects(
        open().clubs.count(c => new Set(c.hosted.map(m => m.home.colours)).size > 1),
        /identity/,
      );
      await check('clubs', [c => [new Set(c.hosted.map(m => m.extras.text)).size]]);
      await assert.rejects(
        open().clubs.count(c => new Set(c.hosted.map(m => m.extras.list)).size > 1),
        /identity/,
      );
    });

    it('test for an exact class', async () => {
      for (const Class of [Match, Cup, Final, Club]) {
        await check('matches', [
          m => [m.constructor === Class, Object.getPrototypeOf(m) !== Class.prototype, m.away?.constructor === Class],
          m => [
            [Class, Final].includes(m.constructor),
            m.constructor.name,
            m.constructor === m.home.hosted[0].constructor,
          ],
        ]);
      }
    });

    it('read a JSON member that is named length, or by a number', async () => {
      const key = 'length';
      await check('matches', [
        m => [m.details[2024], m.details[0], m.details[2024] === 'leap', m.home.colours[-1], m.home.colours['0']],
        ({ extras: { list, text, number } }) => [list['1'], list[-1], list.length, text[1], text[3], number[0]],
        m => [m.details[key] === 'long', m.details.length?.startsWith('l'), m.details.length === undefined],
      ]);
    });

    it('take what `?.` gives of a missing variable, except in a write', async () => {
      for (const viewer of [null, undefined, { id: 1, ids: [2] }]) {
        await check('clubs', [
          c => [c.hosted.some(m => m.id === viewer?.id), c.id !== viewer?.id, viewer?.ids.includes(c.id) ?? false],
          c => c.hosted.map(m => m.id).includes(viewer?.ids[0]),
        ]);
      }
      const others = viewer => open().matches.where(m => m.id !== viewer?.id);
      await assert.rejects(others({}).count(), { code: 'undefined-value' });
      await assert.rejects(others(null).executeDelete(), { code: 'undefined-value' });
    });

    it('draw a random number for each row', async () => {
      const db = open();
      const many = db.matches
        .selectMany(
          _row => db.matches,
          (a, b) => a.id * 10 + b.id,
        )
        .selectMany(
          _row => db.clubs,
          (id, c) => id * 10 + c.id,
        );
      const drawn = await many.select(_row => sql.random()).toArray();
      assert.ok(new Set(drawn).size > 40 && drawn.every(it => it >= 0 && it < 1));
      const all = await many.orderBy(id => id).toArray();
      for (const key of [_row => sql.random(), _row => Math.random(), _row => Math.random() - 0.5, _row => chance()]) {
        const [first, second] = [await many.orderBy(key).toArray(), await many.orderBy(key).toArray()];
        assert.notDeepEqual(first, second);
        assert.deepEqual(first.toSorted(), all);
      }
      await assert.rejects(many.orderBy(_row => crypto.randomUUID()).toArray(), { code: 'untranslatable' });
    });
  },
  { shared: true },
);
