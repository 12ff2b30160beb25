import { readdirSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { noContextFound, noSuchFile, severalContexts } from '../../../errors/command-errors.js';
import { readSource } from '../../sources/read-source.js';
import { nameOf, type Node, statementsOf } from './syntax.js';

/** Where a context class is declared. */
export interface ContextLocation {
  readonly file: string;
  /** `default` for a default export that has no name. */
  readonly name: string;
}

interface Subclass extends ContextLocation {
  readonly base: string;
  readonly isAbstract: boolean;
  readonly hasSets: boolean;
}

const SKIPPED_FOLDER = /^(\..*|node_modules|dist|build|out|coverage)$/;
const SOURCE_FILE = /(?<!\.d|\.min)\.[cm]?[jt]sx?$/;
const TEST_FILE = /\.(test|spec)\.\w+$|(^|[\\/])(tests?|__tests__|e2e)[\\/]/;

function sourcesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap(entry => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return SKIPPED_FOLDER.test(entry.name) ? [] : sourcesIn(path);
    return entry.isFile() && SOURCE_FILE.test(entry.name) ? [path] : [];
  });
}

function subclassesIn(file: string, source: string): Subclass[] {
  const statements = statementsOf(file, source);
  const imports = statements.flatMap(it => (it.type === 'ImportDeclaration' ? it.specifiers : []));
  const baseOf = (node: Node): string => {
    if (node.type === 'MemberExpression') return node.property.name;
    // A mixin: `extends Audited(DbContext)`.
    if (node.type === 'CallExpression' && node.arguments.length > 0) return baseOf(node.arguments[0]);
    const imported = imports.find(it => it.local.name === node.name)?.imported;
    return imported ? nameOf(imported) : node.name;
  };
  return statements.flatMap(statement => {
    const declared = statement.declaration ?? statement;
    const classes = declared.declarations?.map(it => [it.id, it.init]) ?? [[declared.id, declared]];
    return classes.flatMap(([id, node]) => {
      if (!node?.superClass) return [];
      const hasSets = /\bthis\.set\b|\bonModelCreating\b/.test(source.slice(node.start, node.end));
      const name = id?.name ?? 'default';
      return [{ file, name, base: baseOf(node.superClass), isAbstract: Boolean(node.abstract), hasSets }];
    });
  });
}

/** The classes that extend DbContext, at any remove. Only files that mention a known context are parsed. */
function contextsIn(files: readonly string[]): Subclass[] {
  const unparsed = new Map(files.map(file => [file, readSource(file)]));
  const subclasses: Subclass[] = [];
  const names = new Set(['DbContext']);
  for (let known = 0; known < names.size;) {
    known = names.size;
    for (const [file, source] of unparsed) {
      if (!source.includes('extends') || ![...names].some(name => source.includes(name))) continue;
      unparsed.delete(file);
      subclasses.push(...subclassesIn(file, source));
    }
    for (const it of subclasses) if (names.has(it.base)) names.add(it.name);
  }
  return subclasses.filter(it => names.has(it.base));
}

/** The items for which `holds` does, unless that leaves none. */
function preferring<T>(items: readonly T[], holds: (item: T) => boolean): readonly T[] {
  return items.some(holds) ? items.filter(holds) : items;
}

function theOnly(found: readonly Subclass[], where: string): ContextLocation {
  const shown = (it: Subclass): string => relative(process.cwd(), it.file);
  let contexts: readonly Subclass[] = found.filter(it => !it.isAbstract);
  contexts = preferring(contexts, it => !TEST_FILE.test(shown(it)));
  // JavaScript beside TypeScript is most likely compiled from it.
  contexts = preferring(contexts, it => /tsx?$/.test(it.file));
  contexts = preferring(contexts, it => it.hasSets || !found.some(other => other.base === it.name));
  if (contexts.length === 0) throw noContextFound(where);
  if (contexts.length > 1) throw severalContexts(contexts.map(it => `${shown(it)}#${it.name}`));
  return contexts[0];
}

/** Reads `FILE#Class`, `FILE`, `FOLDER` or `Class`. With none of them it searches the working folder. */
export function findContext(given: string | undefined): ContextLocation {
  const [, path = '.', name] = given === undefined ? [] : /^(.*?)(?:#([^#/\\]+))?$/.exec(given)!;
  const file = resolve(path);
  const stats = statSync(file, { throwIfNoEntry: false });
  const named = (folder: string, wanted: string | undefined): Subclass[] =>
    contextsIn(sourcesIn(folder)).filter(it => wanted === undefined || it.name === wanted);

  if (stats?.isDirectory()) return theOnly(named(file, name), `in ${path === '.' ? 'this folder' : path}`);
  if (!stats && /^[\p{ID_Continue}$]+$/u.test(given!)) return theOnly(named(process.cwd(), path), `named ${path}`);
  if (!stats) throw noSuchFile(path);
  if (name) return { file, name };

  // The base class may be in another file, or in a package.
  const own = subclassesIn(file, readSource(file));
  const evident = own.filter(it => it.base === 'DbContext' || it.hasSets);
  if (evident.length > 0 && own.every(it => evident.includes(it) || !evident.some(base => base.name === it.base)))
    return theOnly(evident, `in ${path}`);
  const inFile = contextsIn([...new Set([file, ...sourcesIn(process.cwd())])]).filter(it => it.file === file);
  return theOnly(inFile, `in ${path}`);
}

/** Whether a search of the working folder finds this context and no other. */
export function isOnlyContext({ file, name }: ContextLocation): boolean {
  try {
    const found = findContext(undefined);
    return found.file === file && found.name === name;
  } catch {
    return false;
  }
}
