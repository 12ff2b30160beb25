import { isKeyword, sourceOf, type Token, tokenize } from '../../sql/tokens.js';

const isAny = (token: Token | undefined, ...keywords: string[]): boolean => keywords.some(it => isKeyword(token, it));

/**
 * The statements in some SQL. The body of a trigger or a routine stays in one piece. `masked` is the same text with
 * whatever the tokenizer would misread blanked out.
 */
export function splitStatements(sql: string, masked = sql): string[] {
  const statements: Token[][] = [[]];
  let depth = 0;
  let hasBody = false;
  const tokens = tokenize(masked);
  for (const [at, token] of tokens.entries()) {
    const current = statements.at(-1)!;
    if (token.kind === 'symbol' && token.value === ';' && depth <= 0) {
      statements.push([]);
      [depth, hasBody] = [0, false];
      continue;
    }
    current.push(token);
    hasBody ||= isKeyword(current[0], 'CREATE') && isAny(token, 'TRIGGER', 'PROCEDURE', 'FUNCTION', 'EVENT');
    const previous = tokens[at - 1];
    if (!hasBody || previous.value === '.') continue;
    if (isKeyword(token, 'BEGIN') || (isKeyword(token, 'CASE') && !isKeyword(previous, 'END'))) depth++;
    if (isKeyword(token, 'END') && !isAny(tokens[at + 1], 'IF', 'LOOP', 'WHILE', 'REPEAT')) depth--;
  }
  return statements.filter(it => it.length > 0).map(it => sourceOf(sql, it));
}
