// The check of imports between folders, which `npm run lint` makes on src/.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { CHECKOUT, project } from '../support/project.ts';

/** What the check reports of a tree with these files. It must fail exactly when it reports something. */
function problemsIn(files: Record<string, string>): string {
  const tree = project(Object.fromEntries(Object.entries(files).map(([name, text]) => [`src/${name}`, text])));
  const { status, stderr } = tree.node([join(CHECKOUT, 'scripts/check-imports.js'), 'src']);
  assert.equal(status, stderr === '' ? 0 : 1);
  return stderr.trim();
}

describe('The check of imports between folders', () => {
  it('accepts folders that import one way, whatever the files of one folder do', () => {
    const problems = problemsIn({
      'index.ts': "export * from './query/plan.js';",
      'query/plan.ts': "import './high/a.js'; import './types.js'; import 'node:fs';",
      'query/high/a.ts': "import '../low/a.js'; import '../types.js'; import './b.js'; import '../../sql/nodes.js';",
      'query/high/b.ts': "import './a.js';",
      'query/low/a.ts': "// import '../high/a.js';\nexport const text = `import '../high/a.js'`;",
    });
    assert.equal(problems, '');
  });

  const WAYS_TO_IMPORT = {
    'an import': "import { a } from '../left/a.js';",
    'an import for its effects': "import '../left/a.js';",
    'an import of types': "import type { A } from '../left/a.js';",
    'a type that is imported in place': "export type B = typeof import('../left/a.js');",
    'a re-export': "export type { A } from '../left/a.js';",
    'a re-export of everything': "export * from '../left/a.js';",
    'a dynamic import': "export const load = () => import('../left/a.js');",
    'a dynamic import of a template': 'export const load = () => import(`../left/a.js`);',
    'an import assignment': "import a = require('../left/a.js');",
  };
  for (const [way, source] of Object.entries(WAYS_TO_IMPORT)) {
    it(`finds a pair that is closed by ${way}`, () => {
      assert.equal(
        problemsIn({ 'query/left/b.ts': "import '../right/a.js';", 'query/right/b.ts': source }),
        [
          'These folders import each other: query/left/, query/right/',
          '  query/left/b.ts imports query/right/a.ts',
          '  query/right/b.ts imports query/left/a.ts',
        ].join('\n'),
      );
    });
  }

  it('finds a longer ring at any depth, and reports it once', () => {
    const problems = problemsIn({
      'tooling/x/y/a/inner/file.ts': "import '../../b/file.js';",
      'tooling/x/y/b/file.ts': "import '../c/deep/er/file.js';",
      'tooling/x/y/c/file.ts': "import '../a/file.js';",
    });
    assert.equal(
      problems,
      [
        'These folders import each other: tooling/x/y/a/, tooling/x/y/b/, tooling/x/y/c/',
        '  tooling/x/y/a/inner/file.ts imports tooling/x/y/b/file.ts',
        '  tooling/x/y/b/file.ts imports tooling/x/y/c/deep/er/file.ts',
        '  tooling/x/y/c/file.ts imports tooling/x/y/a/file.ts',
      ].join('\n'),
    );
  });

  it('finds a ring that passes through a file beside the folders', () => {
    const problems = problemsIn({
      'model/a/file.ts': "import '../b/file.js';",
      'model/b/file.ts': "import '../index.js';",
      'model/index.ts': "export * from './a/file.js';",
    });
    assert.match(problems, /^These folders import each other: model\/a\/, model\/b\/\n.*model\/index\.ts imports/s);
  });

  it('holds the order of the top-level folders, even where there is no ring', () => {
    assert.equal(
      problemsIn({ 'sql/print/file.ts': "import type { Model } from '../../model/metadata.js';" }),
      'sql/ may not import from model/, which comes after it:\n  sql/print/file.ts imports model/metadata.ts',
    );
  });

  it('asks for the place of a new top-level folder', () => {
    assert.match(problemsIn({ 'caching/file.ts': '' }), /^caching\/ has no place in the order of folders/);
  });
});
