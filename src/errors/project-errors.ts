// What the loader, `relata generate` and `relata init` refuse.
import { ConfigurationError } from './errors.js';

export function noModelFound(): ConfigurationError {
  return new ConfigurationError(
    'no-context',
    'No context was found: no TypeScript file here calls this.set(Class) or model.entity(Class).\n' +
      'Name its file: relata generate src/db.ts',
  );
}

export function noSuchSource(file: string): ConfigurationError {
  return new ConfigurationError('no-context', `There is no file ${file}.\nName the file that declares the context.`);
}

export function syntaxErrorIn(file: string, at: { line: number; column: number; text: string }): ConfigurationError {
  const message = `${file}:${at.line}:${at.column}: ${at.text}\nThe shapes cannot be read until that is put right.`;
  return new ConfigurationError('missing-shape', message);
}

export function classesNotExported(classes: readonly string[]): ConfigurationError {
  const message = `The shapes cannot refer to ${classes.join(', ')}.\nExport each class of the model.`;
  return new ConfigurationError('missing-shape', message);
}

export function shapesNotCurrent(file: string, state: 'missing' | 'stale'): ConfigurationError {
  return new ConfigurationError('stale-shape', `${file} is ${state}.\nRun: relata generate`);
}

export function notWrittenByGenerate(file: string): ConfigurationError {
  const message = `${file} was not written by relata generate, so it is left alone.\nChoose another file with --out.`;
  return new ConfigurationError('file-exists', message);
}

export function initWouldOverwrite(file: string): ConfigurationError {
  const message = `${file} exists already, so nothing was written.\nChoose another folder with --dir.`;
  return new ConfigurationError('file-exists', message);
}

export function tsconfigNotUtf8(file: string): ConfigurationError {
  return new ConfigurationError('bad-option', `${file} is in UTF-16, which Relata cannot read.\nSave it as UTF-8.`);
}

export function sourceNotUtf8(file: string, line: number): ConfigurationError {
  const message = `${file}:${line} has a character that is not UTF-8, and would be stored wrongly.\nSave it as UTF-8.`;
  return new ConfigurationError('bad-encoding', message);
}
