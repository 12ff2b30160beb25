/** How a database finds, in an index, the text that starts with a prefix. Arguments of `test` are printed SQL. */
export interface PrefixSearch {
  /** Whether it is also right, and no slower, for a column that has no index, or a type of the user's choosing. */
  readonly suitsAnyColumn: boolean;
  /** Each computes a parameter from the prefix, for which `isSearchable` holds. */
  readonly operands: readonly ((prefix: string) => string)[];
  /** Case, accents and trailing spaces count, whatever the column's collation. */
  test(column: string, ...operands: string[]): string;
}

/** SQLite limits the length of a pattern. */
const MAX_PREFIX_LENGTH = 4000;
/** Patterns end at a NUL and confuse the noncharacters, and nothing follows the last code point. */
const UNUSUAL = /[\0\ufffd-\uffff\u{10ffff}\p{Surrogate}]/u;

export const isSearchable = (prefix: string): boolean =>
  prefix !== '' && prefix.length <= MAX_PREFIX_LENGTH && !UNUSUAL.test(prefix);

const [FIRST_SURROGATE, AFTER_SURROGATES] = [0xd800, 0xe000];

/** The first text, in the order of code points, that comes after all those with this prefix. */
export function afterPrefix(prefix: string): string {
  const characters = Array.from(prefix);
  const next = characters.pop()!.codePointAt(0)! + 1;
  return characters.join('') + String.fromCodePoint(next === FIRST_SURROGATE ? AFTER_SURROGATES : next);
}

/** The text that every match of a LIKE pattern starts with. */
export const prefixOfPattern = (pattern: string): string =>
  /^(?:[^%_\\]|\\.)*/su.exec(pattern.slice(0, MAX_PREFIX_LENGTH))![0].replace(/\\(.)/gsu, '$1');
