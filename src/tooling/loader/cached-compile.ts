import { existsSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createHash } from 'node:crypto';
import { dirname, join } from 'node:path';
import { readSource } from '../sources/read-source.js';
import { tsconfigFor } from '../sources/tsconfig.js';
import type { Compiled, CompileRequest, Format } from './compile.js';
import { heavyModule } from './heavy-modules.js';

interface CacheEntry extends Compiled {
  /** A hash of all that the result depends on. */
  readonly fingerprint: string;
}

const hash = (text: string): string => createHash('sha256').update(text).digest('hex');
const runtimeUrl = new URL('./runtime.js', import.meta.url);
const runtime = { module: runtimeUrl.href, commonjs: fileURLToPath(runtimeUrl) };
export const OWN_FOLDER = dirname(runtime.commonjs);

/** Changes with each installation or build of Relata. */
const toolStamp = `${statSync(runtimeUrl).ctimeMs}:${OWN_FOLDER}:${process.version}`;

function contentOf(file: string): string {
  try {
    return readSource(file);
  } catch {
    return '';
  }
}

/** The cache holds code that will be run, so it is kept in the project and never in a shared temporary folder. */
function cacheFolderFor(file: string): string | undefined {
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, 'node_modules'))) return join(folder, 'node_modules', '.cache', 'relata');
  }
  return undefined;
}

function readEntry(path: string): CacheEntry | undefined {
  try {
    return JSON.parse(readFileSync(path, 'utf8')) as CacheEntry;
  } catch {
    return undefined;
  }
}

function writeEntry(path: string, entry: CacheEntry): void {
  const unfinished = `${path}.${process.pid}`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(unfinished, JSON.stringify(entry));
    renameSync(unfinished, path);
  } catch {
    // On a read-only disk the loader is only slower.
  }
}

/** Compiles a file, unless neither it nor any file that its shapes were read from has changed. */
export function compileFile(file: string, format: Format | undefined): Compiled {
  const source = readSource(file);
  const request: CompileRequest = {
    source,
    file,
    format,
    runtime,
    compilerOptions: tsconfigFor(file)?.config.compilerOptions,
  };
  const fingerprintOf = (dependencies: readonly string[]): string =>
    hash(JSON.stringify([toolStamp, request, dependencies.map(contentOf)]));

  const folder = cacheFolderFor(file);
  const path = folder && join(folder, `${hash(`${file}:${format}`).slice(0, 32)}.json`);
  const cached = path ? readEntry(path) : undefined;
  if (Array.isArray(cached?.dependencies) && cached.fingerprint === fingerprintOf(cached.dependencies)) return cached;

  const start = Date.now();
  const compiled = heavyModule('compile').compile(request, () => heavyModule('shape-reader'));
  if (!path || compiled.isProvisional) return compiled;
  const fingerprint = fingerprintOf(compiled.dependencies);
  // A file that was saved meanwhile may be newer than what the compiler read.
  const isSettled = (it: string): boolean => (statSync(it, { throwIfNoEntry: false })?.ctimeMs ?? 0) < start;
  if (compiled.dependencies.every(isSettled)) writeEntry(path, { ...compiled, fingerprint });
  return compiled;
}
