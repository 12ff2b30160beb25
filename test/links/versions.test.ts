import assert from 'node:assert/strict';
import { it } from 'node:test';
import { ConcurrencyError, DbContext, type int } from 'relata';
import { onEachProvider } from '../support/providers.ts';

class Role {
  id!: number;
  members: Member[] = [];
}
class Member {
  id!: number;
  version: int = 0;
  roles: Role[] = [];
}
class Club extends DbContext {
  members = this.set(Member);
  roles = this.set(Role);

  onModelCreating(model) {
    model.entity(Member).property('version').isRowVersion();
    model.entity(Member).navigation('roles').isVersioned();
  }
}

onEachProvider('versioned links', provider => {
  async function seed() {
    const { db, open } = await provider.create(Club);
    db.members.add({ roles: [{}, {}] });
    await db.saveChanges();
    return { db, open, member: db.members.local[0] };
  }

  it('make the second of two saves that change them a conflict', async () => {
    const { db, open, member } = await seed();
    const other = open();
    (await other.roles.include('members').orderBy('id').first()).members.pop();
    await other.saveChanges();
    member.roles.pop();
    await assert.rejects(db.saveChanges(), ConcurrencyError);
    await db.entry(member).reload();
    assert.deepEqual([member.version, member.roles.map(role => role.id)], [2, [2]]);
  });

  it('are renewed by the calls that change them, from either end, and by no other', async () => {
    const { db, open, member } = await seed();
    const [first, second] = member.roles;
    await db.entry(member).collection('roles').link(first);
    assert.equal(member.version, 1);
    await db.entry(member).collection('roles').unlink(first);
    await db.entry(first).collection('members').setLinks([member]);
    db.remove(second);
    await db.saveChanges();
    assert.deepEqual([member.version, (await open().members.single()).version], [3, 3]);
  });

  it('need a row version', async () => {
    class Unversioned extends Club {
      onModelCreating(model) {
        model.entity(Role).navigation('members').isVersioned();
      }
    }
    await assert.rejects(provider.create(Unversioned), /Role\.members is versioned, and Role has no row version/);
  });
});
