import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { it } from 'node:test';
import { freePort } from '../../scripts/servers/daemon.js';
import { TOOLBOX, toolPath } from '../../scripts/toolbox.js';
import { ENVIRONMENT } from '../support/installing.ts';
import { output } from '../support/project.ts';
import { BLOG, CONTEXT, mapFiles, POST, WITH_ARGUMENT } from '../tooling/sources.ts';
import { COMPILER_OPTIONS, workspace } from './workspace.ts';

const projectWith = workspace('frameworks');
const read = name => readFileSync(new URL(`projects/${name}`, import.meta.url), 'utf8');
const MODEL = { 'blog.ts': BLOG, 'post.ts': POST, 'context.ts': CONTEXT };
const thrice = answer => [answer, answer, answer].join();

it('Express, Fastify and Hono give overlapping requests a context each', () => {
  const app = projectWith('servers', {
    ...MODEL,
    'requests.ts': read('requests.ts'),
    'main.ts': read('servers/main.ts'),
  });
  output(app.node(app.tsc7, '--noEmit', '--skipLibCheck'));
  assert.deepEqual(
    output(app.node('--import', 'relata/register', 'main.ts')).split('\n'),
    ['express', 'fastify', 'hono'].map(name => `${name} ${thrice('2 1')}`),
  );
});

for (const type of ['module', 'commonjs']) {
  it(`NestJS gives singletons the context of each request, compiled to ${type}`, () => {
    const decorators = { experimentalDecorators: true, emitDecoratorMetadata: true };
    const app = projectWith(`nest-${type}`, {
      ...MODEL,
      'requests.ts': read('requests.ts'),
      'main.ts': read('nest/main.ts'),
      'package.json': { type },
      'tsconfig.json': { compilerOptions: { ...COMPILER_OPTIONS, ...decorators, skipLibCheck: true, outDir: 'dist' } },
    });
    app.generate();
    output(app.node(toolPath('typescript/bin/tsc')));
    const line = `${thrice('2 1 1')} ${thrice('2 1 1')} database-closed`;
    assert.deepEqual(output(app.node('dist/main.js')).split('\n'), [line, line, line, line, `4 ${thrice('2 1')}`]);
  });
}

it('A Next.js production build serves a page and a route', { timeout: 300_000 }, async test => {
  const app = projectWith('next', {
    ...mapFiles(
      MODEL,
      name => `db/${name}`,
      text => text.replaceAll(".js'", "'"),
    ),
    'db/find.ts': `import './relata.shapes';
      import { sqlite } from 'relata/sqlite';
      import { Blogging } from './context';
      export async function find(word: string): Promise<string> {
        await using database = sqlite(':memory:');
        const db = new Blogging(database);
        await db.database.ensureCreated();
        db.blogs.addRange({ posts: [{ title: 'Hello' }] }, { posts: [{ title: 'Bye' }] });
        await db.saveChanges();
        const blog = await new Blogging(database).blogs.where(${WITH_ARGUMENT}).include(b => b.posts).single();
        return blog.posts[0].title;
      }`,
    'app/layout.tsx':
      'export default ({ children }: { children: React.ReactNode }) => <html><body>{children}</body></html>;',
    'app/page.tsx': `import { find } from '../db/find';
      export default async ({ searchParams }: { searchParams: Promise<{ word: string }> }) => <h1>{await find((await searchParams).word)}</h1>;`,
    'app/api/route.ts': `import { find } from '../../db/find';
      export const GET = async (request: Request) => new Response(await find(new URL(request.url).searchParams.get('word')!));`,
    'next.config.js': `export default { serverExternalPackages: ['relata'], turbopack: { root: ${JSON.stringify(TOOLBOX)} } };`,
    'tsconfig.json': {
      compilerOptions: {
        strict: true,
        target: 'es2022',
        module: 'esnext',
        moduleResolution: 'bundler',
        skipLibCheck: true,
      },
    },
  });
  app.generate();
  const next = toolPath('next/dist/bin/next');
  output(app.node(next, 'build'));

  const port = await freePort();
  const server = spawn(process.execPath, [next, 'start', '-H', '127.0.0.1', '-p', port], {
    cwd: app.root,
    env: ENVIRONMENT,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(server, 'close');
  test.after(() => (server.kill(), closed));
  await new Promise((resolve, reject) => {
    server.stdout.on('data', text => String(text).includes('Ready') && resolve());
    server.on('close', () => reject(new Error('Next.js ended before it was ready.')));
  });
  const get = async path => (await fetch(`http://127.0.0.1:${port}${path}`)).text();
  assert.match(await get('/?word=Hel'), /<h1>Hello<\/h1>/);
  assert.equal(await get('/api?word=B'), 'Bye');
});
