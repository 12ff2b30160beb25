// Values that a driver or a server is apt to change on their way.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type int, type ModelBuilder } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Item {
  id!: number;
  name = '';
  value = 0;
  data: Uint8Array | null = null;
  at = new Date(0);
  parent: Item | null = null;
  items: Item[] = [];
}
class Shop extends DbContext {
  items = this.set(Item);
}

onEachProvider('values', provider => {
  it('of no bytes are not null, however the array was made', async () => {
    const { db, open } = await provider.create(Shop);
    await db.items.bulkInsert([{ data: new Uint8Array(0) }, { data: new TextEncoder().encode('') }]);
    for (const { data } of await open().items.toArray()) db.items.add({ data });
    await db.saveChanges();
    assert.deepEqual(
      (await open().items.toArray()).map(item => item.data?.length),
      [0, 0, 0, 0],
    );
  });

  it('of text keep what follows a NUL', { skip: provider.name === 'postgres' && 'it stores no NUL' }, async () => {
    const { db, open } = await provider.create(Shop);
    const names = ['\0', '\uFEFFa\0b ', 'a\0c', 'plain'];
    db.items.add({ name: 'root', items: names.map(name => ({ name })) });
    await db.saveChanges();
    const children = open()
      .items.where(i => i.parent !== null)
      .orderByDescending(i => i.id);
    const describe = i => [i.name, i.name.length, i.name.toUpperCase(), i.name.slice(1), i.name.indexOf('c')];
    assert.deepEqual(
      await children.select(i => describe(i)).toArray(),
      names.toReversed().map(name => describe({ name })),
    );

    const streamed = [];
    for await (const item of children) streamed.unshift(item.name);
    const root = await open()
      .items.asSingleQuery()
      .include('items')
      .single(i => i.name === 'root');
    assert.deepEqual([streamed, root.items.map(item => item.name)], [names, names]);
    assert.deepEqual(await db.database.sqlQuery`SELECT name FROM items WHERE name = ${'a\0c'};`, [['a\0c']]);
  });

  it('that are computed keep all their digits inside a collection', async () => {
    const { db, open } = await provider.create(Shop);
    const values = [-1.2345678901234567e-14, -1.2345678901234568e-300, 0.1 + 0.2];
    db.items.add({ items: values.map(value => ({ value })) });
    await db.saveChanges();
    const doubled = open()
      .items.asSingleQuery()
      .select(i => i.items.map(child => child.value * 2));
    assert.deepEqual(
      await doubled.first(),
      values.map(value => value * 2),
    );
  });

  it('of time give their very millisecond', async () => {
    const { db } = await provider.create(Shop);
    const starts = ['0100-01-01', '1969-12-31T23:59:59.9Z', '2038-02-17T06:13:20Z', '2243-01-01', '9999-12-31'];
    const times = starts.flatMap(start => Array.from({ length: 200 }, (_, offset) => Date.parse(start) + offset));
    await db.items.bulkInsert(times.map(time => ({ at: new Date(time) })));
    assert.deepEqual(
      await db.items
        .orderBy('id')
        .select(i => i.at.getTime())
        .toArray(),
      times,
    );
  });

  it('change case as in JavaScript, with ICU or without', async () => {
    const { db } = await provider.create(Shop);
    const names = ['Straße', 'ΟΔΟΣ ΟΔΟΣ', 'İzmir', "it's (Ünï)", ...(provider.name === 'mysql' ? [] : ['ﬁn ŉ'])];
    await db.items.bulkInsert(names.map(name => ({ name })));
    const recase = i => [i.name.toUpperCase(), i.name.toLowerCase(), `${i.name.toUpperCase()})`.toLowerCase()];
    assert.deepEqual(
      await db.items
        .orderBy('id')
        .select(i => recase(i))
        .toArray(),
      names.map(name => recase({ name })),
    );
  });

  it('that are fractions equal no whole number, whichever index is used', async () => {
    const { db } = await provider.create(Shop);
    db.items.add({ value: 0.9, items: [{}, {}] });
    await db.saveChanges();
    const fraction = 0.9;
    const counts = [
      db.items.count(i => i.parent?.id === fraction),
      db.items
        .orderBy('name')
        .take(5)
        .count(i => i.id === fraction),
      db.items.where(i => i.id === 1).count(i => i.items.some(child => child.parent.id === i.value)),
    ];
    assert.deepEqual(await Promise.all(counts), [0, 0, 0]);
  });

  it('of zero make one group, whatever their sign', async () => {
    const { db } = await provider.create(Shop);
    await db.items.bulkInsert([{ value: -0.5 }, { value: 0 }]);
    const rounded = db.items.select(i => ({ whole: Math.ceil(i.value), name: i.name.trim() }));
    assert.deepEqual([await rounded.distinct().count(), await rounded.groupBy(it => it).count()], [1, 1]);
  });

  it('keep their case in a condition on a union, a page or a projection', async () => {
    const { db } = await provider.create(Shop);
    await db.items.bulkInsert([{ name: 'North Gate' }, { name: 'floodgate' }]);
    const sources = [
      db.items
        .where(i => i.id === 1)
        .union(db.items.where(i => i.id === 2))
        .select(i => i.name),
      db.items.select(i => i.name).concat(db.items.where(i => i.id === 0).select(i => i.name)),
      db.items.select(i => i.name.trim()).distinct(),
      db.items
        .orderBy('id')
        .take(5)
        .select(i => i.name),
    ];
    for (const names of sources) {
      assert.equal(await names.count(name => name.includes('Gate')), 1);
      assert.equal(await names.count(name => name.endsWith('gate') || name === 'north gate'), 1);
    }
  });
});

onEachProvider(
  'an adopted SQLite table',
  provider => {
    class Cell {
      id!: number;
      untyped: int = 5;
      text: int = 5;
      flag = true;
      note?: string;
    }
    class Sheet extends DbContext {
      cells = this.set(Cell);
      onModelCreating(model: ModelBuilder) {
        model.entity(Cell).property('note').hasDefaultValueSql('char(97, 0, 98)');
      }
    }

    it('gets whole numbers as integers, by every route', async () => {
      const db = new Sheet(await provider.empty());
      await provider.raw(
        'CREATE TABLE cells (id INTEGER PRIMARY KEY, untyped, text TEXT, flag, note DEFAULT (char(97, 0, 98)))',
      );
      const stored = () => provider.raw('SELECT DISTINCT typeof(untyped), text, typeof(flag) FROM cells');
      const cells = db.cells.addRange([{}, {}, {}]);
      await db.saveChanges();
      await db.cells.bulkInsert([{}, {}]);
      assert.deepEqual([await stored(), cells[2].note], [[['integer', '5', 'integer']], 'a\0b']);
      await db.cells.executeUpdate(c => ({ untyped: c.untyped + 1, text: (c.untyped * 4) / 2 }));
      assert.deepEqual(await stored(), [['integer', '10', 'integer']]);
    });
  },
  { only: ['sqlite'] },
);

onEachProvider(
  'a PostgreSQL column with no time zone',
  provider => {
    class Task {
      id!: number;
      done = false;
      local = new Date(0);
      zoned = new Date(0);
      maybe: Date | null = null;
    }
    class Undeclared extends DbContext {
      tasks = this.set(Task);
    }
    class Declared extends Undeclared {
      onModelCreating(model: ModelBuilder) {
        model.entity(Task).property('local').hasColumnType('timestamp(3)');
        model.entity(Task).property('maybe').hasColumnType('timestamp without time zone');
      }
    }
    const [noon, night] = [new Date('2024-06-01T12:00:00Z'), new Date('2024-12-01T23:30:00.123Z')];
    async function open(Context) {
      const { db, database } = await provider.create(Declared);
      await db.tasks.bulkInsert([{ local: noon, zoned: night }]);
      const [[offset]] = await db.database.sqlQuery`SELECT extract(timezone FROM now())::int`;
      return offset === 0 ? undefined : new Context(database);
    }
    const IN_UTC = "the server's time zone is UTC, which hides the difference";

    for (const Context of [Declared, Undeclared]) {
      it(`is UTC beside a variable, in a model that ${Context === Declared ? 'names' : 'does not name'} its type`, async t => {
        const db = await open(Context);
        if (!db) return t.skip(IN_UTC);
        const choices = db.tasks.select(k => [k.done ? night : k.local, k.done ? k.local : night, k.maybe ?? noon]);
        assert.deepEqual(await choices.first(), [noon, night, noon]);
        assert.equal(await db.tasks.count(k => (k.done ? night : k.local).getTime() === noon.getTime()), 1);
        await db.tasks.executeUpdate(k => ({ local: k.done ? k.local : night, maybe: k.done ? night : noon }));
        const { local, maybe } = await db.tasks.first();
        assert.deepEqual([local, maybe], [night, noon]);
      });
    }

    it('is UTC beside a column that has one', async t => {
      const db = await open(Declared);
      if (!db) return t.skip(IN_UTC);
      const choices = db.tasks.select(k => [k.done ? k.zoned : k.local, k.done ? k.local : k.zoned]);
      assert.deepEqual(await choices.first(), [noon, night]);
      const both = db.tasks.select(k => k.zoned).union(db.tasks.select(k => k.local));
      assert.deepEqual(await both.orderBy(at => at).toArray(), [noon, night]);
      await db.tasks.executeUpdate(k => ({ local: k.zoned, zoned: k.local }));
      const { local, zoned } = await db.tasks.first();
      assert.deepEqual([local, zoned], [night, noon]);
    });
  },
  { only: ['postgres'] },
);

onEachProvider('a condition inside an outer join', provider => {
  class Note {
    id!: number;
    words: string[] = [];
    parent: Note | null = null;
    notes: Note[] = [];
  }
  class Notes extends DbContext {
    notes = this.set(Note);
  }

  it('holds where it reads a list or a collection', async () => {
    const { db } = await provider.create(Notes);
    db.notes.add({ words: ['a'], notes: [{ words: ['b', 'c'] }, { words: [] }] });
    await db.saveChanges();
    const pairsWith = inner =>
      db.notes
        .leftJoin(
          inner,
          n => n.words.length,
          n => n.id,
          (n, other) => other?.id ?? 0,
        )
        .toArray();
    assert.deepEqual(await pairsWith(db.notes.where(n => n.words.includes('b') && n.parent?.id === 1)), [0, 2, 0]);
    assert.deepEqual(await pairsWith(db.notes.where(n => n.notes.some(it => it.parent?.parent?.id === 9))), [0, 0, 0]);
    assert.equal(await db.notes.count(n => n.words.some(word => word > 'a')), 1);
  });
});
