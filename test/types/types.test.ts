import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { CHECKOUT, output, project } from '../support/project.ts';
import { describeTypes } from './suite.ts';

describeTypes('TypeScript 7', join(CHECKOUT, 'node_modules/typescript/bin/tsc'));

describe('The published declarations', () => {
  const paths = readdirSync(join(CHECKOUT, 'dist'), { recursive: true }).filter(path => path.endsWith('.d.ts'));
  const text = paths.map(path => readFileSync(join(CHECKOUT, 'dist', path), 'utf8')).join('\n');

  it('keep doc comments, before what they describe, where editors look for them', () => {
    assert.match(text, /\/\*\* Dependents are deleted, tracked or not\. \*\/\s*Cascade:/);
    assert.deepEqual(text.match(/^.*[;,] *\/\*\*.*$/gm), null);
  });

  it('leave out what is internal', () => assert.doesNotMatch(text, /@internal|\bTracker\b/));

  it('declare as values exactly what the modules export', async () => {
    const { exports } = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'));
    const subpaths = Object.keys(exports).filter(subpath => exports[subpath].import);
    const checks = subpaths.map(async (subpath, n) => {
      const specifier = `relata${subpath.slice(1)}`;
      const members = Object.keys(await import(specifier)).map(name => `${name}: true`);
      return `import * as subpath${n} from '${specifier}';
        export const values${n}: Record<keyof typeof subpath${n}, true> = { ${members.join(', ')} };`;
    });
    const app = project({
      'tsconfig.json': { compilerOptions: { strict: true, noEmit: true, module: 'nodenext', types: [] } },
      'values.mts': (await Promise.all(checks)).join('\n'),
    });
    assert.equal(output(app.tsc()), '');
  });
});
