// Every way for a query to reach a second set, where other tenants' rows and deleted ones must stay out.
import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { DbContext, type int, rows } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Tag {
  id!: number;
  cards: Card[] = [];
}
class Card {
  id!: number;
  org = '';
  size: int = 1;
  isGone = false;
  tags: Tag[] = [];
  parentId: number | null = null;
  parent: Card | null = null;
  children: Card[] = [];
}
class Board extends DbContext {
  org = 'a';
  tags = this.set(Tag);
  cards = this.set(Card);
  onModelCreating(model) {
    model
      .entity(Card)
      .hasTenant('org', () => this.org)
      .hasSoftDelete('isGone')
      .hasIndex('size');
  }
}

onEachProvider(
  'a tenant and a soft delete hold',
  provider => {
    let open;
    before(async () => {
      ({ open } = await provider.create(Board));
      const db = open().acrossTenants();
      const cards = [
        { id: 1, org: 'a', parentId: 2 },
        { id: 2, org: 'a', size: 5 },
        { id: 3, org: 'b', size: 9, parentId: 1 },
      ];
      db.tags.add({ id: 1, cards });
      await db.saveChanges();
      await db.cards.bulkDelete([{ id: 2 }]);
    });

    const QUERIES = [
      db => db.tags.select(t => t.cards.length).single(),
      db => db.tags.select(() => rows(db.cards).length).single(),
      db => db.tags.select(() => db.cards.max(c => c.size)).single(),
      db => db.tags.count(t => !t.cards.some(c => c.id > 1) && db.cards.all(c => c.id === t.id)),
      db => db.tags.selectMany(() => db.cards).count(),
      db =>
        db.tags
          .selectMany(t =>
            db.cards
              .where(c => c.id >= t.id)
              .orderByDescending('size')
              .take(1),
          )
          .sum(c => c.id),
      db =>
        db.tags
          .rightJoin(
            db.cards,
            t => t.id,
            c => c.id,
            (_tag, c) => c,
          )
          .count(),
      db =>
        db.tags
          .groupJoin(
            db.cards,
            () => 1,
            c => Math.sign(c.id),
            (_tag, cards) => cards.length,
          )
          .single(),
      db => db.cards.where(() => rows(db.cards.ignoreQueryFilters()).length === 3).count(),
      db => db.cards.count(c => c.parent == null && c.children.length === 0),
      db =>
        db.cards
          .orderBy('size')
          .last()
          .then(card => card.id),
      db =>
        db.cards
          .orderBy('id')
          .toPage({ page: 1, size: 5 })
          .then(page => page.total),
      db =>
        db.tags
          .include('cards')
          .asPlain()
          .single()
          .then(tag => tag.cards.length),
      db => db.tags.select(t => Number(t.cards.map(c => c.id).join(''))).single(),
    ];
    it('in subqueries, joins, navigations and pages', async () => {
      for (const query of QUERIES) assert.equal(await query(open()), 1, String(query));
    });

    it('for each context that uses a plan', async () => {
      const sizeFor = db => db.tags.select(() => db.cards.sum(c => c.size)).single();
      const contexts = [open(), Object.assign(open(), { org: 'b' }), open().acrossTenants(), open()];
      assert.deepEqual(await Promise.all(contexts.map(sizeFor)), [1, 9, 10, 1]);
    });

    it('in a delete that has a subquery, and with strict loading', async () => {
      const db = open({ strictLoading: true });
      assert.equal(await db.cards.where(c => rows(db.cards).every(other => other.size <= c.size)).executeDelete(), 1);
      const card = db.restore(await db.cards.ignoreQueryFilters('softDelete').single(c => c.id === 1));
      await db.saveChanges();
      db.remove(card);
      await db.saveChanges();
      db.restore(card);
      await db.saveChanges();
      assert.throws(() => card.children.length, { code: 'not-loaded' });
      assert.equal(
        await open()
          .acrossTenants()
          .cards.count(c => c.tags.length === 1),
        2,
      );
    });
  },
  { shared: true },
);
