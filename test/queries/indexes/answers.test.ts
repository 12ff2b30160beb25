// A condition that is there for an index must not change an answer. The reference is JavaScript, over the rows as read.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Decimal } from 'decimal.js';
import { type dateOnly, DbContext, type ModelBuilder, sql, type uuid } from 'relata';
import { onEachProvider } from '../../support/providers.ts';

class Row {
  id!: number;
  text: string | null = null;
  at: Date | null = null;
  amount: Decimal | null = null;
  day: dateOnly | null = null;
  token: uuid | null = null;
}

class Table extends DbContext {
  rows = this.set(Row);

  protected override onModelCreating(model: ModelBuilder) {
    for (const name of ['text', 'at', 'amount', 'day', 'token']) model.entity(Row).hasIndex(name);
  }
}

const idsOf = rows => rows.map(row => row.id);
const DAY = 86_400_000;

onEachProvider('an indexed column gives the answers of JavaScript', provider => {
  /** Stores these values past Relata, spelled just so. */
  async function holding(column: string, values: string[]) {
    const { open } = await provider.create(Table);
    await provider.raw(`INSERT INTO "rows" ("${column}") VALUES ${values.map(it => `('${it}')`).join()}`);
    return withRows(open);
  }

  async function withRows(open) {
    const db = open({ onWarning() {} });
    const rows = await db.rows.asNoTracking().orderBy('id').toArray();
    async function agrees(predicate, value, inMemory = predicate) {
      const found = await db.rows.where(predicate, value).orderBy('id').toArray();
      assert.deepEqual(idsOf(found), idsOf(rows.filter(row => inMemory(row, value))), `${predicate} for ${value}`);
    }
    return { db, rows, agrees };
  }

  it('for prefixes with wildcards, emoji, spaces and other cases', async () => {
    const ends = [
      '',
      ' ',
      '\t',
      'b',
      'B',
      '%',
      '_',
      '\\',
      '*',
      '?',
      '[b]',
      '😀',
      '\ud7ff',
      '\ue000',
      '\uffff',
      '\u{10ffff}',
    ];
    const texts = ['A', 'á', 'b', ...ends.flatMap(end => [`a${end}`, `a${end}😀`])];
    const { db, open } = await provider.create(Table);
    // With the other rows, the index is worth using.
    await db.rows.bulkInsert([...texts, null, ...Array(400).fill('z')].map(text => ({ text })));
    const { agrees } = await withRows(open);
    for (const prefix of ['', 'A', 'a[', ...ends.map(end => `a${end}`)]) {
      await agrees((r, it) => r.text?.startsWith(it), prefix);
      await agrees(
        (r, it) => sql.like(r.text, `${sql.escapeLike(it)}%`),
        prefix,
        (r, it) => r.text?.startsWith(it),
      );
    }
    await agrees((r, it) => !r.text?.startsWith(it), 'a');
    await agrees((r, it) => r.text?.startsWith(it) === false, 'a');
  });

  it('for dates with offsets, or finer than a millisecond', async () => {
    const finer = ['2024-03-10 12:00:00', '2024-03-10 12:00:00.000999', '2024-03-10 11:59:59.9995', '2024-03-10'];
    const offsets = [
      '2024-03-10T12:00:00Z',
      '2024-03-11T01:00:00+14:00',
      '2024-03-10 01:30:00-12:00',
      '2024-03-09 23:00-03',
    ];
    const { db, rows, agrees } = await holding('at', [...finer, ...(provider.name === 'sqlite' ? offsets : [])]);
    const times = rows.map(row => row.at.getTime());
    const [least, greatest] = [Math.min(...times), Math.max(...times)];
    assert.deepEqual([+(await db.rows.min(r => r.at)), await db.rows.max(r => r.at.getTime())], [least, greatest]);

    assert.deepEqual(
      await db.rows
        .orderBy('id')
        .select(r => db.rows.count(other => other.at === r.at))
        .toArray(),
      times.map(time => times.filter(other => other === time).length),
    );

    for (const time of [...new Set(times), least - 3 * DAY, greatest + 1, times[0] + 0.5, -1e15, 1e15]) {
      await agrees((r, it) => r.at.getTime() === it, time);
      await agrees((r, it) => r.at.getTime() > it, time);
      await agrees((r, it) => r.at.getTime() < it, time);
      await agrees((r, it) => r.at >= it, new Date(time));
      await agrees((r, it) => r.at <= it, new Date(time));
      await agrees((r, it) => it.includes(r.at.getTime()), [time, 0]);
      await agrees(
        (r, it) => it.includes(r.at),
        [new Date(0), new Date(time), new Date(greatest)],
        (r, it) => it.some(date => +date === +r.at),
      );
    }
  });

  it('for decimals that are close, huge or spelled another way', async () => {
    const close = ['1.5', '1.50', '+1.5', '15e-1', '01.5', '1.50000000000000000000001', '1.49999999999999999999999'];
    const others = ['0', '-0.0', '.000001', '-1e-6', '-1.5', '9', '10', '1e20', '100000000000000000001', '-1e20'];
    const { db, rows, agrees } = await holding('amount', [...close, ...others]);
    const ascending = rows.toSorted((left, right) => left.amount.comparedTo(right.amount));
    const descending = rows.toSorted((left, right) => right.amount.comparedTo(left.amount));
    assert.deepEqual(idsOf(await db.rows.orderBy('amount').take(99).toArray()), idsOf(ascending));
    assert.deepEqual(idsOf(await db.rows.orderByDescending('amount').take(99).toArray()), idsOf(descending));
    assert.deepEqual(await db.rows.max(r => r.amount), descending[0].amount);
    assert.deepEqual(await db.rows.where(r => r.amount.gt(1)).min(r => r.amount), new Decimal(close.at(-1)));

    assert.deepEqual(
      await db.rows
        .orderBy('id')
        .select(r => db.rows.count(other => other.amount.gt(r.amount)))
        .toArray(),
      rows.map(row => rows.filter(other => other.amount.gt(row.amount)).length),
    );

    for (const value of ['1.5', '0', '-0.000001', '1e20', '1.49999999999999999999999'].map(it => new Decimal(it))) {
      await agrees((r, it) => r.amount.eq(it), value);
      await agrees((r, it) => r.amount.gt(it), value);
      await agrees((r, it) => r.amount.lte(it), value);
      await agrees(
        (r, it) => it.includes(r.amount),
        [value, new Decimal(9)],
        (r, it) => it.some(amount => amount.eq(r.amount)),
      );
    }
  });

  it('for days and UUIDs beside text that is neither', async () => {
    const tokens = ['00000000', '9fffffff', 'a0000000', 'ffffffff'].map(it => `${it}-ffff-ffff-ffff-ffffffffffff`);
    const cases = {
      day: [
        ['0001-01-01', '2023-12-31', '2024-02-29', '2024-03-01', '9999-12-31'],
        ['', '2024', '2024-02-29', '2024-02-30', '2024-02-29T10', '2024-2', '9999-12-32', 'z'],
      ],
      token: [tokens, ['', '9', 'a', 'A', tokens[1], tokens[2].toUpperCase(), `${tokens[3]}0`, 'g']],
    };
    for (const [name, [values, bounds]] of Object.entries(cases)) {
      const { agrees } = await holding(name, values);
      for (const bound of bounds) {
        await agrees((r, it) => r[name] > it, bound);
        await agrees((r, it) => r[name] <= it, bound);
        await agrees((r, it) => r[name] < it, bound);
        await agrees((r, it) => r[name].startsWith(it), bound);
      }
    }
  });

  it('for pages that end among ties or nulls', async () => {
    const { db } = await provider.create(Table);
    const texts = ['b', null, 'a', 'b', 'c', null, 'b', 'a'];
    await db.rows.bulkInsert(texts.map(text => ({ text })));
    const expected = [5, 1, 4, 7, 3, 8, 2, 6];
    for (const [skip, take] of [
      [0, 0],
      [0, 2],
      [2, 3],
      [5, 2],
      [6, 9],
    ]) {
      const page = db.rows
        .orderByDescending(r => r.text)
        .skip(skip)
        .take(take);
      assert.deepEqual(idsOf(await page.toArray()), expected.slice(skip, skip + take));
    }
  });
});

onEachProvider('an adopted table', provider => {
  it('keeps the case of a prefix, and the day of a date, whatever its columns are', async () => {
    const db = new Table(await provider.empty());
    const text = { sqlite: 'TEXT COLLATE NOCASE', postgres: 'varchar(9)', mysql: 'varchar(9)' }[provider.name];
    await provider.raw(`CREATE TABLE "rows" (id int PRIMARY KEY, text ${text}, at date)`);
    await provider.raw('CREATE INDEX texts ON "rows" (text)');
    await provider.raw(`INSERT INTO "rows" VALUES (1, 'aZb', '2024-03-10'), (2, 'Azb', '2024-03-11')`);
    const ids = predicate =>
      db.rows
        .where(predicate)
        .select(r => r.id)
        .toArray();
    const noon = new Date('2024-03-10T12:00:00Z');
    assert.deepEqual(await ids(r => r.text.startsWith('aZ')), [1]);
    assert.deepEqual(await ids(r => r.text.startsWith('😀')), []);
    assert.deepEqual([await ids(r => r.at >= noon), await ids(r => r.at.getTime() < +noon)], [[2], [1]]);
  });
});

enum Size {
  Small,
  Medium,
  Large,
}

onEachProvider('an indexed enum that is stored by name', provider => {
  it('is paged by its values, and loses no row that holds another name', async () => {
    class Shirt {
      id!: number;
      size: Size | null = null;
      isNew = false;
    }
    class Shop extends DbContext {
      shirts = this.set(Shirt);
      onModelCreating(model) {
        model.entity(Shirt).property('size').hasConversion(String);
        for (const name of ['size', 'isNew']) model.entity(Shirt).hasIndex(name);
      }
    }
    const { db } = await provider.create(Shop);
    const sizes = [Size.Large, null, Size.Small, Size.Large, Size.Medium, Size.Small, null];
    await db.shirts.bulkInsert(sizes.map((size, index) => ({ id: index + 1, size, isNew: index % 3 === 0 })));
    const ids = query => query.select(s => s.id).toArray();
    assert.deepEqual(await ids(db.shirts.orderBy('size').skip(1).take(4)), [7, 3, 6, 5]);
    assert.deepEqual(await ids(db.shirts.orderByDescending('size').thenByDescending('id').take(3)), [4, 1, 5]);
    assert.deepEqual(await ids(db.shirts.orderByDescending('isNew').take(4)), [1, 4, 7, 2]);
    assert.equal(await db.shirts.where(s => !s.isNew).max(s => s.size), Size.Medium);
    await provider.raw(`UPDATE "shirts" SET "size" = 'Mini' WHERE "id" = 1`);
    assert.deepEqual(await ids(db.shirts.orderBy('size').take(3)), [1, 2, 7]);
  });
});
