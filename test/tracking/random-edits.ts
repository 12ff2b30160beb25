// Random edits of a graph of blogs, and a simple reference for what they should come to.
import { Blog, Comment, make, Person, Post, Tag } from '../support/blogging.ts';

const RELATIONSHIPS = [
  { child: Post, parent: Blog, reference: 'blog', key: 'blogId', collection: 'posts', isRequired: true },
  { child: Comment, parent: Post, reference: 'post', key: 'postId', collection: 'comments', isRequired: true },
  { child: Blog, parent: Person, reference: 'owner', key: 'ownerId', collection: 'blogs' },
  { child: Post, parent: Person, reference: 'author' },
  { child: Person, parent: Person, reference: 'manager', collection: 'reports' },
];
const relationshipsOf = Class => RELATIONSHIPS.filter(it => it.child === Class);

/** What the database should hold: rows by name, each with its parents' names. Only the final state counts. */
export class Reference {
  rows = new Map();
  links = new Set();

  settle() {
    for (let count; count !== this.rows.size;) {
      count = this.rows.size;
      for (const [name, row] of this.rows) {
        const lost = relationshipsOf(row.Class).filter(it => !this.rows.has(row[it.reference]));
        for (const { reference } of lost) row[reference] = null;
        if (lost.some(it => it.isRequired)) this.rows.delete(name);
      }
    }
    this.links = new Set([...this.links].filter(link => link.split('+').every(name => this.rows.has(name))));
    const lines = [...this.rows].map(([name, row]) =>
      [name, ...relationshipsOf(row.Class).map(it => row[it.reference])].join(),
    );
    return [...lines, ...this.links].toSorted();
  }
}

export function linesOf(entities) {
  const rows = entities.map(entity =>
    [entity.name, ...relationshipsOf(entity.constructor).map(it => entity[it.reference]?.name)].join(),
  );
  return [
    ...rows,
    ...entities.flatMap(entity => (entity instanceof Post ? entity.tags.map(tag => `${entity.name}+${tag.name}`) : [])),
  ].toSorted();
}

export async function loadAll(db, { below }) {
  const queries = [db.people, db.blogs, db.posts.include('tags'), db.comments, db.tags];
  const entities = [];
  while (queries.length > 0) entities.push(...(await queries.splice(below(queries.length), 1)[0].toArray()));
  return entities;
}

export function randomEdit(db, objects, reference, touched, source, log) {
  const { pick, oneOf, chance } = source;
  const any = Class => pick([...objects.values()].filter(it => it instanceof Class && reference.rows.has(it.name)));
  // Two edits of one link can contradict each other, and only a detection between them says which came last.
  const touch = link => {
    if (touched.has(link)) db.changeTracker.detectChanges();
    if (touched.has(link)) touched.clear();
    touched.add(link);
  };

  function create() {
    const Class = pick([Person, Blog, Post, Post, Comment, Tag]);
    const entity = make(Class, { name: `${Class.name}${log.length}` });
    const parents = relationshipsOf(Class).map(it => [it, it.isRequired || chance(0.5) ? any(it.parent) : undefined]);
    if (parents.some(([it, parent]) => it.isRequired && !parent)) return 'nothing';
    for (const [it, parent] of parents.filter(([, found]) => found)) entity[it.reference] = parent;
    objects.set(entity.name, db.add(entity));
    reference.rows.set(entity.name, {
      Class,
      ...Object.fromEntries(parents.map(([it, parent]) => [it.reference, parent?.name ?? null])),
    });
    return `create ${entity.name} under ${parents.map(([, parent]) => parent?.name)}`;
  }

  function move() {
    const { child: Child, parent: Parent, reference: field, key, collection, isRequired } = pick(RELATIONSHIPS);
    const [child, parent] = [any(Child), chance(0.7) ? any(Parent) : undefined];
    if (!child) return 'nothing';
    touch(`${child.name}.${field}`);
    const current = child[field];
    // A parent that is being deleted has already let go of an optional child, so there is nothing to clear.
    if (!parent && !current) return 'nothing';
    const way = pick(
      ['reference', collection && 'collection', key && (parent ? parent.id : !isRequired) && 'key'].filter(Boolean),
    );
    // An orphan keeps a required foreign key, so giving it that value again is no edit.
    if (way === 'key' && parent && child[key] === parent.id) return 'nothing';
    if (way === 'reference') child[field] = parent ?? null;
    else if (way === 'key') child[key] = parent?.id ?? null;
    else if (parent && parent !== current) parent[collection].push(child);
    else if (!parent && current[collection].includes(child))
      current[collection].splice(current[collection].indexOf(child), 1);
    else return 'nothing';
    reference.rows.get(child.name)[field] = parent?.name ?? null;
    return `set ${child.name}.${field} to ${parent?.name} by ${way}`;
  }

  function toggleLink() {
    const [post, tag] = [any(Post), any(Tag)];
    if (!post || !tag) return 'nothing';
    const link = `${post.name}+${tag.name}`;
    touch(link);
    const [list, item] = pick([
      [post.tags, tag],
      [tag.posts, post],
    ]);
    if (reference.links.has(link) !== list.includes(item)) return 'nothing';
    if (reference.links.delete(link)) list.splice(list.indexOf(item), 1);
    else list.push(reference.links.add(link) && item);
    return `toggle ${link} from ${item.name}'s other side`;
  }

  function remove() {
    const entity = any(pick([Person, Blog, Post, Comment, Tag]));
    if (!entity) return 'nothing';
    // A new entity that is found in a navigation after its removal is added again, so those edits are settled first.
    if (!entity.id) db.changeTracker.detectChanges();
    db.remove(entity);
    reference.rows.delete(entity.name);
    return `remove ${entity.name}`;
  }

  log.push(oneOf(create, create, create, move, move, move, move, toggleLink, toggleLink, remove));
  if (chance(0.3)) log.push(db.changeTracker.detectChanges() ?? 'detect');
}
