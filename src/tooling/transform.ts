import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import MagicString from 'magic-string';
import { type EcmaScriptModule, parseSync, type Program } from 'oxc-parser';
import { freeVariables } from '../lambda/free-variables.js';
import { CAPTURE, captureLambdas, type Node, startOfStatements } from './capture/capture-transform.js';
import { mayDeclareModel } from './shapes/descriptions.js';
import { ShapeCode, stringLiteral } from './shapes/shape-code.js';
import { checkEncoding } from './sources/check-encoding.js';
import { readSource } from './sources/read-source.js';

export interface TransformOptions {
  /** The specifier by which the result imports `relata/runtime`. */
  readonly runtime: string;
  /** TypeScript is large, and few files need it. */
  readonly shapeReader: () => typeof import('./shapes/shape-reader.js');
  /** For a JavaScript file that is CommonJS, and so cannot hold an `import`. */
  readonly usesRequire?: boolean;
  /** Keeps the added code out of coverage reports, by comments that would also stay in a bundle. */
  readonly hidesFromCoverage?: boolean;
}

/** What a file's `export` statements give. */
export interface Exports {
  readonly names: readonly string[];
  /** The specifiers after `export * from`. */
  readonly allOf: readonly string[];
}

export interface Transformed {
  /** Undefined if the file needed nothing. */
  readonly output: MagicString | undefined;
  /** The other files whose types the result depends on. */
  readonly dependencies: readonly string[];
  /** Whether the result may also change by a file that does not exist yet. */
  readonly isProvisional: boolean;
  /** The variables that the file needs and does not declare. */
  readonly globals: ReadonlySet<string>;
  readonly exports: Exports;
}

const PREFIX = '__relata_';
const NO_SHAPES = { isUsed: false, dependencies: [], isProvisional: false };

/** Adds to one source file what JavaScript would erase: the shapes of its model's classes, and its lambdas' variables. */
export function transform(source: string, file: string, options: TransformOptions): Transformed {
  const { runtime, usesRequire } = options;
  const hint = options.hidesFromCoverage ? '/* istanbul ignore next -- @preserve */ ' : '';
  const { program, errors, module } = parseSync(file, source, { preserveParens: true });
  checkEncoding(file, source);
  const exports = exportsOf(module);
  // The compiler that comes next has better words for a syntax error.
  if (errors.length > 0 || program.body.length === 0)
    return { output: undefined, ...NO_SHAPES, globals: new Set(), exports };

  const root = program as unknown as Node;
  const output = new MagicString(source);
  const imported = captureLambdas(root, source, output, hint) ? [['capture', CAPTURE]] : [];
  const hasModel = /\.[cm]?tsx?$/.test(file) && mayDeclareModel(source);
  const { isUsed, ...shapes } = hasModel
    ? addShapes(options.shapeReader(), output, file, startOfStatements(root), hint)
    : NO_SHAPES;
  if (isUsed) imported.push(['defineShapes', `${PREFIX}defineShapes`]);
  const facts = { ...shapes, globals: globalsOf(program, source), exports };
  if (imported.length === 0) return { output: undefined, ...facts };

  const names = imported.map(pair => pair.join(usesRequire ? ': ' : ' as ')).join(', ');
  const from = stringLiteral(runtime);
  output.prependLeft(
    startOfStatements(root),
    usesRequire ? `;const { ${names} } = require(${from}); ` : `;import { ${names} } from ${from}; `,
  );
  return { output, ...facts };
}

function globalsOf(program: Program, source: string): Set<string> {
  const free = [...freeVariables({ ...program, type: 'BlockStatement' })];
  // Code that first asks whether `module` exists can do without it.
  const needed = free.filter(([, { start }]) => !source.endsWith('typeof ', start)).map(([name]) => name);
  const importsByRequire = program.body.some(statement => statement.type === 'TSImportEqualsDeclaration');
  return new Set(importsByRequire ? [...needed, 'require'] : needed);
}

function exportsOf(module: EcmaScriptModule): Exports {
  const entries = module.staticExports.flatMap(statement => statement.entries).filter(entry => !entry.isType);
  return {
    names: entries.flatMap(({ exportName }) => exportName.name ?? (exportName.kind === 'Default' ? 'default' : [])),
    allOf: entries.filter(entry => entry.exportName.kind === 'None').map(entry => entry.moduleRequest!.value),
  };
}

function addShapes(
  { ShapeReader }: ReturnType<TransformOptions['shapeReader']>,
  output: MagicString,
  file: string,
  top: number,
  hint: string,
): Pick<Transformed, 'dependencies' | 'isProvisional'> & { isUsed: boolean } {
  // Another plugin may have changed the text, and positions must be those of the text that is edited here.
  const isAsOnDisk = existsSync(file) && readSource(file) === output.original;
  const reader = new ShapeReader([file], isAsOnDisk ? undefined : output.original);
  try {
    const code = new ShapeCode(file, { prefix: PREFIX, ending: 'source' });
    const sites = reader.sitesOf(file);
    for (const { position, classes } of sites)
      output.appendLeft(position ?? top, `${hint}${code.call(classes).replace(/\n\s*/g, ' ')} `);
    // These come last, so that modules are still evaluated in the order that the file's own imports give.
    output.append(`\n${code.imports().join('\n')}\n`);
    const dependencies = reader.dependencies().filter(it => it !== resolve(file));
    return { isUsed: sites.length > 0, dependencies, isProvisional: reader.hasUnresolved };
  } finally {
    reader.close();
  }
}
