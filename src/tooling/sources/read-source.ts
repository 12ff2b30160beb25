import { readFileSync } from 'node:fs';

const ENCODINGS: Record<string, string> = { fffe: 'utf-16le', feff: 'utf-16be' };

export const isUtf16 = (bytes: Buffer): boolean => bytes.toString('hex', 0, 2) in ENCODINGS;

/** A source file's text as TypeScript reads it: UTF-8, or UTF-16 where a byte-order mark says so. */
export function readSource(file: string): string {
  const bytes = readFileSync(file);
  return new TextDecoder(ENCODINGS[bytes.toString('hex', 0, 2)]).decode(bytes);
}
