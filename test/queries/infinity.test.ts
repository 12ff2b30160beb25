import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type int } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Sale {
  id!: number;
  rate = 0;
  size: int = 0;
  lines: Line[] = [];
}
class Line {
  id!: number;
  quantity: int = 0;
}
class Sales extends DbContext {
  sales = this.set(Sale);
}

const least = (sale: Sale) => Math.min(...sale.lines.map(line => line.quantity));
const most = (sale: Sale) => Math.max(...sale.lines.map(line => line.quantity));
/** The same values, with no subquery. */
const up = (sale: Sale) => 4 / sale.size;
const down = (sale: Sale) => (8 * sale.size - 4) / sale.size;

onEachProvider('a calculation goes on from infinity', provider => {
  async function seeded() {
    const { db } = await provider.create(Sales);
    const rates = [-2, 0, 0.5, 1, 3];
    const sales = db.sales.addRange([{ rate: 2, size: 1, lines: [{ quantity: 4 }] }, ...rates.map(rate => ({ rate }))]);
    await db.saveChanges();
    return { db, sales };
  }

  it('as in JavaScript, after the least of nothing or a division by zero', async () => {
    const { db, sales } = await seeded();
    const selectors = [
      s => [5 + least(s), most(s) - least(s), most(s) * 2],
      s => [5 + up(s), s.rate - up(s), down(s) - up(s), down(s) + up(s), up(s) - up(s)],
      s => [up(s) * s.rate, down(s) * up(s), up(s) / s.rate, s.rate / down(s), down(s) / up(s), down(s) % 3],
      s => [down(s) ** s.rate, up(s) ** s.rate, s.rate ** up(s), s.rate ** down(s)],
      s => [Math.sqrt(up(s)), Math.sqrt(down(s)), Math.exp(down(s) - 4), Math.log(up(s) - 3)],
      s => [Number.isInteger(up(s)), (1 / s.rate) * 100 - 1 > 1e300, String((1 / s.rate) * 2)],
    ];
    // A query may give 0 for -0.
    const unsigned = rows => rows.map(row => row.map(value => (value === 0 ? 0 : value)));
    for (const selector of selectors) {
      const selected = await db.sales.orderBy('id').select(selector).toArray();
      assert.deepEqual(unsigned(selected), unsigned(sales.map(selector)), String(selector));
    }
  });

  it('into an aggregate', async () => {
    const { db } = await seeded();
    assert.equal(await db.sales.min(s => 5 + least(s)), 9);
    assert.deepEqual([await db.sales.sum(s => least(s)), await db.sales.average(s => most(s))], [Infinity, -Infinity]);
    assert.equal(await db.sales.sum(s => (s.rate > 0 ? least(s) : most(s))), NaN);
    assert.equal(await db.sales.where(s => s.rate > 0.5 && s.rate < 3).sum(s => 1 / s.rate), 1.5);
  });
});
