import { statSync } from 'node:fs';
import { dirname, isAbsolute, resolve, sep } from 'node:path';
import { createPathsMatcher } from 'get-tsconfig';
import { tsconfigFor } from '../sources/tsconfig.js';
import { OWN_FOLDER } from './cached-compile.js';

export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/.test(file);

/** Whether a file is the application's own. */
export const isProjectFile = (file: string): boolean =>
  !file.includes(`${sep}node_modules${sep}`) && dirname(file) !== OWN_FOLDER;

const isFile = (path: string): boolean => {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
};

/** The file that an import in TypeScript means: `./a.js` and `./a` may be `a.ts`, and tsconfig's `paths` apply. */
export function resolveSource(specifier: string, importer: string): string | undefined {
  if (!isProjectFile(importer) || /^[a-z]{2,}:/.test(specifier)) return undefined;
  const isPath = /^\.\.?(\/|$)/.test(specifier) || isAbsolute(specifier);
  const tsconfig = isPath ? null : tsconfigFor(importer);
  const bases = isPath
    ? [resolve(dirname(importer), specifier)]
    : ((tsconfig && createPathsMatcher(tsconfig)?.(specifier)) ?? []);

  for (const base of bases) {
    const sources = [base.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'), base.replace(/\.js$/, '.tsx')];
    const completed = ['.ts', '.tsx', '.js', '/index.ts', '/index.tsx', '/index.js'].map(ending => base + ending);
    const found = (isTypeScript(importer) ? [...sources, base, ...completed] : [base, ...sources]).find(isFile);
    if (found) return found;
  }
  return undefined;
}
