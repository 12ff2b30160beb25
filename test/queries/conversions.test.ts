import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type ModelBuilder } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Ping {
  id!: number;
  millis = new Date(0);
  seconds = new Date(0);
  iso: Date | null = null;
  dayFirst = new Date(0);
  price = 0;
  cost = 0;
  negated = 0;
  digits = 0;
}

const cents = { toColumn: (price: number) => Math.round(price * 100), fromColumn: (stored: number) => stored / 100 };
const backwards = (text: string) => text.split('-').toReversed().join('-');

class Pings extends DbContext {
  pings = this.set(Ping);

  protected override onModelCreating(model: ModelBuilder) {
    const ping = model.entity(Ping);
    ping.property('millis').hasConversion(
      date => BigInt(+date),
      time => new Date(Number(time)),
      'bigint',
    );
    ping.property('seconds').hasConversion(
      date => Math.floor(+date / 1000),
      time => new Date(time * 1000),
      'int',
    );
    ping.property('iso').hasConversion(String);
    ping.property('dayFirst').hasConversion(
      date => backwards(date.toISOString().slice(0, 10)),
      text => new Date(backwards(text)),
    );
    ping.property('price').hasConversion(cents.toColumn, cents.fromColumn, 'int');
    ping.property('cost').hasConversion(cents.toColumn, cents.fromColumn, 'int');
    ping.property('negated').hasConversion(
      value => -value,
      value => -value,
    );
    ping.property('digits').hasConversion(String);
  }
}

const PINGS = [9000, -2000, 10_000, 1000, 2000].map((time, index) => ({
  id: index + 1,
  millis: new Date(time),
  seconds: new Date(time),
  iso: index === 3 ? null : new Date(time),
  price: time / 4000,
  cost: 0.5,
}));
const idsOf = rows => rows.map(row => row.id);

onEachProvider('a converted value', provider => {
  async function seeded() {
    const { db } = await provider.create(Pings);
    db.pings.addRange(PINGS);
    await db.saveChanges();
    return db;
  }

  it('is compared as its field is, if the conversion keeps order, even where it rounds', async () => {
    const db = await seeded();
    const dates = [-2500, 1000, 1500, 2000, 1e14].map(time => new Date(time));
    const cases = { millis: dates, seconds: dates, iso: dates, price: [0.25, 0.251, 0.249, -0.5, 1e12] };
    for (const [name, values] of Object.entries(cases)) {
      for (const value of values) {
        for (const holds of [p => p[name] > value, p => p[name] >= value, p => p[name] < value, p => value >= p[name]])
          assert.deepEqual(
            idsOf(await db.pings.where(holds).orderBy('id').toArray()),
            idsOf(PINGS.filter(holds)),
            `${name} ${+value} ${holds}`,
          );
      }
    }
    assert.equal(await db.pings.count(p => p.price > p.cost), 2);
  });

  it('is sorted, paged, and has a least and a greatest', async () => {
    const db = await seeded();
    assert.deepEqual(idsOf(await db.pings.orderBy(p => p.millis).toArray()), [2, 4, 5, 1, 3]);
    assert.deepEqual(idsOf(await db.pings.orderByDescending(p => p.iso).toArray()), [3, 1, 5, 2, 4]);
    assert.deepEqual(
      idsOf(
        await db.pings
          .orderBy(p => p.seconds)
          .after(new Date(2000))
          .toArray(),
      ),
      [1, 3],
    );
    assert.deepEqual([await db.pings.max(p => p.millis), await db.pings.min(p => p.price)], [new Date(10_000), -0.5]);
  });

  it('is refused an order that its column does not have', async () => {
    const db = await seeded();
    const refusal = { code: 'untranslatable', message: /keeps the order[^]*sql\.stored/ };
    for (const [name, value] of Object.entries({ dayFirst: new Date(0), negated: 1, digits: 1 })) {
      await assert.rejects(
        db.pings.count(p => p[name] > value),
        refusal,
      );
      await assert.rejects(db.pings.orderBy(p => p[name]).toArray(), refusal);
      await assert.rejects(
        db.pings.max(p => p[name]),
        refusal,
      );
    }
    await assert.rejects(
      db.pings.count(p => p.millis > p.seconds),
      { code: 'untranslatable' },
    );
  });
});
