import { existsSync, readFileSync } from 'node:fs';
import { isUtf8 } from 'node:buffer';
import { parseSync } from 'oxc-parser';
import { sourceNotUtf8 } from '../../errors/project-errors.js';
import { isUtf16 } from './read-source.js';

/** What a decoder puts for bytes that it cannot read. */
const LOST = /\uFFFD/g;

/** Refuses a file whose code lost characters as it was read, as one saved in Windows-1252 does. A comment may lose them. */
export function checkEncoding(file: string, source: string): void {
  if (!source.includes('\uFFFD') || !existsSync(file)) return;
  const bytes = readFileSync(file);
  if (isUtf8(bytes) || isUtf16(bytes)) return;
  const { comments } = parseSync(file, source);
  const lost = [...source.matchAll(LOST)].find(
    ({ index }) => !comments.some(it => it.start <= index && index < it.end),
  );
  if (lost) throw sourceNotUtf8(file, source.slice(0, lost.index).split('\n').length);
}
