import { DbContext, type int, type Json, type ModelBuilder } from 'relata';

export enum Level {
  Low,
  Medium,
  High,
}
export class Author {
  id!: number;
  name = '';
  nick?: string;
  age: int | null = null;
  boss: Author | null = null;
  staff: Author[] = [];
  posts: Post[] = [];
}
export class Blog {
  id!: number;
  name = '';
  rank: int = 0;
  posts: Post[] = [];
}
export class Tag {
  id!: number;
  name = '';
  posts: Post[] = [];
}
export class Topic extends Tag {}
export class Trend extends Topic {}
export class Post {
  id!: number;
  name = '';
  body: string | null = null;
  views: int = 0;
  score = 0;
  rating: number | null = null;
  done = false;
  pinned: boolean | null = null;
  at = new Date(0);
  level = Level.Low;
  words: string[] = [];
  meta: Json<{ size: number; label?: string | null; marks: number[] }> = { size: 0, marks: [] };
  blogId!: number;
  blog!: Blog;
  author: Author | null = null;
  tags: Tag[] = [];
}

export class Context extends DbContext {
  authors = this.set(Author);
  blogs = this.set(Blog);
  posts = this.set(Post);
  tags = this.set(Tag);
  onModelCreating(model: ModelBuilder) {
    model.entity(Topic);
    model.entity(Trend);
    model
      .entity(Post)
      .property(p => p.level)
      .hasConversion(String);
    // An indexed column is compared and sorted by other SQL, so there are some of each.
    for (const name of ['name', 'body', 'views', 'rating', 'done', 'pinned', 'at', 'level'])
      model.entity(Post).hasIndex(name);
  }
}

export const TEXTS = [
  '',
  'a',
  'A',
  'ab',
  'aB',
  'b',
  ' a ',
  'a%',
  '%',
  '_',
  'a_b',
  '\\',
  'a\\b',
  "it's",
  'é',
  'É',
  'straße',
  'Σ',
  '\u00a0z',
  '10',
  '9',
  'null',
];
export const INTEGERS = [-7, -1, 0, 0, 1, 2, 2, 3, 7, 100];
/** Sums of these are exact in any order. */
export const DOUBLES = [-2.5, -0.5, 0, 0.25, 0.5, 1, 2, 3.5, 1024];
export const TIMES = [-86_400_001, -1, 0, 1, 999, 951_782_400_000, 1_709_214_330_120, 1_709_251_199_999];

/** Objects with every navigation filled in on both sides, and keys in the order of their arrays. */
export function makeData({ pick, some, chance }) {
  const many = (count, Class, fields) =>
    Array.from({ length: count }, (_, index) =>
      Object.assign(new Class(), { id: index + 1, name: pick(TEXTS) }, fields()),
    );
  const orNull = value => (chance(0.3) ? null : value);
  const authors = many(7, Author, () => ({ nick: orNull(pick(TEXTS)) ?? undefined, age: orNull(pick(INTEGERS)) }));
  const blogs = many(6, Blog, () => ({ rank: pick(INTEGERS) }));
  const tags = many(5, Tag, () => ({})).map((tag, index) => Object.assign(new [Tag, Topic, Trend][index % 3](), tag));
  const posts = many(24, Post, () => ({
    body: orNull(pick([...TEXTS, '😀', 'a😀b'])),
    views: pick(INTEGERS),
    score: pick(DOUBLES),
    rating: orNull(pick(DOUBLES)),
    done: chance(0.5),
    pinned: orNull(chance(0.5)),
    at: new Date(pick(TIMES)),
    level: pick([Level.Low, Level.Medium, Level.High]),
    words: some(TEXTS, 0.08),
    meta: { size: pick(DOUBLES), ...(chance(0.7) && { label: orNull(pick(TEXTS)) }), marks: some(INTEGERS, 0.2) },
    blog: pick(blogs.slice(1)),
    author: orNull(pick(authors.slice(1))),
    tags: some(tags.slice(1), 0.35),
  }));
  for (const author of authors) {
    author.boss = orNull(pick(authors));
    author.boss?.staff.push(author);
  }
  for (const post of posts) {
    post.blogId = post.blog.id;
    for (const holder of [post.blog, post.author, ...post.tags]) holder?.posts.push(post);
  }
  return { authors, blogs, tags, posts };
}
