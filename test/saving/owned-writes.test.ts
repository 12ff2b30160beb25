import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext } from 'relata';
import { make } from '../support/blogging.ts';
import { onEachProvider } from '../support/providers.ts';

class Prefs {
  theme = '';
  lang = '';
}
class Address {
  city = '';
}
class Phone {
  digits = '';
}
class Client {
  id!: number;
  prefs = new Prefs();
  home = new Address();
  work: Address | null = null;
  phones: Phone[] = [];
}
class Topping {
  name = '';
}
class Pizza {
  toppings: Topping[] = [];
}
class Order {
  id!: number;
  pizzas: Pizza[] = [];
}
class Pizzeria extends DbContext {
  orders = this.set(Order);

  onModelCreating(model) {
    model.entity(Order).ownsMany('pizzas').ownsMany('toppings');
  }
}
class Clients extends DbContext {
  clients = this.set(Client);

  onModelCreating(model) {
    const client = model.entity(Client);
    client.ownsOne('prefs').toJson();
    client.ownsOne('home').toTable('homes');
    client.ownsOne('work').toTable('works');
    client.ownsMany('phones').hasKey('digits');
  }
}

onEachProvider('writes of owned objects that were not loaded', provider => {
  const ANN = { id: 1, prefs: { theme: 'dark', lang: 'en' }, home: { city: 'Oslo' }, phones: [{ digits: '1' }] };
  async function seed() {
    const { db, open } = await provider.create(Clients);
    db.clients.add(ANN);
    await db.saveChanges();
    return { db: open(), stored: async () => JSON.parse(JSON.stringify(await open().clients.single())) };
  }

  it('executeUpdate refuses a part of one that is stored as JSON', async () => {
    const { db, stored } = await seed();
    const refusal = { code: 'incomplete-update', message: /prefs\.theme/ };
    const setPrefs = prefs => db.clients.executeUpdate(() => ({ prefs }));
    await setPrefs({ theme: 'light', lang: 'sv' });
    await assert.rejects(setPrefs({ lang: 'no' }), refusal);
    await assert.rejects(
      db.clients.executeUpdate(() => ({ prefs: { lang: 'no' } })),
      refusal,
    );
    assert.deepEqual((await stored()).prefs, { theme: 'light', lang: 'sv' });
  });

  it('update refuses a plain object that lacks one which its class would fill in', async () => {
    const { db } = await seed();
    assert.throws(() => db.clients.update({ ...ANN, home: undefined }), { code: 'incomplete-update', message: /home/ });
    assert.equal(await db.saveChanges(), 0);
  });

  it('update stores those that have no row yet', async () => {
    const { db, stored } = await seed();
    const edited = { ...ANN, work: { city: 'Bergen' }, phones: [{ digits: '1' }, { digits: '2' }] };
    db.clients.update(edited);
    await db.saveChanges();
    assert.deepEqual(await stored(), edited);
  });
});

onEachProvider('owned objects that are shared', provider => {
  it('are stored once for each owner that is added with them, with all that they own', async () => {
    const { db, open } = await provider.create(Pizzeria);
    const pizzas = [make(Pizza, { toppings: [make(Topping, { name: 'basil' })] })];
    db.orders.addRange({ pizzas }, { pizzas });
    await db.saveChanges();
    const toppingsOf = order => order.pizzas.map(pizza => pizza.toppings.map(topping => topping.name));
    assert.deepEqual((await open().orders.toArray()).map(toppingsOf), [[['basil']], [['basil']]]);
  });
});
