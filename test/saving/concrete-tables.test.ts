import assert from 'node:assert/strict';
import { it } from 'node:test';
import { DbContext, DeleteBehavior } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Bank {
  id = '';
}
class Account {
  id = '';
  bankId = '';
  bank!: Bank;
}
class Savings extends Account {}
class Loan {
  id = '';
  accountId = '';
  account!: Account;
}
class Banking extends DbContext {
  banks = this.set(Bank);
  accounts = this.set(Account);
  savings = this.set(Savings);
  loans = this.set(Loan);

  onModelCreating(model) {
    model.entity(Account).useTpcMappingStrategy();
    model.entity(Loan).hasOne('account').withMany().onDelete(DeleteBehavior.Restrict);
  }
}

onEachProvider('a table for each concrete class', provider => {
  async function seed() {
    const { db, open } = await provider.create(Banking);
    db.savings.add({ id: 's', bank: { id: 'b' } });
    db.loans.add({ id: 'l', accountId: 's' });
    await db.saveChanges();
    return open;
  }

  it('lets an object of the base class stand for a row of a derived one', async () => {
    const open = await seed();
    await open().banks.bulkInsert([{ id: 'c' }]);
    const db = open();
    db.accounts.attach({ id: 's' }).bankId = 'c';
    await db.saveChanges();
    assert.equal((await open().savings.single()).bankId, 'c');
    await assert.rejects(open().accounts.bulkDelete([{ id: 's' }]), { code: 'foreign-key-violation' });
    await open().loans.executeDelete();
    assert.equal(await open().accounts.bulkDelete([{ id: 's' }, { id: 'none' }]), 1);
    assert.equal(await open().accounts.count(), 0);
  });

  const DELETES = {
    'a save': async db => (db.remove(await db.savings.single()), db.saveChanges()),
    bulkDelete: db => db.savings.bulkDelete([{ id: 's' }]),
    executeDelete: db => db.savings.executeDelete(),
    'a cascade': db => db.banks.executeDelete(),
  };
  for (const [title, remove] of Object.entries(DELETES)) {
    it(`restricts ${title} while a dependent is stored, though there is no constraint`, async () => {
      const open = await seed();
      await assert.rejects(remove(open()), { code: 'foreign-key-violation', message: /Loan \(accountId\)/ });
      assert.equal(await open().accounts.count(), 1);
      await open().loans.executeDelete();
      await remove(open());
      assert.equal(await open().accounts.count(), 0);
    });
  }
});
