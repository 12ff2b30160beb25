// Changing the case of text on a server that was built without ICU.
import { textLiteral } from './types.js';

export const ICU = 'COLLATE "und-x-icu"';

/** Gives the name of the best collation to change case with, or no row. */
export const CASE_COLLATION =
  "SELECT collname FROM pg_catalog.pg_collation WHERE collname ~* '^(und-x-icu|pg_c_utf8|(C|en_US)\\.utf-?8)$' " +
  "ORDER BY collname <> 'und-x-icu', collname LIMIT 1";

const FINAL_SIGMA = '(?<=[[:alpha:]])Σ(?![[:alpha:]])';
const TOKEN = /E'(?:[^'\\]|\\.)*'|'[^']*'|COLLATE "und-x-icu"\)|"[^"]*"|\w*\(|\)/gs;

/** The C library changes one character into one. These become several, such as ß, and so are replaced beforehand. */
function withExpansions(text: string, recase: (character: string) => string): string {
  let sql = text;
  for (let code = 0x80; code < 0x1_00_00; code++) {
    const character = String.fromCharCode(code);
    if (recase(character).length > 1)
      sql = `replace(${sql}, ${textLiteral(character)}, ${textLiteral(recase(character))})`;
  }
  return sql;
}

const OPERAND = '\0';
let templates: Record<string, string> | undefined;

function recased(name: string, operand: string): string {
  templates ??= {
    upper: withExpansions(OPERAND, it => it.toUpperCase()),
    lower: withExpansions(`regexp_replace(${OPERAND}, '${FINAL_SIGMA}', 'ς', 'g')`, it => it.toLowerCase()),
  };
  return `${name}(${templates[name].replace(OPERAND, () => operand)})`;
}

/** A statement with each `lower` and `upper` that asks for ICU done by another collation, given by its quoted name. */
export function withoutIcu(sql: string, collation: string): string {
  const open: { name: string; before: string }[] = [];
  let [text, done] = ['', 0];
  for (const { 0: token, index } of sql.matchAll(TOKEN)) {
    text += sql.slice(done, index);
    done = index + token.length;
    if (token.endsWith('(')) {
      open.push({ name: token.slice(0, -1), before: text });
      text = '';
    } else if (token.endsWith(')') && open.length > 0) {
      const { name, before } = open.pop()!;
      const isRecasing = token !== ')' && (name === 'lower' || name === 'upper');
      text = before + (isRecasing ? recased(name, `${text}COLLATE ${collation}`) : `${name}(${text}${token}`);
    } else {
      text += token;
    }
  }
  return open.map(it => `${it.before}${it.name}(`).join('') + text + sql.slice(done);
}
