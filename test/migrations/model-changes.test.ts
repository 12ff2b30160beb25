import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type int, type ModelBuilder, toPlain } from 'relata';
import { Blogging } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';
import { createdSchemaOf, Versions } from './authoring.ts';
import { exactSchemaOf } from './exact-schema.ts';

/** A context with one set, named `items`. */
const contextWith = (Class, configure: (model: ModelBuilder) => unknown = () => {}) =>
  class extends DbContext {
    items = this.set(Class);
    onModelCreating = configure;
  };

onEachProvider('a change to the model', provider => {
  /** Migrates rows from one context to the next, checks the schema, and gives the rows as the second reads them. */
  async function change(Before, rows, After, renames = []) {
    const wanted = await createdSchemaOf(provider, After);
    const database = await provider.empty();
    const versions = new Versions();
    await versions.add(Before);
    await versions.migrate(database);
    const db = new Before(database);
    for (const row of rows) db.items.add(row);
    await db.saveChanges();
    const added = await versions.add(After, renames);
    await versions.migrate(database);
    assert.deepEqual(await exactSchemaOf(provider), wanted);
    const read = async Context => (await new Context(database).items.toArray()).toSorted((a, b) => a.id - b.id);
    const items = await read(After);
    return { ...added, items, plain: items.map(it => toPlain(it)), database, versions, read };
  }

  it('lets a second table use the name of a check, and renames a foreign key beside one', async () => {
    class Other {
      id!: number;
      size: int = 1;
    }
    class Item {
      id!: number;
      name = 'a';
      boss: Item | null = null;
    }
    const withCheck = (model, column) =>
      model.entity(Item, item => {
        item.hasCheckConstraint('sound', "name <> ''");
        item.property('bossId').hasColumnName(column);
      });
    const Before = contextWith(Item, model => withCheck(model, 'boss'));
    const After = contextWith(Item, model => {
      withCheck(model, 'chief');
      model.entity(Other).hasCheckConstraint('sound', 'size > 0');
    });
    const { database, versions, items } = await change(Before, [{ boss: {} }], After);
    assert.equal(items[1].boss, items[0]);
    const db = new After(database);
    await assert.rejects(db.items.bulkInsert([{ name: '' }]), { code: 'check-violation' });
    await assert.rejects(db.set(Other).bulkInsert([{ size: 0 }]), { code: 'check-violation' });
    await versions.revertLast(database);
    const reverted = await exactSchemaOf(provider);
    assert.deepEqual(reverted, await createdSchemaOf(provider, Before));
  });

  it('gives a class a soft delete, which its unique indexes then heed, and takes it away', async () => {
    class Item {
      id!: number;
      name = 'a';
      hidden = false;
      twinId: number | null = null;
    }
    const configure = model => {
      model.entity(Item).hasIndex('name').isUnique();
      model.entity(Item).hasOne(Item).withOne().hasForeignKey(Item, 'twinId').onDelete('Cascade');
      return model.entity(Item);
    };
    const Before = contextWith(Item, configure);
    const After = contextWith(Item, model => configure(model).hasSoftDelete('hidden'));
    const rows = [{ id: 1 }, { id: 2, name: 'b', twinId: 1 }];
    const { database, versions, read } = await change(Before, rows, After);
    const { items } = new After(database);
    await items.bulkDelete([{ id: 1 }]);
    await items.bulkInsert([{ id: 3 }]);
    assert.deepEqual([(await read(After)).length, (await read(Before)).length], [1, 3]);
    await items.bulkDelete([{ id: 3 }], { permanently: true });
    await versions.revertLast(database);
    const reverted = await exactSchemaOf(provider);
    assert.deepEqual(reverted, await createdSchemaOf(provider, Before));
  });

  it('renames every table, column and constraint for a new naming style, without a question', async () => {
    class SnakeBlogging extends Blogging {
      onModelCreating(model: ModelBuilder) {
        model.useNaming('snake_case');
      }
    }
    const wanted = await createdSchemaOf(provider, SnakeBlogging);
    const [versions, database] = [new Versions(), await provider.empty()];
    await versions.add(Blogging);
    await versions.migrate(database);
    const db = new Blogging(database);
    db.blogs.add({ name: 'b', posts: [{ name: 'p', tags: [{ name: 't' }] }] });
    await db.saveChanges();
    const { losses, unanswered } = await versions.add(SnakeBlogging);
    assert.deepEqual([losses, unanswered], [[], []]);
    await versions.migrate(database);
    assert.deepEqual(await exactSchemaOf(provider), wanted);
    assert.equal(await new SnakeBlogging(database).posts.count(p => p.tags.some(t => t.name === 't')), 1);
  });

  it('renames a column and changes its type at once', async () => {
    class Old {
      id!: number;
      code: int = 0;
    }
    class New {
      id!: number;
      label = '';
    }
    const [Before, After] = [contextWith(Old, m => m.entity(Old)), contextWith(New, m => m.entity(New))];
    const { plain, source } = await change(Before, [{ code: 42 }], After, ['items.code=label']);
    assert.deepEqual(plain, [{ id: 1, label: '42' }]);
    assert.doesNotMatch(source, /dropColumn|addColumn/);
  });

  it("fills new required columns with their fields' initial values, and leaves no default", async () => {
    class Old {
      id!: number;
    }
    class New {
      id!: number;
      status: 'draft' | 'live' = 'live';
      size!: 'small' | 'large';
      token = String(Math.random());
      tags = ['a'];
    }
    const { plain, losses } = await change(
      contextWith(Old, m => m.entity(Old)),
      [{}],
      contextWith(New, m => m.entity(New)),
    );
    assert.deepEqual(plain, [{ id: 1, status: 'live', size: plain[0].size, token: '', tags: ['a'] }]);
    assert.match(plain[0].size, /small|large/);
    assert.deepEqual(losses, []);
  });

  it('fills a new required member only of the owned objects that are there', async () => {
    class OldAddress {
      city = '';
    }
    class Old {
      id!: number;
      address: OldAddress | null = null;
    }
    class Address {
      city = '';
      country = 'NP';
    }
    class New {
      id!: number;
      address: Address | null = null;
    }
    const Before = contextWith(Old, m => m.entity(Old).ownsOne(it => it.address));
    const { plain } = await change(
      Before,
      [{ address: { city: 'c' } }, {}],
      contextWith(New, m => m.entity(New).ownsOne(it => it.address)),
    );
    assert.deepEqual(
      plain.map(it => it.address),
      [{ city: 'c', country: 'NP' }, null],
    );
  });

  it('spells seed data inside JSON as each provider does', async () => {
    class Stamp {
      at = new Date(5);
      mark: Uint8Array = Uint8Array.of(1, 254);
    }
    class Item {
      id!: number;
      stamp = new Stamp();
    }
    const seeded = rows =>
      contextWith(Item, m =>
        m.entity(Item, it =>
          it
            .hasData(rows)
            .ownsOne(e => e.stamp)
            .toJson(),
        ),
      );
    const { items } = await change(seeded([]), [], seeded([{ id: 1, stamp: new Stamp() }]));
    assert.deepEqual(items[0].stamp, new Stamp());
  });

  it('fixes a seed value that is new each time the model is built', async () => {
    let time = 1000;
    class Item {
      id!: number;
      at = new Date(time++);
    }
    const versions = new Versions();
    await versions.add(contextWith(Item, model => model.entity(Item).hasData({ id: 1 })));
    const database = await provider.empty();
    await versions.migrate(database);
    const { at } = await new (contextWith(Item))(database).items.single();
    assert.ok(at.getTime() >= 1000 && at.getTime() < time);
  });

  it('changes only what changed in seed rows, which may refer to each other', async () => {
    class Item {
      id!: number;
      name = '';
      note = '';
      peerId: number | null = null;
      peer: Item | null = null;
    }
    const seeded = (...rows) =>
      contextWith(Item, m =>
        m
          .entity(Item)
          .hasData(rows)
          .hasIndex(it => it.name)
          .isUnique(),
      );
    const Before = seeded(
      { id: 1, name: 'a', peerId: 2 },
      { id: 2, name: 'b', peerId: 3 },
      { id: 3, name: 'c', peerId: 2 },
      { id: 4, name: 'd' },
    );
    const After = seeded(
      { id: 1, name: 'A', peerId: 8 },
      { id: 8, name: 'a', peerId: 9 },
      { id: 9, name: 'd', peerId: 8 },
    );
    const { source, items, database, losses } = await change(Before, [], After);
    assert.deepEqual(
      items.map(it => [it.id, it.name, it.peerId]),
      [
        [1, 'A', 8],
        [8, 'a', 9],
        [9, 'd', 8],
      ],
    );
    assert.doesNotMatch(source, /updateData.*note/);
    assert.deepEqual(losses, ['deletes a row of items', 'deletes 2 rows of items']);
    const db = new After(database);
    const added = db.items.add({ name: 'new' });
    await db.saveChanges();
    assert.ok(added.id > 9);
  });

  abstract class Payment {
    id!: number;
    amount = 0;
  }
  class Card extends Payment {
    digits = '';
  }
  class Cash extends Payment {
    till: int = 0;
  }
  const payments = () => [
    Object.assign(new Card(), { amount: 1, digits: '12' }),
    Object.assign(new Cash(), { amount: 2, till: 3 }),
  ];
  const mappedBy = strategy =>
    contextWith(Payment, model => {
      model.entity(Payment)[`use${strategy}MappingStrategy`]();
      model.entity(Card);
      model.entity(Cash);
    });

  for (const [from, to] of [
    ['Tph', 'Tpt'],
    ['Tpt', 'Tpc'],
    ['Tpc', 'Tph'],
  ]) {
    it(`moves the rows of an abstract class's hierarchy from ${from} to ${to} and back`, async () => {
      const [Before, rows] = [mappedBy(from), payments()];
      const { items, losses, unanswered, versions, database, read } = await change(Before, rows, mappedBy(to));
      assert.deepEqual([items, losses, unanswered], [rows, [], []]);
      await versions.revertLast(database);
      assert.deepEqual(await read(Before), rows);
    });
  }

  it('asks whether a class with a discriminator was renamed', async () => {
    class Plastic extends Payment {
      digits = '';
    }
    const After = contextWith(Payment, model => [model.entity(Plastic), model.entity(Cash)]);
    const unasked = new Versions();
    await unasked.add(mappedBy('Tph'));
    const { losses, unanswered } = await unasked.add(After);
    assert.match(losses.join(), /rows of the class Card/);
    assert.deepEqual(unanswered, ['--rename Card=Plastic']);
    const { items } = await change(mappedBy('Tph'), payments(), After, ['Card=Plastic']);
    assert.deepEqual(items[0], Object.assign(new Plastic(), { id: 1, amount: 1, digits: '12' }));
  });

  it('refuses to hand the name of a column or a table to another field or class', async () => {
    class Item {
      id!: number;
      first = '';
      last = '';
    }
    class Other {
      id!: number;
      first = '';
      last = '';
    }
    const swapped = contextWith(Item, model => {
      model
        .entity(Item)
        .property(it => it.first)
        .hasColumnName('last');
      model
        .entity(Item)
        .property(it => it.last)
        .hasColumnName('first');
    });
    const displaced = contextWith(Other, model => [model.entity(Other), model.entity(Item)]);
    const versions = new Versions();
    await versions.add(contextWith(Item));
    await assert.rejects(versions.add(swapped), {
      code: 'too-many-changes',
      message: /items.first passes from Item.first/,
    });
    await assert.rejects(versions.add(displaced), {
      code: 'too-many-changes',
      message: /items passes from Item to Other/,
    });
  });

  it('keeps the values of a column that ceases to be computed', async () => {
    class Item {
      id!: number;
      size: int = 0;
      twice: int = 0;
    }
    const computed = contextWith(Item, m =>
      m
        .entity(Item)
        .property(it => it.twice)
        .hasComputedColumnSql('size * 2'),
    );
    const { plain, losses } = await change(
      computed,
      [{ size: 4 }],
      contextWith(Item, m => m.entity(Item)),
    );
    assert.deepEqual([plain, losses], [[{ id: 1, size: 4, twice: 8 }], []]);
  });

  it('keeps a converted enum readable when it is stored by name instead', async () => {
    enum Level {
      Low,
      High,
    }
    class Item {
      id!: number;
      level = Level.Low;
    }
    const byName = contextWith(Item, m =>
      m
        .entity(Item)
        .property(it => it.level)
        .hasConversion(String),
    );
    const Before = contextWith(Item, m => m.entity(Item));
    const { plain, versions, database, read } = await change(Before, [{ level: Level.High }, {}], byName);
    assert.deepEqual(
      plain.map(it => it.level),
      [Level.High, Level.Low],
    );
    await versions.revertLast(database);
    assert.deepEqual(
      (await read(Before)).map(it => it.level),
      [Level.High, Level.Low],
    );
  });
});
