// What the loader makes of an import, whichever way Node asks.
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compileFile } from './cached-compile.js';
import { isProjectFile, isTypeScript, resolveSource } from './resolve-source.js';

export interface Loaded {
  readonly format?: string | null;
  readonly source?: unknown;
  readonly shortCircuit?: boolean;
}

const fileOf = (url: string | undefined): string | undefined =>
  url?.startsWith('file:') ? fileURLToPath(url) : undefined;

let entryUrl: string | undefined;

/** What Node is to resolve in place of a specifier. */
export function specifierFor(specifier: string, parentUrl: string | undefined): string {
  const importer = fileOf(parentUrl);
  const found = importer && resolveSource(specifier, importer);
  return found ? pathToFileURL(found).href : specifier;
}

export function afterResolving<Resolved extends { url: string }>(
  resolved: Resolved,
  parentUrl: string | undefined,
): Resolved {
  if (parentUrl === undefined) entryUrl = resolved.url;
  const importer = fileOf(parentUrl);
  // TypeScript lets JSON be imported without saying so.
  const isJson = importer && isTypeScript(importer) && resolved.url.endsWith('.json');
  return isJson ? { ...resolved, importAttributes: { type: 'json' } } : resolved;
}

function exportNamesOf(file: string, seen = new Set([file])): string[] {
  const { names, allOf } = compileFile(file, 'commonjs').exports;
  const inherited = allOf.flatMap(specifier => {
    const other = resolveSource(specifier, file);
    return other && !seen.has(other) ? exportNamesOf(other, seen.add(other)) : [];
  });
  return [...new Set([...names, ...inherited])].filter(name => name !== 'default');
}

/** Node looks for a CommonJS file's exports in its text on disk, where it does not know TypeScript's. */
function moduleAround(file: string, names: readonly string[]): string {
  const exports = names.map(name => JSON.stringify(name));
  return [
    "import { createRequire } from 'node:module';",
    `const all = createRequire(import.meta.url)(${JSON.stringify(file)});`,
    'export default all;',
    ...exports.map((name, index) => `const _${index} = all[${name}]; export { _${index} as ${name} };`),
  ].join('\n');
}

/** Undefined for what is not TypeScript. */
export function loadTypeScript(url: string): Loaded | undefined {
  const file = fileOf(url);
  if (!file || !isTypeScript(file)) return undefined;
  // TypeScript is an ES module whatever package.json says, so that `await` works at its top level anywhere.
  const { format, code } = compileFile(
    file,
    file.endsWith('.cts') ? 'commonjs' : file.endsWith('.mts') ? 'module' : undefined,
  );
  if (format === 'module') return { format, source: code, shortCircuit: true };
  const names = url === entryUrl ? [] : exportNamesOf(file);
  return names.length > 0
    ? { format: 'module', source: moduleAround(file, names), shortCircuit: true }
    : { format, shortCircuit: true };
}

/** Gives the lambdas of the project's JavaScript modules their variables. */
export function afterLoading(url: string, loaded: Loaded): Loaded {
  const file = fileOf(url);
  const code = file && loaded.format === 'module' && isProjectFile(file) ? compileFile(file, 'module').code : undefined;
  return code === undefined ? loaded : { ...loaded, source: code };
}
