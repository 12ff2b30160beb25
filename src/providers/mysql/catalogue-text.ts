// MySQL and MariaDB each have their own way to write SQL into information_schema.
import { constantOf, withoutBrackets } from '../../sql/tokens.js';
import { textLiteral } from './types.js';

const ESCAPES: Record<string, string> = { 0: '\0', n: '\n', r: '\r', t: '\t', b: '\b', Z: '\x1a' };

/** The value of what is between a string's quotes, once doubled quotes are single. */
export const textValue = (text: string): string =>
  text.replace(/\\(.)/gs, (_, character: string) => ESCAPES[character] ?? character);

/** An expression as it could be written again: with `''` for a quote, and no character set before a string. */
export function expressionOf(stored: string, isMariaDb: boolean): string {
  // MySQL escapes the whole expression once more.
  const sql = isMariaDb ? stored : stored.replace(/\\([\\'])/g, '$1');
  const tidied = sql.replace(/`[^`]*`|"[^"]*"|(?:\b_[a-z\d]+)?'((?:[^'\\]|\\.|'')*)'/gs, (name, text?: string) =>
    text === undefined ? name : `'${text.replace(/\\./gs, escape => (escape === "\\'" ? "''" : escape))}'`,
  );
  return withoutBrackets(tidied);
}

/** A column's default. MariaDB stores SQL; MySQL stores a constant's bare text, and marks what is SQL in `extra`. */
export function defaultOf(
  stored: string | null,
  extra: string,
  declaration: string,
  isMariaDb: boolean,
): { defaultSql?: string; defaultConstant?: string } {
  const isExpression = isMariaDb || /default_generated/i.test(extra);
  if (stored === null || (isExpression && stored === 'NULL')) return {};
  const bit = declaration.startsWith('bit') ? /^b'([01])'$/.exec(stored) : null;
  if (bit) return { defaultSql: stored, defaultConstant: bit[1] };
  const isSql = isExpression || /^(bit|(var)?binary)\b/.test(declaration);
  if (!isSql) return { defaultSql: textLiteral(stored), defaultConstant: stored };
  const defaultSql = expressionOf(stored, isMariaDb);
  const constant = constantOf(defaultSql);
  return { defaultSql, defaultConstant: constant && textValue(constant) };
}
