// The calls that may race, on keys and layouts other than the usual ones.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type uuid } from 'relata';
import { make } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';
import { ids, upTo } from './music.ts';

class Car {
  state = '';
  plate = '';
  drivers = new Set<Driver>();
  zones: Zone[] = [];
}
class Driver {
  id!: uuid;
  cars: Car[] = [];
}
class Zone {
  id!: number;
  state = '';
  code = '';
}
class Permit {
  state!: string;
  plate!: string;
  code!: string;
}
class Traffic extends DbContext {
  cars = this.set(Car);
  drivers = this.set(Driver);
  zones = this.set(Zone);

  onModelCreating(model) {
    model.entity(Car).hasKey(c => [c.state, c.plate]);
    model
      .entity(Car)
      .hasMany('zones')
      .withMany()
      .usingEntity(
        Permit,
        join =>
          join
            .hasOne(Zone)
            .withMany()
            .hasForeignKey(p => [p.state, p.code])
            .hasPrincipalKey(z => [z.state, z.code]),
        join =>
          join
            .hasOne(Car)
            .withMany()
            .hasForeignKey(p => [p.state, p.plate]),
        join => join.hasKey(p => [p.state, p.plate, p.code]),
      );
  }
}

class Fine {
  id!: number;
}
class TowingFine extends Fine {
  state!: string;
  plate!: string;
  code!: string;
}
class Policed extends Traffic {
  fines = this.set(Fine);

  onModelCreating(model) {
    super.onModelCreating(model);
    // The database's own cascade would leave the row of the base class behind.
    model.entity(Fine).useTptMappingStrategy();
    model
      .entity(TowingFine)
      .hasOne(Permit)
      .withMany()
      .hasForeignKey(f => [f.state, f.plate, f.code]);
  }
}

class Pet {
  id!: number;
  name = '';
  homes: Home[] = [];
}
class Dog extends Pet {
  chip: string | null = null;
  tricks: Trick[] = [];
}
class Cat extends Pet {}
class Trick {
  name = '';
}
class Home {
  id!: number;
  pets: Pet[] = [];
  guards: Dog[] = [];
}
function describePets(model) {
  model.entity(Home).hasMany('pets').withMany('homes');
  model.entity(Home).hasMany('guards').withMany();
  model.entity(Pet).hasIndex('name').isUnique();
  model.entity(Dog).hasIndex('chip').isUnique();
  model.entity(Cat);
}
class OneTable extends DbContext {
  homes = this.set(Home);
  pets = this.set(Pet);
  dogs = this.set(Dog);
  cats = this.set(Cat);

  onModelCreating(model) {
    describePets(model);
    model.entity(Dog).ownsMany('tricks');
  }
}
class TablePerType extends OneTable {
  onModelCreating(model) {
    super.onModelCreating(model);
    model.entity(Pet).useTptMappingStrategy();
  }
}
class TablePerClass extends OneTable {
  onModelCreating(model) {
    super.onModelCreating(model);
    model.entity(Pet).useTpcMappingStrategy();
  }
}

onEachProvider('links between other kinds of entity', provider => {
  it('take composite keys as arrays or objects, and a UUID in either case', async () => {
    const { db, open } = await provider.create(Traffic);
    db.cars.addRange(['a', 'b', 'c'].map(plate => ({ state: 'NY', plate })));
    const { id } = db.drivers.add({});
    await db.saveChanges();

    const other = open();
    const driver = await other.drivers.include('cars').single();
    const cars = other.entry(driver).collection('cars');
    assert.equal(await cars.link(['NY', 'a'], { state: 'NY', plate: 'b' }), 2);
    await cars.setLinks([
      ['NY', 'b'],
      ['NY', 'c'],
    ]);
    assert.deepEqual(
      driver.cars.map(car => car.plate),
      ['b', 'c'],
    );
    await assert.rejects(cars.link('NY'), { code: 'link-refused', message: /\(state, plate\)/ });

    const [first] = driver.cars;
    assert.equal(await other.entry(first).collection('drivers').unlink(id.toUpperCase(), id), 1);
    assert.deepEqual([first.drivers.size, driver.cars.length, await other.saveChanges()], [0, 1, 0]);
  });

  it('take primary keys where the join refers to an alternate key, and shares a column', async () => {
    const { db, open } = await provider.create(Traffic);
    const car = db.cars.add({ state: 'NY', plate: 'a' });
    await db.saveChanges();
    await db.zones.bulkInsert(['NY', 'NJ'].map((state, index) => ({ id: index + 1, state, code: 'z' })));
    const zones = db.entry(car).collection('zones');
    assert.deepEqual([await zones.link(1), await zones.unlink(2)], [1, 0]);
    await assert.rejects(zones.link(2), { code: 'link-refused', message: /Permit\.state/ });
    assert.deepEqual(ids((await open().cars.include('zones').single()).zones), [1]);
  });

  it('unlink deletes what cascades from a join, loaded or not', async () => {
    const { db, open } = await provider.create(Policed);
    const car = db.cars.add({ state: 'NY', plate: 'a', zones: [{ state: 'NY', code: 'z' }] });
    await db.saveChanges();
    await db.fines.bulkInsert([make(TowingFine, { state: 'NY', plate: 'a', code: 'z' })]);
    const other = open();
    const zones = other.entry(await other.cars.single()).collection('zones');
    assert.deepEqual([await zones.unlink(car.zones[0].id), await provider.raw('SELECT id FROM fines')], [1, []]);
  });

  it('an upsert does not take a row of another class for its own', async () => {
    const { db, open } = await provider.create(OneTable);
    await db.cats.bulkInsert([{ name: 'tom' }]);
    for (const fields of [undefined, []]) {
      const upsert = db.dogs.bulkUpsert([{ name: 'tom', chip: 'c' }], { on: ['name'], fields });
      await assert.rejects(upsert, { code: 'concurrency-conflict' });
    }
    await db.pets.bulkUpsert([{ id: 1, name: 'renamed' }]);
    assert.equal((await open().cats.single()).name, 'renamed');
  });

  for (const Context of [OneTable, TablePerType, TablePerClass]) {
    it(`check the class of a key (${Context.name})`, async () => {
      const { db, open } = await provider.create(Context);
      const [dog, cat] = [db.dogs.add({ name: 'rex' }), db.cats.add({ name: 'tom' })];
      db.homes.add({});
      await db.saveChanges();

      const other = open();
      const home = await other.homes.include('pets').include('guards').single();
      const [pets, guards] = ['pets', 'guards'].map(name => other.entry(home).collection(name));
      assert.deepEqual([await pets.link(dog.id, cat.id), await guards.link(dog.id)], [2, 1]);
      await assert.rejects(guards.link(cat.id), { code: 'foreign-key-violation', message: /Home\.guards names a Dog/ });
      await assert.rejects(guards.link(cat), { code: 'link-refused' });
      await assert.rejects(pets.link(99), { code: 'foreign-key-violation' });
      assert.deepEqual(home.pets.map(pet => pet.constructor.name).toSorted(), ['Cat', 'Dog']);
      assert.equal(await other.entry(home.guards[0]).collection('homes').unlink(home), 1);
      assert.deepEqual([ids(home.pets), ids(home.guards), await other.saveChanges()], [[cat.id], [dog.id], 0]);
    });

    it(`findOrAdd one whole entity for 32 requests (${Context.name})`, async () => {
      const { db, open } = await provider.create(Context);
      const tricks = () => [{ name: 'sit' }, { name: 'beg' }];
      const byName = upTo(32).map(() => open().dogs.findOrAdd({ name: 'rex' }, { tricks: tricks() }));
      const byChip = upTo(32).map(n => open().dogs.findOrAdd({ chip: 'c' }, { name: `dog ${n}`, tricks: tricks() }));
      const dogs = await Promise.all([...byName, ...byChip]);
      const stored = await db.pets.toArray();
      assert.deepEqual([stored.length, [...new Set(ids(dogs))]], [2, ids(stored)]);
      for (const dog of [...dogs, ...stored])
        assert.deepEqual(
          dog.tricks.map(it => it.name),
          ['sit', 'beg'],
        );
      // Only with a table for each class does the name not have to be unique among all pets.
      if (Context === TablePerClass) return;
      await assert.rejects(db.cats.findOrAdd({ name: 'rex' }), { code: 'unique-violation', message: /another class/ });
    });
  }
});
