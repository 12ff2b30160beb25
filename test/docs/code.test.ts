import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { CHECKOUT, output, project } from '../support/project.ts';
import { programOf } from './page-program.ts';
import { blocksOf, PAGES, textOf } from './pages.ts';

/** The pages whose code needs no server, bundler or command, and so is run as well. */
const RUN =
  'getting-started relationships model inheritance loading querying lambdas saving tenants-and-soft-delete transactions ef-core other-orms errors';

// Inside the checkout, so that the packages that pages import are found.
mkdirSync(join(CHECKOUT, '.scratch'), { recursive: true });
const folder = mkdtempSync(join(CHECKOUT, '.scratch', 'docs-'));
const fileOf = page => `${page.replaceAll('/', '-')}.ts`;
process.chdir(folder);
after(() => {
  process.chdir(CHECKOUT);
  rmSync(folder, { recursive: true, force: true });
});

for (const page of PAGES) writeFileSync(fileOf(page), programOf(textOf(page)));

describe('the code in the docs', () => {
  it('type-checks', () => {
    writeFileSync('wrong.md.ts', programOf('```ts\ndb.posts.where(p => p.titel);\n```'));
    const compilerOptions = {
      noEmit: true,
      declaration: false,
      rootDir: '../..',
      allowImportingTsExtensions: true,
      noUnusedLocals: false,
      noImplicitAny: false,
    };
    writeFileSync('tsconfig.json', JSON.stringify({ extends: '../../tsconfig.json', compilerOptions, include: ['.'] }));
    const tsc = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
    const { stdout } = spawnSync(process.execPath, [tsc, '--pretty', 'false'], { encoding: 'utf8' });

    // A page may import what only its reader has, and may `declare` things.
    const isExpected = error => /TS2307: Cannot find module '(?!relata)|TS1184/.test(error);
    const errors = stdout.split(/\n(?=\S)/).filter(error => /^\S+\.md\.ts/.test(error) && !isExpected(error));
    assert.deepEqual(
      errors.filter(error => !error.startsWith('wrong.md')),
      [],
    );
    assert.match(stdout, /^wrong\.md\.ts\(2,\d+\).*'titel'/m);
  });

  for (const page of RUN.split(' ').map(name => `docs/${name}.md`)) {
    it(`runs in ${page}, with the results that the page gives`, async () => {
      await import(pathToFileURL(fileOf(page)));
    });
  }

  it('shares the model that "Getting started" shows', () => {
    assert.ok(textOf('docs/getting-started.md').includes(textOf('test/docs/sample-model.ts')));
  });

  it('runs in the README as it stands, with no other file', () => {
    const { code } = blocksOf(textOf('README.md')).find(block => block.language === 'ts');
    const app = project({ 'package.json': { type: 'module' }, 'app.ts': code });
    assert.equal(output(app.run('app.ts')), /console\.log.* \/\/ (.*)/.exec(code)[1]);
  });
});
