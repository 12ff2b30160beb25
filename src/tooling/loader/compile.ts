import { type TransformOptions as EsbuildOptions, transformSync } from 'esbuild';
import { transform, type Transformed, type TransformOptions } from '../transform.js';

export type Format = 'module' | 'commonjs';

export interface CompileRequest {
  readonly source: string;
  readonly file: string;
  /** Undefined leaves it to the source. */
  readonly format: Format | undefined;
  readonly runtime: Readonly<Record<Format, string>>;
  readonly compilerOptions: object | undefined;
}

export interface Compiled extends Pick<Transformed, 'dependencies' | 'isProvisional' | 'exports'> {
  /** Undefined for a JavaScript file that can run as it is. */
  readonly code: string | undefined;
  readonly format: Format;
}

/** What a file written for CommonJS may expect to find. */
const SHIMS: Record<string, string> = {
  require: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);",
  __filename: "const __filename = process.getBuiltinModule('node:url').fileURLToPath(import.meta.url);",
  __dirname:
    "const __dirname = process.getBuiltinModule('node:url').fileURLToPath(new URL('.', import.meta.url)).slice(0, -1);",
};

export function compile(request: CompileRequest, shapeReader: TransformOptions['shapeReader']): Compiled {
  const { source, file, format = 'module', runtime, compilerOptions } = request;
  const isTypeScript = /\.[cm]?tsx?$/.test(file);
  const { output, globals, ...facts } = transform(source, file, {
    runtime: runtime[format],
    shapeReader,
    usesRequire: !isTypeScript && format === 'commonjs',
  });
  const isCommonJs = globals.has('module') || globals.has('exports') || /^export\s*=/m.test(source);
  if (request.format === undefined && isCommonJs) return compile({ ...request, format: 'commonjs' }, shapeReader);

  const mapped =
    output &&
    `${output.toString()}\n//# sourceMappingURL=${output.generateMap({ source: file, hires: 'boundary', includeContent: true }).toUrl()}`;
  if (!isTypeScript) return { code: mapped, format, ...facts };

  const shims = format === 'module' ? Object.keys(SHIMS).filter(name => globals.has(name)) : [];
  const options: EsbuildOptions = {
    loader: file.endsWith('x') ? 'tsx' : 'ts',
    format: format === 'module' ? 'esm' : 'cjs',
    platform: 'node',
    target: `node${process.versions.node}`,
    charset: 'utf8',
    sourcefile: file,
    sourcemap: 'inline',
    sourcesContent: false,
    banner: shims.map(name => SHIMS[name]).join(' '),
    tsconfigRaw: { compilerOptions },
  };
  return { code: transformSync(mapped ?? source, options).code, format, ...facts };
}
