// Builds dist/: bundled ES modules, which Node loads for `import` and `require` alike; their types; and plain
// CommonJS for the tools that cannot require an ES module.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { bundle } from './bundle.js';
import { bundleDeclarations } from './declarations.js';

process.chdir(join(import.meta.dirname, '..'));
rmSync('dist', { recursive: true, force: true });

await bundle();
chmodSync('dist/esm/cli.js', 0o755);

const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc');
const compile = (...args) => execFileSync(process.execPath, [tsc, '--noCheck', ...args], { stdio: 'inherit' });
compile('--project', 'tsconfig.cjs.json');
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

const UNBUNDLED = 'dist/unbundled';
compile('--emitDeclarationOnly', '--outDir', UNBUNDLED);
await bundleDeclarations(UNBUNDLED);
rmSync(UNBUNDLED, { recursive: true });
