// Writes dist/esm. Each file that a program loads costs it time as it starts, so the library's core is kept in one.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const LIBRARY = {
  index: 'src/index.ts',
  runtime: 'src/runtime.ts',
  ...Object.fromEntries(['sqlite', 'postgres', 'mysql'].map(name => [name, `src/providers/${name}/index.ts`])),
  ...Object.fromEntries(
    ['scope', 'nestjs', 'testing', 'opentelemetry'].map(name => [name, `src/integrations/${name}.ts`]),
  ),
  connect: 'src/providers/connect.ts',
  cli: 'src/tooling/cli/main.ts',
};

/** These share no state with the library, and must not load it. */
const COMPILERS = {
  register: 'src/tooling/loader/register.ts',
  ...Object.fromEntries(['vite', 'esbuild', 'rollup', 'webpack'].map(name => [name, `src/tooling/plugins/${name}.ts`])),
  // The loader finds these three by file name.
  hooks: 'src/tooling/loader/hooks.ts',
  compile: 'src/tooling/loader/compile.ts',
  'shape-reader': 'src/tooling/shapes/shape-reader.ts',
};

const OPTIONS = {
  outdir: 'dist/esm',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  sourcemap: 'linked',
  sourcesContent: false,
  logLevel: 'warning',
};

/** esbuild puts two modules into one file only if the same entry points reach both. So each is made to reach all of the core. */
const reachingTheCore = entries => ({
  name: 'reach-the-core',
  setup({ onLoad }) {
    const ending = `\nimport ${JSON.stringify(resolve(LIBRARY.index))};`;
    onLoad({ filter: /\.ts$/ }, ({ path }) =>
      entries.has(path) ? { contents: readFileSync(path, 'utf8') + ending, loader: 'ts' } : undefined,
    );
  },
});

export async function bundle() {
  // What is imported dynamically is an entry point too.
  const { metafile } = await build({ ...OPTIONS, entryPoints: LIBRARY, write: false, metafile: true });
  const entries = Object.values(metafile.outputs).flatMap(output => output.entryPoint ?? []);
  const others = entries.filter(path => path !== LIBRARY.index && path !== LIBRARY.runtime).map(path => resolve(path));
  await Promise.all([
    build({ ...OPTIONS, entryPoints: LIBRARY, plugins: [reachingTheCore(new Set(others))] }),
    build({ ...OPTIONS, entryPoints: COMPILERS }),
  ]);
}
