// An index is made to sort as queries do: with nulls first on PostgreSQL, and with a companion for SQLite's decimals.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, type decimal, type ModelBuilder } from 'relata';
import { output, project } from '../support/project.ts';
import { onEachProvider } from '../support/providers.ts';
import { exactSchemaOf } from './exact-schema.ts';
import { KEY, keyOf, migrate } from './handwritten.ts';

const DECIMAL = { type: 'decimal' };
const NULLABLE = { type: 'decimal', nullable: true };
const indexOn = (...columns) => ({ name: 'by_price', columns });

const creating = (columns, indexes, table = 'items') => ({
  id: '1_Create',
  up: migration =>
    migration.createTable(table, { columns: { id: KEY, ...columns }, primaryKey: keyOf('items'), indexes }),
});
const shop = { shop: { type: 'int' } };
const priced = creating({ price: DECIMAL, ...shop }, [indexOn('price', 'shop')]);

/** Each change, and the migration that makes its result at once. */
const CHANGES = {
  'becomes nullable': [
    migration => migration.alterColumn('items', 'price', NULLABLE),
    creating({ price: NULLABLE, ...shop }, [indexOn('price', 'shop')]),
  ],
  'becomes nullable, and required again': [
    migration => [NULLABLE, DECIMAL].forEach(definition => migration.alterColumn('items', 'price', definition)),
    priced,
  ],
  'becomes a double': [
    migration => migration.alterColumn('items', 'price', { type: 'double' }),
    creating({ price: { type: 'double' }, ...shop }, [indexOn('price', 'shop')]),
  ],
  'is renamed': [
    migration => migration.renameColumn('items', 'price', 'cost'),
    creating({ cost: DECIMAL, ...shop }, [indexOn('cost', 'shop')]),
  ],
  'has its table renamed': [
    migration => migration.renameTable('items', 'goods'),
    creating({ price: DECIMAL, ...shop }, [indexOn('price', 'shop')], 'goods'),
  ],
  'gets another index': [
    migration => {
      migration.dropIndex('items', 'by_price');
      migration.addColumn('items', 'cost', NULLABLE);
      migration.createIndex('items', indexOn('cost'));
    },
    creating({ price: DECIMAL, ...shop, cost: NULLABLE }, [indexOn('cost')]),
  ],
  'is dropped by SQL that knows only of its index': [
    migration => migration.sql('DROP INDEX by_price; ALTER TABLE items DROP COLUMN price'),
    creating(shop, []),
  ],
};

const MODEL = `
  import { DbContext, type decimal, type ModelBuilder } from 'relata';
  export class Item { id!: number; price: decimal | null = null; }
  export class Shop extends DbContext {
    items = this.set(Item);
    protected override onModelCreating(model: ModelBuilder): void { model.entity(Item).hasIndex(i => i.price).isUnique(); }
  }`;

class Item {
  id!: number;
  price: decimal | null = null;
}
class Shop extends DbContext {
  items = this.set(Item);
  protected override onModelCreating(model: ModelBuilder) {
    model.entity(Item).hasIndex('price').isUnique();
  }
}

onEachProvider(
  'the index of a decimal',
  provider => {
    async function schemaAfter(...migrations) {
      await migrate(await provider.empty(), migrations, { acceptDataLoss: true });
      return exactSchemaOf(provider);
    }

    for (const [title, [up, atOnce]] of Object.entries(CHANGES)) {
      it(`is as a new one when the column ${title}`, async () => {
        assert.deepEqual(await schemaAfter(priced, { id: '2_Change', up }), await schemaAfter(atOnce));
      });
    }

    it('is no difference and no extra, and neither is one that the first release made', async () => {
      const { db } = await provider.create(Shop);
      const app = project({ 'package.json': { type: 'module' }, 'shop.ts': MODEL });
      const diff = () =>
        output(app.cli('database', 'diff', '--notes', '--context', 'shop.ts', '--url', provider.target));
      assert.equal(diff(), 'The database matches the model.');
      const scaffold = output(app.cli('scaffold', '--url', provider.target, '--name', 'Db'));
      assert.doesNotMatch(scaffold, /index/i);

      await provider.raw(`DROP INDEX IF EXISTS "IX_items_price_by_value"; DROP INDEX "IX_items_price";
        CREATE UNIQUE INDEX "IX_items_price" ON items (price); INSERT INTO items (price) VALUES (10), (NULL), (9.5)`);
      assert.equal(diff(), 'The database matches the model.');
      const sorted = db.items.orderBy(i => i.price).select(i => i.price);
      assert.deepEqual([await sorted.toArray(), await db.items.count(i => i.price > 9.75)], [[null, 9.5, 10], 1]);
    });

    it('lets a program that has none of the functions of Relata write', async () => {
      const { db } = await provider.create(Shop);
      await db.items.bulkUpsert([{ price: 1.5 }, { price: 2 }], { on: ['price'] });
      await provider.raw(`INSERT INTO items (price) VALUES ('0.750'); UPDATE items SET price = '30' WHERE id = 2`);
      assert.deepEqual([await db.items.count(i => i.price === 0.75), await db.items.max(i => i.price)], [1, 30]);
    });
  },
  { only: ['sqlite', 'postgres'] },
);
