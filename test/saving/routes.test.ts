// What Relata stamps on a row is the same by every route.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type int } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Ticket {
  id!: number;
  name = '';
  count: int | null = null;
  stamp!: Uint8Array;
}
class SeasonTicket extends Ticket {}

class Tickets extends DbContext {
  tickets = this.set(Ticket);
  seasonTickets = this.set(SeasonTicket);

  onModelCreating(model) {
    model.entity(Ticket).property('count').isRowVersion();
    model.entity(Ticket).property('stamp').isRowVersion().hasMaxLength(4);
    model.entity(SeasonTicket).hasData({ id: 1, name: 'seeded' });
  }
}

const saved = async (db, work) => {
  await work();
  await db.saveChanges();
};

const INSERTS = {
  saveChanges: (db, name) => saved(db, () => db.seasonTickets.add({ name })),
  merge: (db, name) => saved(db, () => db.seasonTickets.merge({ name })),
  bulkInsert: (db, name) => db.seasonTickets.bulkInsert([{ name }]),
  bulkUpsert: (db, name) => db.seasonTickets.bulkUpsert([{ id: 50, name }]),
};

const UPDATES = {
  saveChanges: (db, { id }, name) => saved(db, async () => ((await db.tickets.find(id)).name = name)),
  update: (db, stored, name) => saved(db, () => db.update(Object.assign(stored, { name }))),
  merge: (db, { id }, name) => saved(db, () => db.tickets.merge({ id, name })),
  bulkUpdate: (db, { id, count, stamp }, name) => db.seasonTickets.bulkUpdate([{ id, count, stamp, name }]),
  bulkUpsert: (db, { id }, name) => db.seasonTickets.bulkUpsert([{ id, name }]),
  executeUpdate: (db, _, name) => db.tickets.executeUpdate(() => ({ name })),
};

onEachProvider('every route', provider => {
  const stored = (open, name) =>
    open()
      .tickets.asNoTracking()
      .single(t => t.name === name);

  it('gives a new row its class and its first versions', async () => {
    const { open } = await provider.create(Tickets);
    for (const [name, insert] of Object.entries(INSERTS)) await insert(open(), name);
    for (const name of ['seeded', ...Object.keys(INSERTS)]) {
      const ticket = await stored(open, name);
      assert.deepEqual([ticket.constructor, ticket.count, ticket.stamp.length > 0], [SeasonTicket, 1, true], name);
    }
  });

  for (const start of [7, null]) {
    it(`renews the versions of a row whose count is ${start}`, async () => {
      const { db, open } = await provider.create(Tickets);
      for (const [name, update] of Object.entries(UPDATES)) {
        await db.tickets.executeUpdate(() => ({ name: 'before', count: start }));
        const before = await stored(open, 'before');
        const { stamp } = before;
        await update(open(), before, name);
        const after = await stored(open, name);
        assert.deepEqual(
          [after.constructor, after.count, after.stamp.length],
          [SeasonTicket, (start ?? 0) + 1, 4],
          name,
        );
        assert.notDeepEqual(after.stamp, stamp, name);
      }
    });
  }
});
