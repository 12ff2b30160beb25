import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, extname, join, relative, resolve } from 'node:path';
import { getTsconfig } from 'get-tsconfig';
import { badSnapshot, folderTaken, severalFolders } from '../../errors/authoring-errors.js';
import { RelataError } from '../../errors/errors.js';
import {
  importMigrations,
  INDEX_MARK,
  indexOf,
  migrationFilesIn,
  migrationFoldersIn,
} from '../../schema/migrations/find-migrations.js';
import type { Migration } from '../../schema/migrations/migration.js';
import type { LoadedContext } from '../project/load-context.js';
import { stringLiteral } from '../shapes/shape-code.js';
import { readSource } from '../sources/read-source.js';
import type { SnapshotSource } from './latest-snapshot.js';
import { parseSnapshot } from './snapshot.js';

const DEFAULT_NAME = 'migrations';

export const displayPath = (path: string): string => relative(process.cwd(), path) || '.';

/** The context that a folder's index says it is for. */
function contextOf(folder: string): string | undefined {
  const index = indexOf(folder);
  return index && /^\/\/ The migrations of (\S+)\./m.exec(readSource(index))?.[1];
}

const isFree = (folder: string): boolean =>
  !existsSync(folder) || readdirSync(folder).every(name => name.startsWith('.') || name === 'snapshots');

/** The files of one context's migrations: a module and a snapshot for each, and an index of them all. */
export class MigrationFolder {
  readonly path: string;
  readonly #context: LoadedContext;

  /** `isOnlyContext` says whether the project has no other, so that a folder made under its former name is its own. */
  static find(context: LoadedContext, given: string | undefined, isOnlyContext: () => boolean): MigrationFolder {
    if (given !== undefined) return new MigrationFolder(resolve(given), context);
    const beside = [DEFAULT_NAME, `${DEFAULT_NAME}-${context.name}`].map(name => join(dirname(context.file), name));
    const nearby = beside.find(folder => contextOf(folder) === context.name);
    if (nearby) return new MigrationFolder(nearby, context);

    const all = migrationFoldersIn(process.cwd());
    const isAlone = all.length > 0 && isOnlyContext();
    // Another context of the same name keeps its migrations beside its own file.
    const own = all.filter(
      it => isAlone || (contextOf(it) === context.name && !declaresContext(dirname(it), context.name)),
    );
    if (own.length > 1) throw severalFolders(own.map(displayPath));
    const isUnclaimed = (folder: string): boolean =>
      isFree(folder) || (!indexOf(folder) && existsSync(join(folder, 'snapshots')));
    return new MigrationFolder(own[0] ?? beside.find(isUnclaimed) ?? beside[1], context);
  }

  private constructor(path: string, context: LoadedContext) {
    this.path = path;
    this.#context = context;
  }

  get isTypeScript(): boolean {
    return /tsx?$/.test(this.#context.file);
  }

  ids(): string[] {
    return [...migrationFilesIn(this.path, true).keys()].toSorted();
  }

  migrations(): Promise<Migration[]> {
    return importMigrations(this.path, true);
  }

  readonly snapshotOf: SnapshotSource = id => {
    const file = this.#snapshotFile(id);
    try {
      return existsSync(file) ? parseSnapshot(readSource(file), displayPath(file)) : undefined;
    } catch (error) {
      throw error instanceof RelataError ? error : badSnapshot(displayPath(file), error);
    }
  };

  /** Writes a migration's files, and gives the path of its module. */
  add(id: string, source: string, snapshot: string): string {
    if (!indexOf(this.path) && existsSync(this.#indexFile)) throw folderTaken(displayPath(this.#indexFile));
    const file = join(this.path, id + this.#extension);
    mkdirSync(dirname(this.#snapshotFile(id)), { recursive: true });
    writeFileSync(this.#snapshotFile(id), snapshot);
    writeFileSync(file, source, { flag: 'wx' });
    this.writeIndex();
    return file;
  }

  remove(id: string): void {
    rmSync(migrationFilesIn(this.path, true).get(id)!);
    rmSync(this.#snapshotFile(id), { force: true });
    this.writeIndex();
  }

  /** Whether the index imports and lists each migration, and no other. */
  isIndexCurrent(): boolean {
    const ids = this.ids();
    const index = indexOf(this.path);
    if (!index) return ids.length === 0;
    const source = readSource(index);
    const imports = [...source.matchAll(/^import \* as (\S+) from ['"]\.\/(.+?)(?:\.m?[jt]s)?['"]/gm)];
    const list = source.slice(source.indexOf(INDEX_MARK)).split(/[\s,[\]]+/);
    const isListed = (id: string): boolean => imports.some(it => it[2] === id && list.includes(it[1]));
    return !/^[<=>]{7}/m.test(source) && imports.length === ids.length && ids.every(isListed);
  }

  writeIndex(): string {
    const files = [...migrationFilesIn(this.path, true)].toSorted(([left], [right]) => (left < right ? -1 : 1));
    const variableOf = (id: string): string => `_${id.replace(/[^\p{ID_Continue}]/gu, '_')}`;
    const lines = [
      `// The migrations of ${this.#context.name}. "relata migrations index" writes this file again.`,
      ...(this.isTypeScript ? ["import type { Migration } from 'relata';"] : []),
      ...files.map(([id, file]) => `import * as ${variableOf(id)} from ${stringLiteral(this.#specifierOf(file))};`),
      '',
      '// prettier-ignore',
      `const ${INDEX_MARK}${this.isTypeScript ? ': readonly Migration[]' : ''} = [`,
      ...files.map(([id]) => `  ${variableOf(id)},`),
      '];',
      '',
      `export default ${INDEX_MARK};`,
      '',
    ];
    const index = indexOf(this.path) ?? this.#indexFile;
    if (index === this.#indexFile && !indexOf(this.path) && existsSync(index)) throw folderTaken(displayPath(index));
    mkdirSync(this.path, { recursive: true });
    writeFileSync(index, lines.join('\n'));
    // Two branches that each add a migration then merge without a conflict.
    const attributes = join(this.path, '.gitattributes');
    if (!existsSync(attributes)) writeFileSync(attributes, `${basename(index)} merge=union\n`);
    return index;
  }

  /** `.mjs` is an ES module whatever kind of package it is in. */
  get #extension(): string {
    return this.isTypeScript ? '.ts' : '.mjs';
  }

  get #indexFile(): string {
    return join(this.path, `index${this.#extension}`);
  }

  #snapshotFile(id: string): string {
    return join(this.path, 'snapshots', `${id}.json`);
  }

  /** An import of a migration, spelled as the project's compiler wants it. */
  #specifierOf(file: string): string {
    const name = `./${basename(file)}`;
    if (extname(file) !== '.ts') return name;
    const options = getTsconfig(this.path)?.config.compilerOptions;
    if (options?.allowImportingTsExtensions || options?.rewriteRelativeImportExtensions) return name;
    const usesExtensions = /from\s+['"]\.[^'"]*\.js['"]/.test(readSource(this.#context.file));
    const needsNone =
      /^(commonjs|preserve)$/i.test(options?.module ?? '') || /^bundler$/i.test(options?.moduleResolution ?? '');
    return name.replace(/\.ts$/, needsNone && !usesExtensions ? '' : '.js');
  }
}

function declaresContext(folder: string, name: string): boolean {
  const sources = readdirSync(folder, { withFileTypes: true }).filter(
    it => it.isFile() && /\.[cm]?[jt]sx?$/.test(it.name),
  );
  return sources.some(it => readSource(join(folder, it.name)).includes(`class ${name} `));
}
