import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { newestNode } from '../../scripts/platforms.js';
import { programPath } from '../../scripts/programs.js';
import { toolPath } from '../../scripts/toolbox.js';
import { output } from '../support/project.ts';
import { main, mapFiles, PRINTED, PROGRAM, WITH_ARGUMENT } from '../tooling/sources.ts';
import { COMPILER_OPTIONS, WITH_SHAPES, workspace } from './workspace.ts';

const NODE_24 = programPath('node', newestNode(24));
const projectWith = workspace('runtimes');
const withEnding = (files, ending) => mapFiles(files, String, text => text.replaceAll(".js'", `${ending}'`));

describe('With relata generate and arguments', () => {
  for (const [title, tsc, options] of [
    ['5', () => toolPath('typescript/bin/tsc'), { module: 'commonjs', moduleResolution: 'node10' }],
    ['7', app => app.tsc7, {}],
  ]) {
    it(`plain tsc compiles to CommonJS under TypeScript ${title}`, () => {
      const app = projectWith(`tsc-${title}`, {
        ...withEnding(WITH_SHAPES, ''),
        'package.json': {},
        'tsconfig.json': { compilerOptions: { ...COMPILER_OPTIONS, outDir: 'dist', ...options } },
      });
      app.generate();
      output(app.node(tsc(app)));
      assert.equal(output(app.node('dist/main.js')), PRINTED);
    });
  }

  it("Node 24's own type stripping runs the program", () => {
    const app = projectWith('node-24', withEnding(WITH_SHAPES, '.ts'));
    app.generate();
    assert.equal(output(app.exec(NODE_24, ['main.ts'])), PRINTED);
  });

  it('Bun runs the program', () => {
    const app = projectWith('bun', withEnding(WITH_SHAPES, ''));
    app.generate();
    assert.equal(output(app.exec(toolPath('.bin/bun'), ['--no-install', 'main.ts'])), PRINTED);
  });

  describe('Jest', () => {
    const files = withEnding(
      {
        ...PROGRAM,
        'post.ts': PROGRAM['post.ts'].replace(
          'blog!',
          "at = new Date(5); bytes = new Uint8Array([1]); words = ['a']; blog!",
        ),
        'find.ts': `import type { Blogging } from './context.js';
          export const find = (db: Blogging, word: string) => db.blogs.where(${WITH_ARGUMENT}).include(b => b.posts).single();`,
        'find.spec.ts': `import './relata.shapes.js';
          import { expect, test } from '@jest/globals';
          import { sqlite } from 'relata/sqlite';
          import { withRollback } from 'relata/testing';
          import { Blogging } from './context.js';
          import { find } from './find.js';
          test('queries', async () => {
            const database = sqlite(':memory:');
            const db = new Blogging(database);
            await db.database.ensureCreated();
            await withRollback(database, async () => {
              db.blogs.addRange({ posts: [{ title: 'Hello' }] }, { posts: [{ title: 'Bye' }] });
              await db.saveChanges();
              const [{ title, at, bytes, words }] = (await find(new Blogging(database), 'Hel')).posts;
              expect([title, at, bytes, words]).toStrictEqual(['Hello', new Date(5), new Uint8Array([1]), ['a']]);
            });
            expect(await db.blogs.count()).toBe(0);
          });`,
      },
      '',
    );
    delete files['main.ts'];
    const app = projectWith('jest', {
      ...files,
      'package.json': { jest: { preset: 'ts-jest', cacheDirectory: '<rootDir>/.cache', watchman: false } },
      'tsconfig.json': {
        compilerOptions: { ...COMPILER_OPTIONS, module: 'commonjs', esModuleInterop: true, isolatedModules: true },
      },
    });
    app.generate();

    for (const options of [[], ['--coverage', '--coverageProvider=v8'], ['--coverage']]) {
      it(`runs a test ${options.join(' ')}`, () => {
        const result = app.node(toolPath('jest/bin/jest.js'), ...options);
        output(result);
        assert.match(result.stderr, /Tests: +1 passed/);
      });
    }
  });
});

it('The loader runs the program under Node 24, in place of its type stripping', () => {
  const app = projectWith('node-24-loader', { ...PROGRAM, 'main.ts': main(undefined, 'enum NeedsCompiling { A }') });
  const { stdout, stderr } = app.exec(NODE_24, ['--import', 'relata/register', 'main.ts']);
  assert.deepEqual({ stdout, stderr }, { stdout: PRINTED, stderr: '' });
});
