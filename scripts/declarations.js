// Writes the package's types. Only what its exports lead to is published: the rest names packages that users need not have.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute, posix, resolve } from 'node:path';
import { build } from 'rolldown';
// From 0.24 on it needs Node 22. It is given finished declarations, so the compiler that it asks for is never loaded.
import { dts } from 'rolldown-plugin-dts';

/** The package's subpaths, each with the declaration file that says what it exports. */
export function entryDeclarations() {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const entries = Object.entries(exports).filter(([, entry]) => typeof entry === 'object');
  return entries.map(([subpath, entry]) => ({
    specifier: `relata${subpath.slice(1)}`,
    types: (entry.require ?? entry).types,
    importTypes: entry.import?.types,
  }));
}

/** `emitted` is the folder with the compiler's declarations, one for each source file. */
export async function bundleDeclarations(emitted) {
  const entries = entryDeclarations();
  // The library's types are CommonJS, which both kinds of module can import. The tools are ES modules only.
  for (const folder of ['dist/cjs', 'dist/types']) {
    const paths = entries.map(({ types }) => posix.relative(folder, types)).filter(path => !path.startsWith('..'));
    await bundleTogether(paths, emitted, folder);
  }

  // Node gives `import` and `require` the same classes, so they get the same types: two declarations of a class with
  // private fields would not be assignable to each other.
  for (const { types, importTypes } of entries.filter(entry => entry.importTypes)) {
    const specifier = posix.relative(posix.dirname(importTypes), types).replace(/\.d\.ts$/, '.js');
    write(importTypes, `export * from '${specifier}';\n`);
  }
}

/** Entries of one build share each declaration. A file keeps its path, so that an editor leads to a telling name. */
async function bundleTogether(paths, from, to) {
  const { output } = await build({
    input: paths.map(path => resolve(from, path)),
    external: specifier => !specifier.startsWith('.') && !isAbsolute(specifier),
    plugins: [dts({ dtsInput: true, emitDtsOnly: true, tsconfig: false })],
    experimental: { attachDebugInfo: 'none' },
    output: { preserveModules: true, preserveModulesRoot: resolve(from) },
    checks: { bundlerTimings: false },
    write: false,
  });
  for (const { fileName, code } of output) write(`${to}/${fileName}`, withLibraries(withLeadingComments(code)));
}

/** In an object type, the bundler prints a member's comment on the line before it, where editors do not look. */
const withLeadingComments = code => code.replace(/(?<=\S) (?=\/\*\*\s)/g, '\n');

/** `await using` needs a library that few projects name. */
const withLibraries = code =>
  /AsyncDisposable|Symbol\.asyncDispose/.test(code) ? `/// <reference lib="esnext.disposable" />\n${code}` : code;

function write(path, text) {
  mkdirSync(posix.dirname(path), { recursive: true });
  writeFileSync(path, text);
}
