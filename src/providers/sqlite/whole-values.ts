// Older versions of `node:sqlite` store some empty blobs as NULL, and end text at its first NUL character on the way out
// of SQLite. So there, such text leaves as a blob with a mark before it.
import { doubleQuote } from '../../sql/dialect.js';
import type { Row } from '../../sql/driver.js';
import { isKeyword, sourceOf, splitAtCommas, type Token, tokenize } from '../../sql/tokens.js';
import type { NativeConnection, NativeStatement } from './engines.js';
import { TEXT_ARGUMENTS } from './functions.js';

const MARK = `relata ${Math.random().toString(36).slice(2)}:`;

/** Text becomes bytes in the encoding of the file. */
const ENCODINGS = [
  { mark: Buffer.from(MARK), decoder: new TextDecoder('utf-8') },
  { mark: Buffer.from(MARK, 'utf16le'), decoder: new TextDecoder('utf-16le') },
  { mark: Buffer.from(MARK, 'utf16le').swap16(), decoder: new TextDecoder('utf-16be') },
];

const marked = (text: string): string => `CAST('${MARK}' || (${text}) AS BLOB)`;
const markedIfCut = (value: string): string =>
  `CASE WHEN typeof(${value}) = 'text' AND instr(${value}, char(0)) THEN ${marked(value)} ELSE ${value} END`;

function unmarked(value: unknown): unknown {
  if (!(value instanceof Uint8Array)) return value;
  const encoding = ENCODINGS.find(({ mark }) => mark.equals(value.subarray(0, mark.length)));
  return encoding ? encoding.decoder.decode(value).slice(MARK.length) : value;
}

/** The source of some tokens, with the text that they pass to Relata's functions marked. */
function withMarkedArguments(sql: string, tokens: readonly Token[]): string {
  const pieces = tokens.map((token, index) => {
    const before: Token | undefined = tokens[index - 1];
    const gap = sql.slice(before?.end ?? token.start, token.start);
    const texts = TEXT_ARGUMENTS.get(before?.value) ?? 0;
    const mayHaveCall = token.kind === 'group' && (texts > 0 || token.value.includes('relata_'));
    if (!mayHaveCall) return gap + sql.slice(token.start, token.end);
    const parts = splitAtCommas(token.children).map(part => withMarkedArguments(sql, part));
    return `${gap}(${parts.map((part, position) => (position < texts ? marked(part) : part)).join(', ')})`;
  });
  return pieces.join('');
}

function returnedItem(sql: string, item: readonly Token[], columns: readonly string[]): string {
  const expression = sourceOf(sql, isKeyword(item.at(-2), 'AS') ? item.slice(0, -2) : item);
  if (expression === '*') return columns.map(name => markedIfCut(doubleQuote(name))).join(', ');
  // A parameter can be written only once, and a name may follow without AS.
  const isPlain =
    item.length === 1 || isKeyword(item.at(-2), 'AS') || item.at(-1)!.kind === 'group' || isKeyword(item.at(-1), 'END');
  return expression.includes('?') || !isPlain ? expression : markedIfCut(expression);
}

/** A statement that gives rows, with the text in them marked where it would be cut. */
function withMarkedResults(sql: string, columns: readonly string[]): string {
  const all = tokenize(sql);
  const tokens = all.at(-1)?.value === ';' ? all.slice(0, -1) : all;
  const returning = tokens.findIndex(token => isKeyword(token, 'RETURNING'));
  if (returning >= 0) {
    const items = splitAtCommas(tokens.slice(returning + 1));
    const ownColumns = (position: number): readonly string[] =>
      columns.slice(position, position + columns.length - items.length + 1);
    const list = items.map((item, position) => returnedItem(sql, item, ownColumns(position)));
    return `${sourceOf(sql, tokens.slice(0, returning + 1))} ${list.join(', ')}`;
  }
  if (!['SELECT', 'WITH', 'VALUES'].some(keyword => isKeyword(tokens[0], keyword))) return sql;
  const names = columns.map((_, position) => `c${position}`);
  // The offset keeps SQLite from merging the two queries, which would compute each value several times.
  return (
    `WITH relata_rows (${names.join(', ')}) AS (${sourceOf(sql, tokens)}) ` +
    `SELECT ${names.map(markedIfCut).join(', ')} FROM (SELECT * FROM relata_rows LIMIT -1 OFFSET 0)`
  );
}

/** Unlike some empty arrays, it has an address. */
const EMPTY_BLOB = new Uint8Array(new ArrayBuffer(1), 0, 0);

const bound = (parameters: readonly unknown[]): unknown[] =>
  parameters.map(value => (value instanceof Uint8Array && value.length === 0 ? EMPTY_BLOB : value));

const wholeRow = (row: Row): Row => row.map(unmarked);

function keepingValues(statement: NativeStatement): NativeStatement {
  return {
    columns: statement.columns,
    all: parameters => statement.all(bound(parameters)).map(wholeRow),
    get: parameters => statement.get(bound(parameters))?.map(unmarked),
    run: parameters => statement.run(bound(parameters)),
    *iterate(parameters) {
      for (const row of statement.iterate(bound(parameters))) yield wholeRow(row);
    },
  };
}

/** A connection that does as the given one should. */
export function withWholeValues(native: NativeConnection): NativeConnection {
  return {
    ...native,
    defineFunction: (name, isDeterministic, fn) =>
      native.defineFunction(name, isDeterministic, (...args) => fn(...args.map(unmarked))),
    prepare(given) {
      // The mark must not be stored in a schema.
      const isQueryOrWrite = !/^\s*(CREATE(?! TABLE temp\.)|ALTER)\b/i.test(given);
      const sql = isQueryOrWrite && given.includes('relata_') ? withMarkedArguments(given, tokenize(given)) : given;
      const statement = native.prepare(sql);
      if (statement.columns.length === 0) return keepingValues(statement);
      return keepingValues(native.prepare(withMarkedResults(sql, statement.columns)));
    },
  };
}
