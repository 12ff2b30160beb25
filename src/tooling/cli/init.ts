import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative, resolve } from 'node:path';
import { badOption } from '../../errors/database-errors.js';
import { initWouldOverwrite } from '../../errors/project-errors.js';
import { runsBetterSqlite13 } from '../../providers/sqlite/engines.js';
import { specifierOf, stringLiteral } from '../shapes/shape-code.js';
import { importEndingFor } from '../project/import-ending.js';
import { findSources } from '../project/project-files.js';

export interface InitOptions {
  readonly dir?: string;
  readonly provider: string;
}

interface Starter {
  readonly driver: string;
  /** For a server, what DATABASE_URL looks like. */
  readonly sampleUrl?: string;
}

export const STARTERS: Record<string, Starter> = {
  sqlite: { driver: 'better-sqlite3' },
  postgres: { driver: 'pg', sampleUrl: 'postgres://user:password@localhost/blog' },
  mysql: { driver: 'mysql2', sampleUrl: 'mysql://user:password@localhost/blog' },
};

function modelSource(provider: string): string {
  const opening = STARTERS[provider].sampleUrl
    ? `function databaseUrl(): string {
  if (!process.env.DATABASE_URL) throw new Error("Set DATABASE_URL to the database's URL.");
  return process.env.DATABASE_URL;
}

/** The connections: one for the whole process. */
export const database = ${provider}(databaseUrl());`
    : `/** The connections: one for the whole process. */
export const database = ${provider}('blog.db');`;

  return `import { DbContext, type DbContextOptionsBuilder } from 'relata';
import { ${provider} } from 'relata/${provider}';

export class Blog {
  id!: number;
  url = '';
  posts: Post[] = [];
}

export class Post {
  id!: number;
  title = '';
  blogId!: number;
  blog!: Blog;
}

${opening}

/** A unit of work: make one for each request or job. */
export class Blogging extends DbContext {
  blogs = this.set(Blog);
  posts = this.set(Post);

  protected override onConfiguring(options: DbContextOptionsBuilder): void {
    if (!options.isConfigured) options.useDatabase(database);
  }
}
`;
}

const programSource = (model: string): string => `import { Blogging, database } from ${stringLiteral(model)};

async function main(): Promise<void> {
  const db = new Blogging();
  await db.database.ensureCreated();

  db.blogs.add({ url: 'a.example', posts: [{ title: 'Hello' }] });
  await db.saveChanges();

  const word = 'Hel';
  const blogs = await db.blogs
    .where(b => b.posts.some(p => p.title.startsWith(word)))
    .include(b => b.posts)
    .toArray();
  for (const blog of blogs) console.log(\`\${blog.url}: \${blog.posts.map(post => post.title).join(', ')}\`);
}

void main().finally(() => database.close());
`;

/** The packages that the project lacks, as npm takes them. */
function missingPackages(driver: string): string[] {
  const folders = createRequire(resolve('package.json')).resolve.paths(driver) ?? [];
  const missing = ['relata', driver].filter(name => !folders.some(folder => existsSync(join(folder, name))));
  return missing.map(name => (name === 'better-sqlite3' && !runsBetterSqlite13 ? `${name}@12` : name));
}

/** Writes a first model and a program that uses it, and changes no file that exists. Gives the text to print. */
export function init({ dir, provider }: InitOptions): string {
  const isFolder = (path: string): boolean | undefined => statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const folder = resolve(dir ?? (isFolder('src') ? 'src' : '.'));
  if (isFolder(folder) === false) throw badOption('--dir', 'a folder');
  const [model, program] = ['db.ts', 'db-example.ts'].map(name => join(folder, name));
  const shown = (file: string): string => relative(process.cwd(), file).replaceAll('\\', '/');
  const taken = [model, program].find(file => existsSync(file));
  if (taken) throw initWouldOverwrite(shown(taken));

  const ending = importEndingFor(program, findSources(process.cwd(), Boolean));
  mkdirSync(folder, { recursive: true });
  writeFileSync(model, modelSource(provider));
  writeFileSync(program, programSource(specifierOf(model, program, ending)));

  const { driver, sampleUrl } = STARTERS[provider];
  const missing = missingPackages(driver);
  const argument = /^[\w./-]+$/.test(shown(program)) ? shown(program) : JSON.stringify(shown(program));
  return [
    `Wrote a model to ${shown(model)}, and a program that uses it to ${shown(program)}.`,
    sampleUrl
      ? `The program adds two tables and a blog to the database in DATABASE_URL, such as ${sampleUrl}`
      : 'The program keeps its data in blog.db.',
    'To run it:',
    ...(missing.length > 0 ? [`  npm install ${missing.join(' ')}`] : []),
    `  node --import relata/register ${argument}`,
  ].join('\n');
}
