import { realpathSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import Module, { createRequire, register } from 'node:module';
import { relative } from 'node:path';
import { Transactions } from '../../../engine/connection/transactions.js';
import { loadingFailed, usedWhileLoading } from '../../../errors/command-errors.js';
import { RelataError } from '../../../errors/errors.js';
import { compileFile } from '../../loader/cached-compile.js';
import { registerDirectHooks } from '../../loader/direct-hooks.js';
import { withHeavyModules } from '../../loader/heavy-modules.js';
import { isProjectFile, isTypeScript, resolveSource } from '../../loader/resolve-source.js';
import { readSource } from '../../sources/read-source.js';
import { ModuleSlice } from './module-slice.js';
import { statementsOf } from './syntax.js';

/** The name under which the wanted declaration is exported, whether or not its file exports it. */
const EXPORTED = '__relata_declaration';

/** A module hook that serves the sliced modules. It runs in another thread, so it is given as source. */
const HOOKS = `let sources;
export const initialize = data => void (sources = data);
export const load = (url, context, next) =>
  sources.has(url) ? { format: 'module', source: sources.get(url), shortCircuit: true } : next(url, context);`;

/** Has Node take these sources for the modules at their URLs. */
function serve(sources: ReadonlyMap<string, string>): void {
  if (!registerDirectHooks) return register(`data:text/javascript,${encodeURIComponent(HOOKS)}`, { data: sources });
  registerDirectHooks({
    load: (url, context, next) =>
      sources.has(url) ? { format: 'module', source: sources.get(url), shortCircuit: true } : next(url, context),
  });
}

/** A slice has a URL of its own, so that whatever imports the file later gets all of it. */
const urlOfSlice = (file: string): string => `${pathToFileURL(file).href}?relata-declarations`;

/** A file's code as JavaScript, or undefined if it is not an ES module. */
function moduleCodeOf(file: string): string | undefined {
  if (!/\.m?[jt]sx?$/.test(file)) return undefined;
  if (isTypeScript(file)) {
    const { code, format } = compileFile(file, file.endsWith('.mts') ? 'module' : undefined);
    return format === 'module' ? code : undefined;
  }
  const source = readSource(file);
  const isModule = statementsOf(file, source).some(it => /^(Import|Export)/.test(it.type));
  return isModule ? (compileFile(file, 'module').code ?? source) : undefined;
}

/** The file behind a specifier from the `imports` of package.json. */
function resolveAlias(specifier: string, importer: string): string | undefined {
  try {
    return specifier.startsWith('#') ? createRequire(importer).resolve(specifier) : undefined;
  } catch {
    return undefined;
  }
}

function projectFileFor(specifier: string, importer: string): string | undefined {
  const file = resolveSource(specifier, importer) ?? resolveAlias(specifier, importer);
  return file && isProjectFile(file) ? realpathSync(file) : undefined;
}

/** The sources, by URL, of the project's ES modules cut down to what one declaration needs. */
function sliceModules(entry: string, name: string): Map<string, string> {
  const slices = new Map<string, ModuleSlice | undefined>();
  const exportsNeeded = new Set<string>();

  function sliceOf(file: string): ModuleSlice | undefined {
    if (!slices.has(file)) {
      const code = moduleCodeOf(file);
      slices.set(file, code === undefined ? undefined : new ModuleSlice(code, name));
    }
    return slices.get(file);
  }

  const root = sliceOf(entry);
  if (!root) return new Map();
  if (root.declares(name)) root.needVariable(name);
  else root.needExport(name);

  for (let count = 0; count < slices.size + exportsNeeded.size;) {
    count = slices.size + exportsNeeded.size;
    for (const [file, slice] of slices) {
      if (!slice) continue;
      slice.keepChanges();
      for (const specifier of [...slice.imports.keys(), ...slice.reexported()]) {
        const target = projectFileFor(specifier, file);
        const imported = target === undefined ? undefined : sliceOf(target);
        for (const exported of slice.imports.get(specifier) ?? []) {
          exportsNeeded.add(`${target}#${exported}`);
          imported?.needExport(exported);
        }
      }
    }
  }

  const sources = new Map<string, string>();
  for (const [file, slice] of slices) {
    const code = slice?.print(specifier => {
      const target = projectFileFor(specifier, file);
      return target && slices.get(target) ? urlOfSlice(target) : specifier;
    });
    const exposed = slice === root && root.declares(name) ? `\nexport { ${name} as ${EXPORTED} };` : '';
    if (code !== undefined) sources.set(urlOfSlice(file), code + exposed);
  }
  return sources;
}

type Compile = (code: string, file: string, ...rest: unknown[]) => unknown;

/** CommonJS does not say which exports are used, so all are kept. */
function slicingCompile(compile: Compile, entry: string, name: string): Compile {
  return function (this: unknown, code, file, ...rest) {
    if (!isProjectFile(file) || rest[0] === 'module') return compile.call(this, code, file, ...rest);
    const slice = new ModuleSlice(code, name);
    const isExposed = file === entry && slice.declares(name);
    for (const variable of ['module', 'exports', ...(isExposed ? [name] : [])]) slice.needVariable(variable);
    slice.keepChanges();
    const exposed = isExposed ? `\nmodule.exports.${EXPORTED} = ${name};` : '';
    return compile.call(this, slice.print(specifier => specifier) + exposed, file, ...rest);
  };
}

/** Makes Node load TypeScript, as `--import relata/register` does. */
export async function registerLoader(): Promise<void> {
  await import('../../loader/register.js');
}

/** Gives the value of a file's top-level declaration, running only the code that it needs. */
export async function importDeclaration(path: string, name: string): Promise<unknown> {
  await registerLoader();
  const file = realpathSync(path);
  const commonJs = Module.prototype as unknown as { _compile: Compile };
  const { _compile: compile } = commonJs;
  const { enter } = Transactions.prototype;
  try {
    const sources = await withHeavyModules(() => sliceModules(file, name));
    if (sources.size > 0) serve(sources);
    commonJs._compile = slicingCompile(compile, file, name);
    // What is needed may itself use a context. Every operation of one begins here.
    Transactions.prototype.enter = () => {
      throw usedWhileLoading();
    };
    const exports = sources.size > 0 ? await import(urlOfSlice(file)) : createRequire(file)(file);
    return exports[EXPORTED] ?? exports[name];
  } catch (error) {
    throw error instanceof RelataError ? error : loadingFailed(relative(process.cwd(), file), error);
  } finally {
    commonJs._compile = compile;
    Transactions.prototype.enter = enter;
  }
}
