import { ConcurrencyError, type EntityEntry, type EntityState, type Interceptor } from 'relata';
import { postgres } from 'relata/postgres';
import { Blog, Blogging, type Comment, db, type Person, Post, type Tag, typeOf, Video } from './model.js';

const blog = db.blogs.add({
  url: 'a.example',
  owner: { name: 'Ann', home: { city: 'Oslo' }, manager: null },
  posts: [new Video(), { price: 1.5, words: ['a'], extra: { any: [1] }, tags: [{ label: 'a' }], comments: [{}] }],
});
typeOf(blog).is<Blog>();
typeOf(db.add(new Video())).is<Video>();
typeOf(db.tags.addRange([{ label: 'a' }], { label: 'b' })).is<Tag[]>();
typeOf(await db.find(Post, 1)).is<Post | null>();
typeOf(await db.blogs.merge({ id: 1, posts: [{ id: 2 }] }, [b => b.posts])).is<Blog>();
typeOf(await db.transaction(async () => db.saveChanges(), 'serializable')).is<number>();
db.comments.add({ post: { title: 'a' } });
db.posts.remove({ id: 1 });
await db.posts.bulkUpsert([{ title: 'a' }], { on: p => p.title, fields: p => [p.views, p.meta] });

const post = new Post();
post.comments = [];
post.meta = { lang: 'nb', scores: [1] };
const entry = db.entry(post);
typeOf(entry.state).is<EntityState>();
typeOf(entry.property(p => p.title).originalValue).is<string>();
typeOf(entry.property('createdAt').currentValue).is<Date>();
typeOf(entry.property<Date>('lastUpdated').currentValue).is<Date>();
typeOf(await entry.collection('tags').link(await db.tags.findOrAdd({ label: 'a' }), 7, { id: 8 })).is<number>();
await entry.collection(p => p.tags).setLinks(post.tags ?? []);
const comments = entry.collection(p => p.comments);
typeOf(await comments.query().toArray()).is<Comment[]>();
typeOf(await entry.collection('tags').query().first()).is<Tag>();
typeOf(await db.entry(blog).reference('owner').query().first()).is<Person>();
await entry.reference(p => p.blog).load();
typeOf(db.changeTracker.entries(Blog)[0].entity).is<Blog>();
export const anyEntry: EntityEntry = entry;

const stamping: Interceptor = {
  savingChanges({ context }) {
    for (const { entity, state } of context.changeTracker.entries(Post)) if (state === 'Added') entity.views = 0;
  },
};
try {
  await using other = new Blogging(postgres('postgres://localhost/blog'), { interceptors: [stamping] });
  await other.saveChanges();
} catch (error) {
  if (error instanceof ConcurrencyError) await error.entries[0].reload();
}

// @ts-expect-error no such field
db.blogs.add({ uri: 'a.example' });
// @ts-expect-error no such field, further in
db.blogs.add({ posts: [{ tags: [{ name: 'a' }] }] });
// @ts-expect-error the field has another type
db.blogs.add({ url: 1 });
// @ts-expect-error the field is not nullable
db.blogs.add({ url: null });
// @ts-expect-error update writes every column, so it takes a whole entity
db.blogs.update({ id: 1 });
// @ts-expect-error a reference is no collection
entry.collection(p => p.blog);
// @ts-expect-error a collection is no reference
entry.reference('tags');
// @ts-expect-error not a state
entry.state = 'Dirty';
// @ts-expect-error not an option
void new Blogging(undefined, { logging: true });
