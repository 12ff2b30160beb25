import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ImportEnding } from '../shapes/shape-code.js';
import { readSource } from '../sources/read-source.js';
import { findTsconfig } from '../sources/tsconfig.js';

const RELATIVE_IMPORT = /\bfrom\s*['"](\.\.?\/[^'"]*)['"]/g;

function isInModulePackage(folder: string): boolean {
  const manifest = join(folder, 'package.json');
  if (existsSync(manifest)) return /"type"\s*:\s*"module"/.test(readSource(manifest));
  return dirname(folder) !== folder && isInModulePackage(dirname(folder));
}

/** How a new file must end its imports: as the given files of the project do, or else as its configuration asks. */
export function importEndingFor(file: string, examples: readonly string[]): ImportEnding {
  const specifiers = examples.flatMap(example => [...readSource(example).matchAll(RELATIVE_IMPORT)].map(it => it[1]));
  if (specifiers.some(specifier => /\.[cm]?tsx?$/.test(specifier))) return 'source';
  if (specifiers.some(specifier => /\.[cm]?js$/.test(specifier))) return 'compiled';

  const tsconfig = findTsconfig(file);
  const options = tsconfig?.config.compilerOptions ?? {};
  const isForNode = /^node(\d\d|next)$/i.test(options.module ?? '');
  if (specifiers.length > 0 && !isForNode) return 'none';
  if (!tsconfig || options.allowImportingTsExtensions || options.rewriteRelativeImportExtensions) return 'source';
  const isBundled = options.moduleResolution?.toLowerCase() === 'bundler';
  return !isBundled && isInModulePackage(dirname(file)) ? 'compiled' : 'none';
}
