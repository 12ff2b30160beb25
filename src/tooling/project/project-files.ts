import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createFilesMatcher, getTsconfig } from 'get-tsconfig';
import { readSource } from '../sources/read-source.js';
import { findTsconfig } from '../sources/tsconfig.js';

const SKIPPED_FOLDERS = /^(\..*|node_modules|dist|build|coverage)$/;
const TEST_FILE = /\.(test|spec)\.[cm]?tsx?$/;

/** Tells whether a file is in the project at `root`, or in one that it refers to. */
function projectMatcher(root: string): (file: string) => boolean {
  const tsconfig = getTsconfig(root);
  if (!tsconfig) return () => true;
  if (tsconfig.config.references) return file => Boolean(createFilesMatcher(findTsconfig(file)!)(file));
  const matches = createFilesMatcher(tsconfig);
  return file => Boolean(matches(file));
}

/** The project's TypeScript sources below a folder, without tests, for which `accepts` holds. */
export function findSources(root: string, accepts: (source: string) => boolean): string[] {
  const isInProject = projectMatcher(root);
  const walk = (folder: string): string[] =>
    readdirSync(folder, { withFileTypes: true }).flatMap(entry => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return SKIPPED_FOLDERS.test(entry.name) ? [] : walk(path);
      const isSource = entry.isFile() && /(?<!\.d)\.[cm]?tsx?$/.test(entry.name) && !TEST_FILE.test(entry.name);
      return isSource && accepts(readSource(path)) && isInProject(path) ? [path] : [];
    });
  return walk(root).toSorted();
}
