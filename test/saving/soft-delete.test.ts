import assert from 'node:assert/strict';
import { it } from 'node:test';
import { ConcurrencyError, DbContext, DeleteBehavior, type int, sql, Timestamp, UniqueConstraintError } from 'relata';
import { make } from '../support/blogging.ts';
import { onEachLayout, onEachProvider } from '../support/providers.ts';

class Step {
  text = '';
}
class Label {
  id!: number;
  topics: Topic[] = [];
}
class Visit {
  id!: number;
  topicId!: number;
}
class Bookmark {
  id!: number;
  topicId: number | null = null;
  topic: Topic | null = null;
}
class Author {
  id!: number;
  email = '';
  isDeleted!: boolean;
  replies: Reply[] = [];
}
class Topic {
  id!: number;
  title = '';
  deletedAt: Date | null = null;
  steps: Step[] = [];
  labels: Label[] = [];
  visits: Visit[] = [];
  replies: Reply[] = [];
}
class Reply {
  id!: number;
  topicId!: number;
  authorId!: number;
  reason = '';
  hidden = false;
  @Timestamp() version!: number;
  votes: Vote[] = [];
}
class Answer extends Reply {
  slug = '';
}
class Vote {
  id!: number;
  replyId!: number;
  deletedAt?: Date;
}

function forumWith(layout) {
  return class Forum extends DbContext {
    topics = this.set(Topic);
    replies = this.set(Reply);
    answers = this.set(Answer);
    votes = this.set(Vote);
    authors = this.set(Author);
    labels = this.set(Label);
    visits = this.set(Visit);
    bookmarks = this.set(Bookmark);
    onModelCreating(model) {
      model.entity(Topic).hasSoftDelete('deletedAt').ownsMany('steps');
      model.entity(Author).hasSoftDelete('isDeleted').hasIndex('email').isUnique();
      model.entity(Reply).hasSoftDelete('hidden')[layout]();
      model.entity(Answer).hasIndex('slug').isUnique();
      model.entity(Vote).hasSoftDelete(v => v.deletedAt);
    }
  };
}

const idsOf = async query => (await query.select(row => row.id).toArray()).toSorted((a, b) => a - b).join('');
const wholeTopic = db => db.topics.include('replies').thenInclude('votes').include('labels').include('visits');

const DELETES = {
  'a save of the loaded graph': async (db, options) => {
    await db.bookmarks.toArray();
    db.remove(await wholeTopic(db).single(t => t.id === 1), options);
    await db.saveChanges();
  },
  'a save with only the far ends loaded': async (db, options) => {
    await Promise.all([db.votes.toArray(), db.bookmarks.toArray()]);
    db.topics.remove({ id: 1 }, options);
    await db.saveChanges();
  },
  bulkDelete: async (db, options) => assert.equal(await db.topics.bulkDelete([{ id: 1 }, { id: 9 }], options), 1),
  executeDelete: async (db, options) => assert.equal(await db.topics.where(t => t.id === 1).executeDelete(options), 1),
};
const MARKS = {
  'an edit of the field': async db => {
    (await db.topics.find(1)).deletedAt = new Date();
    await db.saveChanges();
  },
  executeUpdate: db => db.topics.where(t => t.id === 1).executeUpdate(() => ({ deletedAt: new Date() })),
  bulkUpdate: db => db.topics.bulkUpdate([{ id: 1, deletedAt: new Date() }]),
  bulkUpsert: db => db.topics.bulkUpsert([{ id: 1, deletedAt: new Date() }]),
};
const RESTORES = {
  'a key': db => db.topics.restore({ id: 1 }) && db.saveChanges(),
  'the loaded graph': async db =>
    db.restore(
      await wholeTopic(db)
        .ignoreQueryFilters()
        .single(t => t.id === 1),
    ) && db.saveChanges(),
  executeUpdate: db => db.topics.ignoreQueryFilters('softDelete').executeUpdate(() => ({ deletedAt: null })),
  bulkUpdate: db => db.topics.bulkUpdate([{ id: 1, deletedAt: null }], { fields: ['deletedAt'] }),
};

onEachLayout('soft delete', (provider, layout) => {
  const Forum = forumWith(layout);

  /** Topic 1 has replies 1 to 3, of which 3 is deleted; topic 2 has reply 4. Each reply has a vote of its number. */
  async function forum() {
    const { open, db } = await provider.create(Forum);
    const reply = (id, topicId, authorId) => ({ id, topicId, authorId, votes: [{ id }] });
    db.authors.addRange({ id: 1, email: 'a' }, { id: 2, email: 'b' });
    db.topics.add({ id: 1, steps: [{ text: 'x' }, { text: 'y' }], labels: [{ id: 1 }], visits: [{ id: 1 }] });
    db.topics.add({ id: 2 });
    db.bookmarks.add({ id: 1, topicId: 1 });
    db.answers.add({ ...reply(2, 1, 2), slug: 'best' });
    const [, third] = db.replies.addRange(reply(1, 1, 1), reply(3, 1, 1), reply(4, 2, 1));
    await db.saveChanges();
    db.remove(third);
    await db.saveChanges();
    const live = async (from = set => set) =>
      (await Promise.all(['topics', 'replies', 'votes'].map(name => idsOf(from(open()[name]))))).join(' ');
    return { open, db: open(), live, stored: () => live(set => set.ignoreQueryFilters()) };
  }

  it('marks dependents, keeps all else, and brings back just what it marked, by every route', async () => {
    const { open, live, stored } = await forum();
    const restores = Object.entries(RESTORES);
    for (const [position, [route, remove]] of Object.entries({ ...DELETES, ...MARKS }).entries()) {
      await remove(open());
      assert.deepEqual([await live(), await stored()], ['2 4 4', '12 1234 1234'], route);
      const [way, restore] = restores[position % restores.length];
      await restore(open());
      assert.equal(await live(), '12 124 124', `${route}, and then ${way}`);
      const topic = await wholeTopic(open()).single(t => t.id === 1);
      const kept = [topic.steps.map(it => it.text), topic.labels.length, topic.visits.length];
      assert.deepEqual([...kept, (await open().bookmarks.single()).topicId], [['x', 'y'], 1, 1, 1], route);
      assert.equal(topic.replies[0].version, 3 + 2 * position, route);
    }
  });

  for (const [route, remove] of Object.entries(DELETES)) {
    it(`deletes permanently by ${route}`, async () => {
      const { open, stored } = await forum();
      if (!route.startsWith('a save')) await open().bookmarks.executeDelete();
      await remove(open(), { permanently: true });
      assert.deepEqual([await stored(), await open().visits.count()], ['2 4 4', 0]);
    });
  }

  it('stores the edits that were made before remove, and can restore the same objects', async () => {
    const { db, open, live } = await forum();
    const topic = await wholeTopic(db).single(t => t.id === 1);
    const [[first, second], [label], [visit]] = [topic.replies, topic.labels, topic.visits];
    first.reason = 'spam';
    topic.steps.push(make(Step, { text: 'z' }));
    db.removeRange(first, topic);
    assert.deepEqual(
      [second, visit].map(it => db.entry(it).state),
      ['Deleted', 'Unchanged'],
    );
    await db.saveChanges();
    assert.deepEqual([db.entry(topic).state, topic.deletedAt instanceof Date, label.topics], ['Detached', true, []]);
    assert.equal(
      (
        await open()
          .replies.ignoreQueryFilters()
          .single(r => r.id === 1)
      ).reason,
      'spam',
    );

    visit.topicId = 2;
    await db.saveChanges();
    db.restore(topic);
    await db.saveChanges();
    assert.equal(await live(), '12 24 24');
    assert.deepEqual([topic.replies, second.hidden, second.votes[0].deletedAt], [[second], false, undefined]);
    assert.deepEqual([label.topics, topic.visits, visit.topicId], [[topic], [], 2]);
    assert.equal(db.changeTracker.hasChanges(), false);
    second.reason = 'edited at its new version';
    topic.steps.shift();
    await db.saveChanges();
    assert.deepEqual(
      (await open().topics.find(1)).steps.map(it => it.text),
      ['y', 'z'],
    );
  });

  it('marks an orphan, which keeps its principal', async () => {
    const { db, live } = await forum();
    const topic = await db.topics.include('replies').single(t => t.id === 2);
    const orphan = topic.replies.pop();
    await db.topics.merge({ id: 1, replies: [{ id: 1 }] }, ['replies']);
    await db.saveChanges();
    assert.equal(await live(), '12 1 1');
    db.restore(orphan);
    await db.saveChanges();
    assert.deepEqual([await live(), topic.replies], ['12 14 14', [orphan]]);
  });

  it('keeps a row deleted while any of its principals is', async () => {
    const { open, live } = await forum();
    await open().topics.bulkDelete([{ id: 1 }]);
    await open().authors.bulkDelete([{ id: 1 }]);
    await RESTORES['a key'](open());
    assert.equal(await live(), '12 2 2');
    const db = open();
    db.authors.restore({ id: 1 });
    await db.saveChanges();
    assert.equal(await live(), '12 124 124');
  });

  it('spares a row that the same save moves away, and marks one that it moves in', async () => {
    const { db, live } = await forum();
    (await db.replies.find(1)).topicId = 2;
    const [second, fourth] = await db.votes.where(v => v.id === 2 || v.id === 4).toArray();
    [second.replyId, fourth.replyId] = [4, 2];
    db.topics.remove({ id: 1 });
    await db.saveChanges();
    assert.equal(await live(), '2 14 12');
    assert.equal(db.entry(fourth).state, 'Detached');
  });

  it('takes a deleted row for a missing one', async () => {
    const { open, live } = await forum();
    await open().topics.bulkDelete([{ id: 1 }]);
    const before = await open().topics.ignoreQueryFilters().asNoTracking().toArray();
    const saves = [
      db => db.topics.remove({ id: 1 }),
      db => db.update(make(Topic, { id: 1 })),
      db => (db.topics.attach({ id: 1 }).title = 'hit'),
      db => db.topics.attach({ id: 1 }).steps.push(new Step()),
    ];
    for (const edit of saves) {
      const db = open();
      edit(db);
      await assert.rejects(db.saveChanges(), ConcurrencyError, String(edit));
    }
    const stale = open();
    const entry = stale.entry(stale.topics.attach({ id: 1 }));
    assert.equal(await entry.getDatabaseValues(), null);
    await entry.reload();
    assert.equal(entry.state, 'Detached');
    const { topics } = open();
    await assert.rejects(topics.bulkUpdate([make(Topic, { id: 1 })]), ConcurrencyError);
    await assert.rejects(topics.bulkUpsert([{ id: 1, title: 'hit' }]), ConcurrencyError);
    assert.equal(await topics.bulkDelete([{ id: 1 }]), 0);
    assert.equal(
      await topics
        .ignoreQueryFilters()
        .where(t => t.id === 1)
        .executeDelete(),
      0,
    );
    assert.equal(
      await open()
        .votes.ignoreQueryFilters()
        .where(v => v.id === 1)
        .executeDelete(),
      0,
    );
    assert.deepEqual(await topics.ignoreQueryFilters().asNoTracking().toArray(), before);
    assert.equal(await live(), '2 4 4');
  });

  it('checks the row version', async () => {
    const { db, open, live } = await forum();
    const stale = await db.replies.find(1);
    await open().replies.bulkUpdate([{ id: 1, version: 1, reason: 'edited' }]);
    await assert.rejects(db.replies.bulkDelete([stale]), ConcurrencyError);
    db.remove(stale);
    await assert.rejects(db.saveChanges(), ConcurrencyError);
    assert.deepEqual([await live(), stale.hidden], ['12 124 124', false]);
  });

  it('lets no live row or new link refer to a deleted one', async () => {
    const { db, open, live } = await forum();
    const refusal = { code: 'soft-delete', message: /Vote\.replyId refers to a deleted Reply/ };
    await assert.rejects(db.votes.bulkInsert([{ replyId: 3 }]), refusal);
    await assert.rejects(db.votes.bulkUpdate([{ id: 1, replyId: 3 }]), refusal);
    await assert.rejects(
      db.votes.executeUpdate(() => ({ replyId: 3 })),
      refusal,
    );
    await assert.rejects(
      db.votes.ignoreQueryFilters().executeUpdate(() => ({ deletedAt: null })),
      refusal,
    );
    db.votes.restore({ id: 3 });
    await assert.rejects(db.saveChanges(), refusal);
    db.replies.restore({ id: 3, version: 2 });
    await db.saveChanges();
    assert.equal(await live(), '12 1234 1234');

    await db.topics.bulkDelete([{ id: 2 }]);
    const other = open();
    const label = await other.labels.single();
    await assert.rejects(other.entry(label).collection('topics').link(2), { code: 'soft-delete' });
    label.topics.push(make(Topic, { id: 2 }));
    await assert.rejects(other.saveChanges(), { code: 'soft-delete' });
  });

  it('frees the values of unique indexes, even within one save', async () => {
    const { db, open } = await forum();
    const answer = { topicId: 2, authorId: 1, slug: 'best' };
    await assert.rejects(db.answers.bulkInsert([answer]), UniqueConstraintError);
    db.authors.add({ id: 3, email: 'b' });
    db.answers.add({ id: 5, ...answer });
    db.authors.remove({ id: 2 });
    await db.saveChanges();

    const late = open();
    late.authors.restore({ id: 2 });
    await assert.rejects(late.saveChanges(), UniqueConstraintError);
    late.authors.remove({ id: 3 });
    late.answers.remove({ id: 5, version: 1 });
    await late.saveChanges();
    assert.equal((await open().answers.single()).id, 2);
    await assert.rejects(db.answers.bulkInsert([answer]), UniqueConstraintError);
    await db.answers.bulkInsert([{ ...answer, hidden: true }]);
  });

  it('matches only live rows by a unique index', async () => {
    const { db } = await forum();
    const ids = new Set([1]);
    const ways = [
      row => db.authors.bulkUpsert([row], { on: ['email'] }).then(() => row.id),
      row => db.authors.bulkUpsert([row], { on: ['email'], fields: [] }).then(() => row.id),
      row => db.authors.findOrAdd(row).then(author => author.id),
    ];
    for (const idFor of ways) {
      await db.authors.where(a => a.email === 'a').executeDelete();
      const id = await idFor({ email: 'a' });
      assert.equal(ids.has(id), false);
      assert.equal(await idFor({ email: 'a' }), id);
      ids.add(id);
    }
  });

  it('is undone with the transaction, and taken back by restore before a save', async () => {
    const { db, live } = await forum();
    const topic = await wholeTopic(db).single(t => t.id === 1);
    const failing = db.transaction(async () => {
      db.remove(topic);
      await db.saveChanges();
      throw new Error('no');
    });
    await assert.rejects(failing, /no/);
    assert.deepEqual([topic.deletedAt, topic.replies.map(it => it.hidden)], [null, [false, false]]);
    db.remove(topic, { permanently: true });
    db.restore(topic);
    assert.equal(await db.saveChanges(), 0);
    db.remove(topic);
    db.topics.add({ id: 1 });
    await assert.rejects(db.saveChanges(), { code: 'soft-delete', message: /permanently/ });
    assert.equal(await live(), '12 124 124');
  });
});

onEachProvider('soft delete', provider => {
  it('is not destroyed by the cascade of a class that has none, unless that is permanent', async () => {
    class Board {
      id!: number;
      threads: Thread[] = [];
    }
    class Thread {
      id!: number;
      posts: Post[] = [];
    }
    class Post {
      id!: number;
      hidden = false;
    }
    class Boards extends DbContext {
      boards = this.set(Board);
      posts = this.set(Post);
      onModelCreating(model) {
        model.entity(Post).hasSoftDelete('hidden').hasOne(Thread).withMany('posts').isRequired();
        model.entity(Thread).hasOne(Board).withMany('threads').isRequired();
      }
    }
    const { db, open } = await provider.create(Boards);
    const board = db.boards.add({ id: 1, threads: [{ posts: [{}] }] });
    db.boards.add({ id: 2, threads: [{}] });
    await db.saveChanges();
    const refusal = { code: 'soft-delete', message: /Post\.hidden[^]*permanently/ };
    db.remove(board);
    await assert.rejects(db.saveChanges(), refusal);
    await open().posts.executeDelete();
    await assert.rejects(open().boards.bulkDelete([{ id: 1 }]), refusal);
    await assert.rejects(open().boards.executeDelete(), refusal);
    const replacing = open();
    replacing.boards.remove({ id: 1 });
    replacing.boards.add({ id: 1 });
    await assert.rejects(replacing.saveChanges(), refusal);
    assert.equal(await open().boards.bulkDelete([{ id: 2 }]), 1);
    assert.equal(await db.posts.ignoreQueryFilters().count(), 1);
    db.remove(board, { permanently: true });
    await db.saveChanges();
    assert.equal(await db.posts.ignoreQueryFilters().count(), 0);
    assert.throws(() => db.restore(board), { code: 'soft-delete', message: /hasSoftDelete/ });
  });

  it('goes down a tree and round a ring, and up again', async () => {
    class Folder {
      id!: number;
      deletedAt: Date | null = null;
      parentId: number | null = null;
      twinId: number | null = null;
    }
    class Files extends DbContext {
      folders = this.set(Folder);
      onModelCreating(model) {
        const folder = model.entity(Folder).hasSoftDelete('deletedAt');
        for (const key of ['parentId', 'twinId'])
          folder.hasOne(Folder).withMany().hasForeignKey(key).onDelete(DeleteBehavior.ClientCascade);
      }
    }
    const { db } = await provider.create(Files);
    const chain = Array.from({ length: 20 }, (_, n) => ({ id: n + 1, parentId: n || null }));
    const wide = Array.from({ length: 1200 }, (_, n) => ({ id: n + 100, parentId: 20 }));
    await db.folders.bulkInsert([...chain, ...wide]);
    await db.folders.bulkUpdate([
      { id: 2, twinId: 5 },
      { id: 7, twinId: 7 },
    ]);
    assert.equal(await db.folders.bulkDelete([{ id: 1 }, { id: 100 }], { batchSize: 1 }), 2);
    assert.equal(await db.folders.count(), 0);
    db.folders.restore({ id: 1 });
    await db.saveChanges();
    assert.equal(await db.folders.count(), 1219);
  });

  it('lets two entities be linked again, and a one-to-one be filled again', async () => {
    class Student {
      id!: number;
      courses: Course[] = [];
      card: Card | null = null;
    }
    class Card {
      id!: number;
      studentId!: number;
      deletedAt: Date | null = null;
    }
    class Course {
      id!: number;
      students: Student[] = [];
    }
    class Enrolment {
      studentId!: number;
      courseId!: number;
      grade: int = 0;
      deletedAt: Date | null = null;
    }
    class School extends DbContext {
      students = this.set(Student);
      enrolments = this.set(Enrolment);
      onModelCreating(model) {
        model.entity(Student).hasMany('courses').withMany('students').usingEntity(Enrolment);
        model.entity(Student).hasOne('card').withOne().hasForeignKey(Card, 'studentId');
        model.entity(Enrolment).hasSoftDelete('deletedAt');
        model.entity(Card).hasSoftDelete('deletedAt');
      }
    }
    const { db, open } = await provider.create(School);
    const student = db.students.add({ courses: [{}], card: {} });
    await db.saveChanges();
    const counts = async () => [await db.enrolments.count(), await db.enrolments.ignoreQueryFilters().count()];
    const course = student.courses.pop();
    student.card = new Card();
    await db.saveChanges();
    assert.deepEqual(await counts(), [0, 1]);
    student.courses.push(course);
    await db.saveChanges();
    assert.deepEqual(await counts(), [1, 1]);
    const courses = db.entry(student).collection('courses');
    assert.deepEqual([await courses.unlink(course), await courses.unlink(course), await counts()], [1, 0, [0, 1]]);
    assert.deepEqual([await courses.link(course), await courses.link(course), await counts()], [1, 0, [1, 1]]);

    const cards = () =>
      open()
        .students.ignoreQueryFilters()
        .select(s => s.card.id)
        .toArray();
    assert.deepEqual(await cards(), [2]);
    const both = open();
    await both.set(Card).ignoreQueryFilters().toArray();
    assert.equal((await both.students.single()).card.id, 2);
    assert.equal(await both.saveChanges(), 0);
    await db.set(Card).executeDelete();
    assert.deepEqual(await cards(), [2]);
  });

  it('never leaves a live reply under a topic that is deleted at the same time', async () => {
    const { open, db } = await provider.create(forumWith('useTphMappingStrategy'));
    const ids = [1, 2, 3, 4, 5, 6];
    await db.authors.bulkInsert([{ id: 1 }]);
    await db.topics.bulkInsert(ids.map(id => ({ id })));
    const replyTo = topicId => {
      const mine = open();
      mine.replies.add({ topicId, authorId: 1 });
      return mine.saveChanges().catch(error => assert.equal(error.code, 'soft-delete'));
    };
    for (const id of ids) await Promise.all([replyTo(id), open().topics.bulkDelete([{ id }]), replyTo(id)]);
    assert.equal(await db.replies.count(), 0);
  });

  it(
    'finds a row by a unique index that leaves out the deleted',
    { skip: provider.name === 'mysql' && 'its index has all rows' },
    async () => {
      const { db } = await provider.create(forumWith('useTphMappingStrategy'));
      const text = db.authors
        .where(a => a.email === 'a')
        .toSql()
        .replace(/\?|\$1/g, "'a'");
      const explain = provider.name === 'sqlite' ? 'EXPLAIN QUERY PLAN' : 'EXPLAIN';
      const plan = await db.transaction(async () => {
        if (provider.name === 'postgres') await db.database.execute`SET LOCAL enable_seqscan = off`;
        return db.database.sqlQuery(sql(Object.assign([`${explain} ${text}`], { raw: [] })));
      });
      assert.match(plan.join(), /IX_authors_email/);
    },
  );

  it('can keep its mark in a converted column', async () => {
    class Member {
      id!: number;
      name = '';
      isGone = false;
    }
    class Club extends DbContext {
      members = this.set(Member);
      onModelCreating(model) {
        const member = model.entity(Member).hasSoftDelete('isGone');
        member.hasIndex('name').isUnique();
        member.property('isGone').hasConversion('int');
      }
    }
    const { db } = await provider.create(Club);
    await db.members.bulkInsert([{ id: 1 }]);
    await db.members.executeDelete();
    await db.members.bulkUpsert([{ id: 2, name: '' }], { on: ['name'] });
    assert.equal((await db.members.single()).id, 2);
    assert.deepEqual(await provider.raw('SELECT "isGone" FROM "members" ORDER BY "id"'), [[1], [0]]);
  });

  it('refuses a field that cannot be a mark', async () => {
    class Bad extends DbContext {
      topics = this.set(Topic);
      onModelCreating(model) {
        model.entity(Topic).hasSoftDelete('title').ownsMany('steps');
      }
    }
    const database = await provider.empty();
    assert.throws(() => new Bad(database).model, /Topic\.title cannot mark a row as deleted/);
  });
});
