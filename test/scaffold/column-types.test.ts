import assert from 'node:assert/strict';
import { it } from 'node:test';
import { IS_POOLED, onEachProvider } from '../support/providers.ts';
import { assertHas, scaffoldSql, schemaFile } from './scaffolded.ts';

const columnsWarnedOf = (app, table) => app.warningsOf(table).map(message => message.split(' ')[0]);

function assertIncludes(actual, expected) {
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map(name => [name, actual[name]])), expected);
}

const CASES = {
  sqlite(app) {
    const { rows, more } = app.verify(`
      const quoted = db.quoteds.add({ code: 'b', n: 3, check: 'new' });
      await db.saveChanges();
      return { loose: await db.looses.orderBy(l => l.id).toArray(), twice: quoted.twice, made: quoted.made.length };`);
    assert.deepEqual(rows, {
      actors: 1,
      boxes: 1,
      docs: 1,
      loose: 2,
      null_keys: 3,
      quoted: 1,
      sloppy: 2,
      strictly: 1,
      totals: 1,
    });
    assertIncludes(more, { twice: 6, made: 8 });
    assertIncludes(more.loose[0], {
      counted: 1,
      anything: { 0: 0, 1: 255 },
      big: '9007199254740993n',
      wide: 5_000_000_000,
      day: '2024-02-29',
      stamp: '2024-02-29T11:00:00.000Z',
      millis: '2024-02-29T12:00:00.000Z',
      oddDay: '2023-02-30',
      flag: true,
      doc: { a: 1 },
      shape: 'POINT(1 2)',
      cost: 1.25,
    });
    assertIncludes(more.loose[1], { mixed: '9007199254740993', fraction: 1.5, typo: '', doc: 7 });
    const surprising = 'mixed anything big fraction typo seconds odd_day rails_flag shouted shape long_number';
    assert.deepEqual(columnsWarnedOf(app, 'loose'), surprising.split(' '));
    assert.equal(app.warningsOf('sloppy').filter(message => message.endsWith('no navigations')).length, 5);
    assert.match(app.warningsOf('broken')[0], /is left out.*no such table/);
    assertHas(
      app.source('db'),
      `.hasCheckConstraint('CK_quoted_1', '"check" <> \\')\\' AND length("check") < 9')`,
      ".hasIndex(q => q.check, 'only_some').isUnique().hasFilter('n > 0')",
      '.property(s => s.id).valueGeneratedNever()',
    );
    assertHas(app.source('actor'), 'id!: number;', 'bio: string | null = null;', 'mentor: Actor | null = null;');
    assert.ok(app.notes.some(note => note.message === 'has the trigger audit'));
  },

  postgres(app) {
    const { rows, more } = app.verify(`
      const stored = await db.films.single();
      const film = db.films.add({ language: { name: 'French' }, title: 'Ran', released: 2001, length: '3 hours', ratings: ['PG-13'] });
      const payment = db.payments.add({ paid: '2024-06-01', person: { stage: 'open', badge: 'b2' } });
      await db.saveChanges();
      return { stored, added: { ...film, language: null }, payment: payment.id, rated: await db.films.count(f => f.rating === 'G') };`);
    assertIncludes(rows, {
      'sales.payments': 2,
      'sales.payments_2024': undefined,
      'Human Resources.people': 1,
      film_totals: 1,
    });
    assertIncludes(more, { payment: '3n', rated: 2 });
    assertIncludes(more.added, { id: 2, ticket: '2n', counter: 2, slug: 'ran', details: { a: 1 }, features: [] });
    assertIncludes(more.stored, {
      ratings: ['G', "it's"],
      scores: [1, null],
      grid: '{{1,2},{3,4}}',
      prices: [1.5],
      huge: '1.234567890123456789012345678905e+29',
      odd: 'NaN',
      seen: '2024-02-29T12:00:00.000Z',
      expires: 'infinity',
      length: '02:00:00',
      bothParts: '(1,x)',
    });
    assert.deepEqual(columnsWarnedOf(app, 'films').slice(0, 6), ['grid', 'huge', 'odd', 'expires', 'starts', 'length']);
    assertHas(app.source('enums'), `export type Rating = 'G' | 'PG-13' | "it's";`);
    assertHas(
      app.source('film'),
      '/** All films. *\\/ Even this. */',
      'title!: string;',
      "rating: Rating | null = 'G';",
    );
    assertHas(app.source('db'), 'salesPeople = this.set(SalesPerson);', ".toTable('people', 'Human Resources')");
  },

  mysql(app) {
    const { more } = app.verify(`
      const stored = await db.films.single();
      const film = db.films.add({ language: { name: 'French' }, features: 'Trailers' });
      await db.saveChanges();
      return { stored, added: { ...film, language: null, isStamped: film.lastUpdate instanceof Date } };`);
    assertIncludes(more.added, {
      filmId: 2,
      title: 'it\'s \\ "new"',
      nothing: 'NULL',
      titleLength: 13,
      isStamped: true,
    });
    assertIncludes(more.stored, {
      releaseYear: 1979,
      features: 'Trailers,Commentaries',
      views: '18446744073709551615n',
      wide: 4_000_000_000,
      isActive: true,
      level: 3,
      isSet: true,
      details: { a: 1 },
      starts: '12:30:00',
      never: '0000-00-00',
    });
    assert.deepEqual(columnsWarnedOf(app, 'film'), ['lost', 'features', 'huge', 'level', 'place', 'starts', 'never']);
    assertHas(app.source('film'), `rating: 'G' | 'PG-13' | "it's" | 'a,b' | null = 'G';`, '/** As released. */');
    assert.match(app.warningsOf('broken')[0], /is left out/);
  },
};

onEachProvider('Scaffolding', provider => {
  it("keeps every column of the database's own types usable", async () => {
    CASES[provider.name](await scaffoldSql(provider, schemaFile(provider.name)));
  });

  if (provider.name === 'postgres') {
    const inNewSessions = { skip: IS_POOLED && 'a pooler keeps its backends, and their time zone' };
    it(
      'warns of a column that the server fills with its local time, which would be read as UTC',
      inNewSessions,
      async () => {
        const inZone = zone =>
          scaffoldSql(
            provider,
            `CREATE TABLE events (id ID, local timestamp DEFAULT now(), zoned timestamptz DEFAULT now(),
             converted timestamp DEFAULT (now() AT TIME ZONE 'UTC'), fixed timestamp DEFAULT '2020-01-01');
           DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET timezone = %L', current_database(), '${zone}'); END $$`,
          );
        assert.deepEqual(columnsWarnedOf(await inZone('Asia/Kathmandu'), 'events'), ['local']);
        assert.deepEqual(columnsWarnedOf(await inZone('UTC'), 'events'), []);
      },
    );
  }
});
