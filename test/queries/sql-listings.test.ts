// The SQL of typical queries, as it was reviewed. To accept a change, run with RELATA_TEST_UPDATE=1, and read the diff.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { DbContext, type decimal, type int, type ModelBuilder } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Customer {
  id!: number;
  email = '';
  nickname: string | null = null;
  isActive = true;
  orders: Order[] = [];
}
class Order {
  id!: number;
  placedAt = new Date(0);
  customer!: Customer;
  lines: Line[] = [];
}
class Line {
  id!: number;
  quantity: int = 0;
  amount: decimal = 0;
  product!: Product;
}
class Product {
  id!: number;
  name = '';
  price: decimal = 0;
  tags: Tag[] = [];
}
class Tag {
  id!: number;
  name = '';
  products: Product[] = [];
}

class Shop extends DbContext {
  customers = this.set(Customer);
  orders = this.set(Order);
  lines = this.set(Line);
  products = this.set(Product);
  tags = this.set(Tag);

  protected override onModelCreating(model: ModelBuilder) {
    model.entity(Customer).hasIndex('email').isUnique();
    model.entity(Order).hasIndex('placedAt');
    model.entity(Product).hasIndex('price');
  }
}

const [id, word, since] = [1, 'a', new Date('2024-01-01')];

const QUERIES: Record<string, (db: Shop) => Promise<unknown>> = {
  'by key': db => db.customers.find(id),
  'a prefix, sorted by a unique column': db =>
    db.customers
      .where(c => c.email.startsWith(word) && c.isActive)
      .orderBy(c => c.email)
      .select(c => c.email)
      .toArray(),
  'text inside text, and a fallback': db =>
    db.customers
      .where(c => c.email.includes(word))
      .select(c => c.nickname ?? c.email)
      .toArray(),
  "a date, and a reference's key": db => db.orders.count(o => o.placedAt >= since && o.customer.id === id),
  'the latest date': db => db.orders.max(o => o.placedAt),
  'a range of decimals': db => db.products.count(p => p.price > 9.5),
  'a page with totals': db =>
    db.orders
      .orderByDescending(o => o.placedAt)
      .skip(20)
      .take(10)
      .select(o => ({
        by: o.customer.email,
        items: o.lines.reduce((sum, l) => sum + l.quantity, 0),
        total: o.lines.reduce((sum, l) => sum + l.amount, 0),
      }))
      .toArray(),
  'the size of a many-to-many': db => db.tags.select(t => t.products.length).toArray(),
  'a key in a many-to-many': db => db.tags.where(t => t.products.some(p => p.id === id)).toArray(),
  groups: db =>
    db.lines
      .groupBy(l => l.product.name)
      .select(g => ({ name: g.key, sold: g.sum(l => l.quantity) }))
      .toArray(),
  includes: db =>
    db.orders
      .include(o => o.customer)
      .include(o => o.lines)
      .toArray(),
  'a set-based delete': db => db.lines.where(l => l.quantity > 10).executeDelete(),
};

onEachProvider('the SQL of typical queries', provider => {
  it('is as it was reviewed', async () => {
    const { db, open, sql } = await provider.create(Shop);
    db.orders.add({ customer: {} });
    await db.saveChanges();
    const sections = [];
    for (const [title, query] of Object.entries(QUERIES)) {
      sql.length = 0;
      await query(open());
      sections.push(`-- ${title}\n${sql.join(';\n')};\n`);
    }
    const file = join(import.meta.dirname, 'sql-listings', `${provider.name}.sql`);
    if (process.env.RELATA_TEST_UPDATE) writeFileSync(file, sections.join('\n'));
    assert.equal(sections.join('\n'), readFileSync(file, 'utf8'));
  });
});
