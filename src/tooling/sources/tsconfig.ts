import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { createFilesMatcher, getTsconfig, parseTsconfig, type TsConfigResult } from 'get-tsconfig';
import { tsconfigNotUtf8 } from '../../errors/project-errors.js';
import { getOrAdd } from '../../support/get-or-add.js';

const byFolder = new Map<string, TsConfigResult | null>();

/** The nearest tsconfig.json above a file; or, where that only lists other projects, the one that has the file. */
export function findTsconfig(file: string): TsConfigResult | null {
  const nearest = getTsconfig(dirname(file));
  // The library would take it for an empty one, and its options would be lost without a word.
  if (nearest && readFileSync(nearest.path).includes(0)) throw tsconfigNotUtf8(nearest.path);
  if (!nearest?.config.references || createFilesMatcher(nearest)(file)) return nearest;
  const referenced = nearest.config.references
    .map(reference => resolve(dirname(nearest.path), reference.path))
    .map(path => (path.endsWith('.json') ? path : join(path, 'tsconfig.json')))
    .filter(path => existsSync(path))
    .map(path => ({ path, config: parseTsconfig(path) }));
  return referenced.find(project => createFilesMatcher(project)(file)) ?? nearest;
}

/** As `findTsconfig`, asked once for each folder. */
export function tsconfigFor(file: string): TsConfigResult | null {
  return getOrAdd(byFolder, dirname(file), () => findTsconfig(file));
}

/** What a `baseUrl` means, as `paths` alone. TypeScript 7 no longer reads that option, and older projects rely on it. */
export function pathsFromBaseUrl({ path, config }: TsConfigResult): { paths: Record<string, string[]> } | undefined {
  const { baseUrl, paths } = config.compilerOptions ?? {};
  if (baseUrl === undefined) return undefined;
  const absolute = (target: string): string => resolve(dirname(path), baseUrl, target).replaceAll('\\', '/');
  const patterns = Object.entries({ '*': ['*'], ...paths });
  return { paths: Object.fromEntries(patterns.map(([pattern, targets]) => [pattern, targets.map(absolute)])) };
}
