// Kinds of query that applications write over chains of navigations, hierarchies and composite keys.
import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { DbContext, type int, type ModelBuilder, rows as rowsOfQuery, sql } from 'relata';
import { onEachProvider } from '../support/providers.ts';
import { comparable } from './random/in-memory.ts';
import { pipelineOver } from './random/pipelines-in-memory.ts';

enum Duty {
  Deck = 1,
  Galley = 2,
  Watch = 4,
}
class Port {
  id!: number;
  name = '';
  ships: Ship[] = [];
}
class Ship {
  id!: number;
  name = '';
  berths: int = 0;
  pennant = new Uint8Array();
  port: Port | null = null;
  crew: Sailor[] = [];
}
class Sailor {
  shipId!: number;
  id!: number;
  name = '';
  duties: Duty = Duty.Deck;
  swims: boolean | null = null;
  knots: string[] = [];
  ship!: Ship;
  born: Port | null = null;
  tools: Tool[] = [];
}
class Mate extends Sailor {
  stripes: int = 1;
  favourite: Port | null = null;
}
class Tool {
  id!: number;
  name: string | null = null;
  owner: Sailor | null = null;
  spare: Tool | null = null;
}
class Fleet extends DbContext {
  ports = this.set(Port);
  ships = this.set(Ship);
  sailors = this.set(Sailor);
  tools = this.set(Tool);

  onModelCreating(model: ModelBuilder) {
    model.entity(Sailor).hasKey('shipId', 'id');
    model
      .entity(Sailor)
      .hasOne(s => s.born)
      .withMany();
    model
      .entity(Mate)
      .hasOne(m => m.favourite)
      .withMany();
    model
      .entity(Tool)
      .hasOne(t => t.spare)
      .withMany();
  }
}

/** Objects with both sides of each navigation filled in, in the order of their keys. */
function makeFleet() {
  const make = (Class, fields, index) => Object.assign(new Class(), { id: index + 1 }, fields);
  const ports = ['Oslo', 'Cork', 'Riga'].map((name, index) => make(Port, { name }, index));
  const ships = [
    { name: 'Tern', berths: 2, port: ports[0], pennant: Uint8Array.of(1, 200) },
    { name: 'Auk', berths: 1, port: ports[0], pennant: Uint8Array.of(7) },
    { name: 'Gull', berths: -1 },
    { name: 'Skua', port: ports[1] },
  ].map((fields, index) => make(Ship, fields, index));
  const sailors = [
    [Mate, { name: 'Ida', ship: ships[0], born: ports[1], swims: true, stripes: 2, favourite: ports[0] }],
    [Sailor, { name: 'Bo', ship: ships[0], born: ports[0], duties: Duty.Watch }],
    [Sailor, { name: 'Cy', ship: ships[0], swims: false, duties: Duty.Galley }],
    [Mate, { name: 'Al', ship: ships[1], born: ports[0], duties: Duty.Watch }],
    [Sailor, { name: 'Bo', ship: ships[2], swims: true }],
    [Sailor, { name: 'Eve', ship: ships[2], born: ports[2] }],
  ].map(([Class, fields], index) =>
    make(Class, { ...fields, shipId: fields.ship.id, knots: ['reef', 'Bo'].slice(index % 3) }, index),
  );
  const tools = [
    ['rope', 0],
    ['awl', 0],
    [null, 1],
    ['rope', 3],
    ['oar', 9],
  ].map(([name, owner], index) => make(Tool, { name, owner: sailors[owner] ?? null }, index));
  [tools[1].spare, tools[3].spare] = [tools[0], tools[1]];
  for (const ship of ships) ship.port?.ships.push(ship);
  for (const sailor of sailors) sailor.ship.crew.push(sailor);
  for (const tool of tools) tool.owner?.tools.push(tool);
  return { ports, ships, sailors, tools };
}

const KINDS = {
  'reach through the first of a collection': [
    db => db.ports.select(p => p.ships[0]?.crew[0]?.tools.at(-1)?.spare?.name),
    db => db.ports.where(p => p.ships[0]?.crew.some(s => s.born === p)),
    db => db.ports.select(p => p.ships.at(-1)?.crew.map(s => s.name)),
    db => db.ships.select(s => s.crew.map(c => ({ name: c.name, tools: c.tools.map(t => t.name) }))[0]),
    db => db.ships.where(s => s.crew.map(c => ({ c, tools: c.tools })).find(it => it.c.swims)?.tools.length > 1),
    db =>
      db.ships.select(s =>
        db.sailors
          .where(c => c.ship === s)
          .select(c => [c.tools, c.name.padEnd(4)])
          .firstOrNull(),
      ),
    db => db.ships.select(s => db.sailors.groupBy(c => c.shipId).firstOrNull(g => g.key === s.id)?.length),
    db => db.ships.where(s => s.crew.find(c => c.swims) === undefined),
    db => db.sailors.where(c => c === c.ship.crew.toSorted((a, b) => b.duties - a.duties)[0]),
    db => db.ships.select(s => s.crew.map(_c => 42)[1] ?? 0),
    db => db.ships.select(s => [...new Set(s.crew.map(c => c.swims))][1]),
    db => db.ports.selectMany(p => p.ships[0]?.crew ?? []),
    db => db.ships.orderBy(s => s.crew[0]?.tools[0]?.name ?? '').select(s => s.name),
  ],
  'go through an array column inside a subquery': [
    db =>
      db.ships.select(
        s => s.crew.filter(c => !c.knots.includes('reef')).toSorted((a, b) => b.duties - a.duties)[0]?.name,
      ),
    db =>
      db.ships.select(
        s => s.crew.filter(c => c.knots[0] === undefined).toSorted((a, b) => a.duties - b.duties)[0]?.name,
      ),
    db =>
      db.sailors.where(c =>
        c.ship.crew
          .filter(it => it.id >= c.id)
          .slice(1)
          .map(it => it.name)
          .includes(c.knots[0] ? 'Bo' : 'Cy'),
      ),
  ],
  'take positions from the row': [
    db => db.ships.select(s => s.crew.slice(0, s.berths).map(c => c.name)),
    db => db.ships.select(s => s.crew.slice(s.berths).length),
    db => db.ships.where(s => s.crew.slice(s.berths - 1, s.id + 1).some(c => c.name === 'Bo')),
    db => db.ships.where(s => s.crew[s.berths]?.name === 'Cy' || s.crew.at(s.berths)?.name === 'Eve'),
    db => db.ships.selectMany(s => s.crew.slice(-s.berths)),
    db =>
      db.ships.where(s =>
        db.tools
          .orderBy(t => t.id)
          .skip(s.id)
          .take(s.crew.length)
          .any(t => t.name === 'rope'),
      ),
    db => db.sailors.where(c => c.ship.crew.indexOf(c) === 1),
    db => db.ships.orderBy(s => s.crew.findIndex(c => c.name === 'Bo')).select(s => s.name),
  ],
  'choose between entities and collections': [
    db => db.sailors.select(c => (c.born ?? c.ship.port)?.name),
    db => db.sailors.select(c => (c.swims ? c.born : c.ship.port)),
    db => db.sailors.where(c => (c.born ?? c.ship.port)?.ships.length > 1),
    db => db.sailors.selectMany(c => (c.born ?? c.ship.port)?.ships ?? []),
    db =>
      db.sailors
        .select(c => c.born ?? c.ship.port)
        .distinct()
        .where(p => p !== null)
        .orderBy(p => p.name),
    db =>
      db.sailors
        .select(c => (c.born ? { name: c.born.name, n: { ships: c.born.ships.length } } : null))
        .where(it => it?.n.ships > 0),
    db =>
      db.sailors
        .selectMany(c => [c.born, c.ship.port])
        .where(p => p !== null)
        .select(p => p.name),
    db => db.sailors.where(c => c.born?.ships == null),
    db => db.ports.where(p => p.ships.map(s => s.crew).flat().length > 1),
    db => db.ports.select(p => p.ships.flatMap(s => s.crew.flatMap(c => c.tools.map(t => [p.name, s.name, t.name])))),
  ],
  'use the members of a derived class': [
    db => db.sailors.select(c => (c instanceof Mate ? c.favourite?.ships.length : c.tools.length)),
    db => db.ships.select(s => s.crew.filter(c => c instanceof Mate).map(m => [m.stripes, m.favourite?.name])),
    db => db.tools.where(t => t.owner instanceof Mate && t.owner.favourite === t.owner.ship.port),
    db => db.sailors.orderBy(c => c.stripes ?? 0).select(c => c.name),
    db =>
      db.sailors
        .groupBy(c => c instanceof Mate)
        .select(g => [g.key, g.max(c => c.name)])
        .orderBy(it => it[0]),
    db =>
      db.sailors
        .groupBy(c => c.constructor.name)
        .select(g => [g.key, g.length])
        .orderBy(it => it[0]),
    db => db.sailors.where(c => 'stripes' in c),
    db => db.sailors.where(c => typeof c.stripes === 'number' || typeof c.swims !== 'boolean'),
  ],
  'join and group by entities': [
    db =>
      db.tools.join(
        db.sailors,
        t => t.owner,
        c => c,
        (t, c) => [t.id, c.name],
      ),
    db =>
      db.sailors.leftJoin(
        db.ships,
        c => c.born,
        s => s.port,
        (c, s) => [c.name, s?.crew.length],
      ),
    db =>
      db.ships.join(
        db.tools,
        s => s.crew[0],
        t => t.owner,
        (s, t) => [s.name, t.name],
      ),
    db =>
      db.ships.join(
        db.sailors,
        s => s.berths > 1,
        c => c.swims,
        (s, c) => s.name + c.name,
      ),
    db =>
      db.sailors
        .groupBy(c => c.ship)
        .select(g => [g.key.port?.name, g.key.crew.length, g.length, g.key.id])
        .orderBy(it => it[3]),
    db =>
      db.tools
        .groupBy(t => t.owner)
        .select(g => g.toSorted((a, b) => b.id - a.id)[0])
        .orderBy(t => t.id),
    db =>
      db.ships.join(
        db.sailors.groupBy(c => c.shipId).select(g => ({ id: g.key, most: g.max(c => c.duties) })),
        s => s.id,
        it => it.id,
        (s, it) => [s.port, it.most],
      ),
    db =>
      db.ships
        .groupJoin(
          db.sailors,
          s => s.port,
          c => c.born,
          (s, locals) => ({ s, locals }),
        )
        .where(it => it.locals.length > 0)
        .select(it => it.locals.slice(0, 1).map(c => c.tools)),
    db =>
      db.ships
        .groupBy(s => s.port?.name)
        .select(g => ({ port: g.key, crew: g.sum(s => s.crew.length), names: g.map(s => s.name).join() }))
        .orderBy(it => it.port),
    db =>
      db.ships
        .groupBy(s => s.crew.length)
        .select(g => [g.key, db.tools.count(t => t.id > g.length), g.max(s => db.tools.count(t => t.id > s.id))])
        .orderBy(it => it[0]),
    db =>
      db.ships
        .select(s => ({ s, names: s.crew.map(c => c.name) }))
        .take(3)
        .selectMany(it => it.names),
  ],
  'look for missing values and entities in collections': [
    db => db.ships.where(s => s.crew.map(c => c.born).includes(null)),
    db => db.ships.where(s => s.crew.map(c => c.born).includes(s.port)),
    db => db.sailors.where(c => c.tools.map(t => t.name).includes(c.born?.name ?? null)),
    (db, rows) => db.sailors.where(c => !rows(db.tools.select(t => t.owner)).includes(c)),
    (db, rows) => db.tools.where(t => rows(db.tools.select(it => it.spare?.name)).includes(t.name)),
    db => db.sailors.where(c => c.swims !== c.ship.crew[0].swims && !(c.born?.name === 'Oslo' ? c.swims : true)),
    db => db.sailors.select(c => [(c.duties & Duty.Watch) !== 0, Duty[c.duties].includes('a'), `${c.swims}`]),
    db => db.ships.where(s => s.pennant.length === 1 || s.pennant[1] === 200 || s.pennant.includes(9)),
    db => db.sailors.orderBy(c => sql.like(c.born?.name, 'O%')).select(c => c.name),
  ],
};

onEachProvider(
  'queries',
  provider => {
    const arrays = Object.fromEntries(Object.entries(makeFleet()).map(([name, all]) => [name, pipelineOver(all)]));
    let open;
    before(async () => {
      const setup = await provider.create(Fleet);
      setup.db.addRange(...Object.values(makeFleet()));
      await setup.db.saveChanges();
      ({ open } = setup);
    });

    for (const [kind, queries] of Object.entries(KINDS)) {
      it(kind, async () => {
        for (const query of queries) {
          const expected = comparable(query(arrays, it => [...it]).toArray());
          // Skipping none asks for the order of the keys.
          assert.deepEqual(comparable(await query(open(), rowsOfQuery).skip(0).toArray()), expected, String(query));
        }
      });
    }
  },
  { shared: true },
);
