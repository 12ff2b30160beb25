// Pieces of TypeScript source, laid out much as Prettier would.
import { onOneLine } from '../../sql/tokens.js';

const WIDTH = 120;

/** `head.first().second()` */
export interface Chain {
  readonly head: string;
  readonly calls: readonly Call[];
}

export interface Call {
  readonly name: string;
  readonly args: readonly (string | Lambda)[];
}

/** A lambda whose body is one chain that it returns, or a block of them. */
export interface Lambda {
  readonly parameter: string;
  readonly body: Chain | readonly Chain[];
}

export const call = (name: string, ...args: (string | Lambda)[]): Call => ({ name, args });

export function stringLiteral(text: string): string {
  const json = JSON.stringify(text).replace(/[\u2028\u2029]/g, it => `\\u${it.charCodeAt(0).toString(16)}`);
  if (text.split("'").length > text.split('"').length) return json;
  return `'${json.slice(1, -1).replace(/\\.|'/g, it => (it === '\\"' ? '"' : it === "'" ? "\\'" : it))}'`;
}

export const sqlLiteral = (sql: string): string => stringLiteral(sql.includes('\n') ? onOneLine(sql) : sql);

export function docComment(text: string | undefined): string[] {
  if (!text?.trim()) return [];
  const lines = text
    .trim()
    .replaceAll('*/', '*\\/')
    .split(/\r\n?|[\n\u2028\u2029]/);
  return lines.length === 1 ? [`/** ${lines[0]} */`] : ['/**', ...lines.map(line => ` * ${line}`.trimEnd()), ' */'];
}

export const indented = (lines: readonly string[]): string[] => lines.map(line => line && `  ${line}`);

/** Groups of lines with a blank line between them. Empty groups are left out. */
export const paragraphs = (...groups: (readonly string[])[]): string[] =>
  groups.filter(group => group.length > 0).flatMap((group, position) => (position === 0 ? group : ['', ...group]));

const fits = (line: string, depth: number): boolean => depth * 2 + line.length < WIDTH;
const isBlock = (body: Lambda['body']): body is readonly Chain[] => Array.isArray(body);

function withEnds(start: string, lines: readonly string[], end: string): string[] {
  return lines.map(
    (line, position) => (position === 0 ? start : '') + line + (position === lines.length - 1 ? end : ''),
  );
}

function printArgument(argument: string | Lambda, depth: number): string[] {
  if (typeof argument === 'string') return [argument];
  const { parameter, body } = argument;
  if (isBlock(body)) return [`${parameter} => {`, ...indented(body.flatMap(it => statement(it, depth + 1))), '}'];
  const lines = printChain(body, depth + 1);
  const inline = `${parameter} => ${lines[0]}`;
  return lines.length === 1 && fits(inline, depth) ? [inline] : [`${parameter} =>`, ...indented(lines)];
}

function printCall({ name, args }: Call, depth: number): string[] {
  const printed = args.map(argument => printArgument(argument, depth));
  // Only a block that comes last, after plain arguments, can start on the call's own line.
  const last = args.at(-1);
  const canHug =
    args.slice(0, -1).every(it => typeof it === 'string') && typeof last === 'object' && isBlock(last.body);
  const opening = `.${name}(${printed.map(lines => lines[0]).join(', ')}`;
  if (canHug) return withEnds('', [opening, ...printed.at(-1)!.slice(1)], ')');
  if (printed.every(lines => lines.length === 1) && fits(`${opening})`, depth)) return [`${opening})`];
  return [`.${name}(`, ...indented(args.flatMap(it => withEnds('', printArgument(it, depth + 1), ','))), ')'];
}

function printChain({ head, calls }: Chain, depth: number): string[] {
  if (calls.length === 1) return withEnds(head, printCall(calls[0], depth), '');
  const printed = calls.flatMap(it => printCall(it, depth + 1));
  const inline = head + printed.join('');
  return printed.length === calls.length && fits(inline, depth) ? [inline] : [head, ...indented(printed)];
}

/** The lines of a statement that will stand `depth` levels in. */
export const statement = (chain: Chain, depth: number): string[] => withEnds('', printChain(chain, depth), ';');

/** A union type after `start`, on one line if it fits. */
export function unionLines(start: string, members: readonly string[]): string[] {
  const line = `${start} ${members.join(' | ')};`;
  return fits(line, 0) ? [line] : withEnds('', [start, ...indented(members.map(it => `| ${it}`))], ';');
}
