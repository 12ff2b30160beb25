// `node --import relata/register app.ts`: runs TypeScript, with shapes and captured variables.
import Module, { register } from 'node:module';
import { compileFile } from './cached-compile.js';
import { isRequire, registerDirectHooks } from './direct-hooks.js';
import { afterLoading, afterResolving, loadTypeScript, specifierFor } from './module-rules.js';
import { isProjectFile, resolveSource } from './resolve-source.js';

interface CommonJsModule {
  readonly filename: string | null;
  _compile(code: string, file: string, format?: string): void;
}

/** `require` has extension points of its own, which work alike on every version of Node. */
interface CommonJsLoader {
  _extensions: Record<string, (module: CommonJsModule, file: string) => void>;
  _resolveFilename(specifier: string, parent: CommonJsModule | undefined, ...rest: unknown[]): string;
}

function hookRequire(loader: CommonJsLoader): void {
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = (specifier, parent, ...rest) =>
    resolveFilename.call(
      loader,
      (parent?.filename && resolveSource(specifier, parent.filename)) || specifier,
      parent,
      ...rest,
    );

  for (const extension of ['.ts', '.tsx', '.cts', '.mts']) {
    loader._extensions[extension] = (module, file) =>
      module._compile(compileFile(file, 'commonjs').code!, file, 'commonjs');
  }

  const loadJavaScript = loader._extensions['.js'];
  loader._extensions['.js'] = (module, file) => {
    const compileAsIs = module._compile;
    module._compile = (code, name, format) => {
      const isCaptured = isProjectFile(file) && format !== 'module' && !/^\s*(import|export)\s/m.test(code);
      return compileAsIs.call(module, (isCaptured && compileFile(file, 'commonjs').code) || code, name, format);
    };
    loadJavaScript(module, file);
  };
}

process.setSourceMapsEnabled(true);
if (registerDirectHooks) {
  registerDirectHooks({
    resolve(specifier, context, next) {
      const { parentURL } = context;
      if (isRequire(context)) return next(specifier, context);
      return afterResolving(next(specifierFor(specifier, parentURL), context), parentURL);
    },
    load: (url, context, next) =>
      isRequire(context) ? next(url, context) : (loadTypeScript(url) ?? afterLoading(url, next(url, context))),
  });
} else {
  register('./hooks.js', import.meta.url);
}
hookRequire(Module as unknown as CommonJsLoader);
