import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { badOption } from '../../errors/database-errors.js';
import * as errors from '../../errors/project-errors.js';
import { checkEncoding } from '../sources/check-encoding.js';
import { readSource } from '../sources/read-source.js';
import { mayDeclareModel } from '../shapes/descriptions.js';
import { isSameCode } from '../shapes/same-code.js';
import { ShapeCode } from '../shapes/shape-code.js';
import { ShapeReader } from '../shapes/shape-reader.js';
import { importEndingFor } from '../project/import-ending.js';
import { findSources } from '../project/project-files.js';

export interface GenerateOptions {
  readonly out?: string;
  readonly check?: boolean;
}

const MARK = '// Written by `relata generate`.';

function reading<T>(files: readonly string[], work: (reader: ShapeReader) => T): T {
  const reader = new ShapeReader(files);
  try {
    return work(reader);
  } finally {
    reader.close();
  }
}

function shapesModule(reader: ShapeReader, files: readonly string[], out: string): { code: string; count: number } {
  const sources = reader.sources().filter(file => resolve(file) !== out && !file.endsWith('.d.ts'));
  // The checker makes what it can of broken code, and the shapes would be a guess.
  const broken = reader.firstSyntaxError(sources);
  if (broken) throw errors.syntaxErrorIn(relative(process.cwd(), broken.file), broken);
  const { classes, unexported } = reader.classesOf(files);
  if (unexported.length > 0) throw errors.classesNotExported(unexported);
  if (classes.length === 0) throw errors.noModelFound();

  const code = new ShapeCode(out, { prefix: '', ending: importEndingFor(out, sources) });
  const call = code.call(
    classes.map(description => ({ ...description, generated: !description.configures || undefined })),
  );
  const header = `${MARK} Import this module once, before a context is used.`;
  return {
    code: [header, "import { defineShapes } from 'relata';", ...code.imports(), '', call, ''].join('\n'),
    count: classes.length,
  };
}

/** A context's configuration may be spread over the files that it imports. */
function withImportedModelFiles(given: readonly string[]): string[] {
  const missing = given.find(file => !statSync(file, { throwIfNoEntry: false })?.isFile());
  if (missing) throw errors.noSuchSource(missing);
  const files = given.map(file => resolve(file));
  const imported = reading(files, reader => reader.sources()).filter(
    file => !file.endsWith('.d.ts') && mayDeclareModel(readSource(file)),
  );
  return [...new Set([...files, ...imported.map(file => resolve(file))])];
}

/** Writes the shapes module, or with `check` only compares it. Gives a line to print. */
export function generate(given: readonly string[], options: GenerateOptions): string {
  if (options.out !== undefined && !/\.[cm]?[jt]s$/.test(options.out))
    throw badOption('--out', "a module's path, such as src/relata.shapes.ts");
  const files = given.length > 0 ? withImportedModelFiles(given) : findSources(process.cwd(), mayDeclareModel);
  if (files.length === 0) throw errors.noModelFound();

  for (const file of files) checkEncoding(file, readSource(file));

  const context = files.find(file => /\bthis\.set\b/.test(readSource(file))) ?? files[0];
  const out = resolve(options.out ?? join(dirname(context), 'relata.shapes.ts'));
  const shown = relative(process.cwd(), out);
  const { code, count } = reading(files, reader => shapesModule(reader, files, out));
  const existing = existsSync(out) ? readSource(out) : undefined;

  if (existing !== undefined && isSameCode(existing, code)) return `${shown} is up to date.`;
  if (options.check) throw errors.shapesNotCurrent(shown, existing === undefined ? 'missing' : 'stale');
  if (existing?.trim() && !existing.includes(MARK)) throw errors.notWrittenByGenerate(shown);
  mkdirSync(dirname(out), { recursive: true });
  writeFileSync(out, code);
  const classes = count === 1 ? '1 class' : `${count} classes`;
  return `Wrote the shapes of ${classes} to ${shown}. Import it once, before a context is used.`;
}
