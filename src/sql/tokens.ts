// Just enough reading of SQL to find the parts of a definition, and to compare two expressions.

export interface Token {
  readonly kind: 'word' | 'name' | 'text' | 'number' | 'symbol' | 'group';
  /** Without its quotes. For a group, the source between the brackets. */
  readonly value: string;
  /** For a group: what is between the brackets. */
  readonly children: readonly Token[];
  readonly start: number;
  readonly end: number;
}

const PATTERNS = {
  skipped: /\s+|--[^\n]*|\/\*[^]*?(?:\*\/|$)/,
  text: /'(?:[^']|'')*'/,
  // Square brackets quote a name in SQLite, and follow ARRAY in PostgreSQL.
  name: /"(?:[^"]|"")*"|`(?:[^`]|``)*`|(?<!\barray)\[[^\]]*\]/,
  number: /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?![\w$])/,
  word: /[\w$\u0080-\uffff]+/,
  symbol: /<>|!=|==|[^]/,
};
const TOKEN = new RegExp(
  Object.entries(PATTERNS)
    .map(([kind, pattern]) => `(?<${kind}>${pattern.source})`)
    .join('|'),
  'gi',
);

function unquoted(source: string): string {
  const quote = source[0];
  return quote === '[' ? source.slice(1, -1) : source.slice(1, -1).replaceAll(quote + quote, quote);
}

/** The tokens of some SQL, with whatever is in round brackets gathered into one. */
export function tokenize(sql: string): Token[] {
  const open: { start: number; siblings: Token[] }[] = [];
  let tokens: Token[] = [];
  for (const { 0: source, index: start, groups } of sql.matchAll(TOKEN)) {
    const kind = Object.keys(PATTERNS).find(name => groups![name] !== undefined) as Token['kind'] | 'skipped';
    const end = start + source.length;
    if (source === '(') {
      open.push({ start, siblings: tokens });
      tokens = [];
    } else if (source === ')' && open.length > 0) {
      const group = open.pop()!;
      const value = sourceOf(sql, tokens);
      group.siblings.push({ kind: 'group', value, children: tokens, start: group.start, end });
      tokens = group.siblings;
    } else if (kind !== 'skipped') {
      const value = kind === 'text' || kind === 'name' ? unquoted(source) : source;
      tokens.push({ kind, value, children: [], start, end });
    }
  }
  return [...open.flatMap(group => group.siblings), ...tokens];
}

/** The text from the first token to the last, which leaves out any comment that follows. */
export function sourceOf(sql: string, tokens: readonly Token[]): string {
  return tokens.length === 0 ? '' : sql.slice(tokens[0].start, tokens.at(-1)!.end);
}

export const isKeyword = (token: Token | undefined, keyword: string): boolean =>
  token?.kind === 'word' && token.value.toUpperCase() === keyword;

export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (token.kind === 'symbol' && token.value === ',') parts.push([]);
    else parts.at(-1)!.push(token);
  }
  return parts;
}

/** An expression without brackets round the whole of it. */
export function withoutBrackets(sql: string): string {
  const tokens = tokenize(sql);
  return tokens.length === 1 && tokens[0].kind === 'group' ? withoutBrackets(tokens[0].value) : sql.trim();
}

/** The same SQL without its comments, and with single spaces for its line breaks. */
export function onOneLine(sql: string): string {
  const parts = Array.from(sql.matchAll(TOKEN), match => (match.groups!.skipped === undefined ? match[0] : ' '));
  return parts
    .filter((part, position) => part !== ' ' || parts[position - 1] !== ' ')
    .join('')
    .trim();
}

/** Whether some SQL names any of these columns. A snapshot may hold a value for each provider instead, which names none. */
export function mentions(sql: unknown, columns: Iterable<string>): boolean {
  const names = new Set(Array.from(columns, name => name.toLowerCase()));
  const isMention = ({ kind, value, children }: Token): boolean =>
    kind === 'group' ? children.some(isMention) : kind !== 'text' && names.has(value.toLowerCase());
  return typeof sql === 'string' && tokenize(sql).some(isMention);
}

const SYNONYMS: Record<string, string> = { '!=': '<>', '==': '=' };

/** A text that is the same for expressions that differ only in spacing, comments, quoting and the case of words. */
export function fingerprint(sql: string, ignoresCaseOfNames: boolean): string {
  const print = ({ kind, value, children }: Token): unknown => {
    if (kind === 'group') return children.map(print);
    if (kind === 'text') return `'${value}`;
    if (kind === 'symbol') return SYNONYMS[value] ?? value;
    return kind === 'name' && !ignoresCaseOfNames ? value : value.toLowerCase();
  };
  return JSON.stringify(tokenize(withoutBrackets(sql)).map(print));
}

/** The text of an expression's value, if it is a plain string, number or truth value. */
export function constantOf(sql: string): string | undefined {
  const tokens = tokenize(withoutBrackets(sql));
  const [first, second] = tokens;
  if (tokens.length === 2 && first.kind === 'symbol' && /^[+-]$/.test(first.value) && second.kind === 'number')
    return first.value.replace('+', '') + second.value;
  if (tokens.length !== 1) return undefined;
  if (isKeyword(first, 'TRUE') || isKeyword(first, 'FALSE')) return first.value.toLowerCase();
  return first.kind === 'text' || first.kind === 'number' ? first.value : undefined;
}
