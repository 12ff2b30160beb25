// The parser, the compiler and TypeScript, which are loaded only once something has to be compiled.
import { createRequire } from 'node:module';

interface Modules {
  compile: typeof import('./compile.js');
  'shape-reader': typeof import('../shapes/shape-reader.js');
}

/** Stops work that cannot wait, until a module is there. */
class NotLoaded {
  constructor(readonly name: keyof Modules) {}
}

const loaded: Partial<Record<keyof Modules, unknown>> = {};
let callerCanWait = false;

const urlOf = (name: string): string => new URL(`./${name}.js`, import.meta.url).href;

export function heavyModule<Name extends keyof Modules>(name: Name): Modules[Name] {
  if (!loaded[name] && callerCanWait) throw new NotLoaded(name);
  return (loaded[name] ??= createRequire(import.meta.url)(`./${name}.js`)) as Modules[Name];
}

/**
 * Runs work, and runs it again after importing each module that it turns out to need. Otherwise they are required, which
 * many versions of Node cannot do to an ES module in the hooks' thread, and 22.12 does with a warning.
 */
export async function withHeavyModules<T>(work: () => T): Promise<T> {
  for (;;) {
    let missing: keyof Modules;
    try {
      callerCanWait = true;
      return work();
    } catch (error) {
      if (!(error instanceof NotLoaded)) throw error;
      missing = error.name;
    } finally {
      callerCanWait = false;
    }
    loaded[missing] = await import(urlOf(missing));
  }
}
