import { DbContext, type int, type Lazy } from 'relata';

export class Song {
  id!: number;
  title = '';
  plays: int = 0;
  /** A join table with no class. */
  fans: Fan[] = [];
  /** One-sided, and undefined until it is loaded. */
  tags?: Tag[];
  /** A join class with a payload. */
  artists: Artist[] = [];
  credits: Credit[] = [];
  /** A join class with a key of its own, and nothing that keeps a pair from coming twice. */
  venues: Venue[] = [];
}
export class Fan {
  id!: number;
  name = '';
  songs: Song[] = [];
  following: Fan[] = [];
  followers: Fan[] = [];
  tags!: Lazy<Tag[]>;
}
export class Tag {
  id!: number;
  name = '';
  slug: string | null = null;
  colour = 'white';
}
export class Artist {
  id!: number;
  songs: Song[] = [];
}
export class Credit {
  songId!: number;
  artistId!: number;
  role = 'singer';
  version!: int;
}
export class Venue {
  id!: number;
  songs: Song[] = [];
}
export class Gig {
  id!: number;
  songId!: number;
  venueId!: number;
}

export class Music extends DbContext {
  songs = this.set(Song);
  fans = this.set(Fan);
  tags = this.set(Tag);
  artists = this.set(Artist);
  credits = this.set(Credit);
  venues = this.set(Venue);
  gigs = this.set(Gig);

  onModelCreating(model) {
    model.entity(Song).hasMany('fans').withMany('songs');
    model.entity(Song).hasMany('tags').withMany();
    model.entity(Song).hasMany('artists').withMany('songs').usingEntity(Credit);
    model.entity(Song).hasMany('venues').withMany('songs').usingEntity(Gig);
    model.entity(Fan).hasMany('following').withMany('followers');
    model.entity(Fan).hasMany('tags').withMany();
    model.entity(Credit).property('version').isRowVersion();
    model.entity(Tag).hasIndex('name').isUnique();
    model.entity(Tag).hasIndex('slug').isUnique();
  }
}

export const upTo = count => Array.from({ length: count }, (_, index) => index + 1);
export const ids = entities => [...entities].map(entity => entity.id).toSorted((a, b) => a - b);

/** `count` rows of each class, with the keys 1, 2, … and no links. */
export async function seedMusic(provider, count = 4, options = undefined) {
  const setup = await provider.create(Music, options);
  const { db } = setup;
  for (const set of [db.songs, db.fans, db.artists, db.venues]) await set.bulkInsert(upTo(count).map(id => ({ id })));
  await db.tags.bulkInsert(upTo(count).map(id => ({ id, name: `tag ${id}` })));
  setup.sql.length = 0;
  return setup;
}

/** The keys that a navigation of one row holds in the database, a repeated link as often as it is there. */
export async function storedLinks(open, set, id, navigation) {
  const db = open();
  return ids(
    await db
      .entry(await db[set].find(id))
      .collection(navigation)
      .query()
      .toArray(),
  );
}
