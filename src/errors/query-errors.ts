import { QueryError } from './errors.js';

/** A stretch of a lambda's text. */
export interface Span {
  readonly source: string;
  readonly start: number;
  readonly end: number;
}

const EXCERPT_MARGIN = 100;

/** Prints the lambda with a row of carets beneath the span. */
function underline({ source, start, end }: Span): string {
  // A field that was given by its name has no lambda.
  if (source === '') return '';
  const lineStart = source.lastIndexOf('\n', start - 1) + 1;
  const newline = source.indexOf('\n', start);
  const lineEnd = newline < 0 ? source.length : newline;
  const from = Math.max(lineStart, start - EXCERPT_MARGIN);
  const to = Math.min(lineEnd, start + 2 * EXCERPT_MARGIN);
  const carets = source.slice(from, start).replace(/[^\t]/g, ' ') + '^'.repeat(Math.max(1, Math.min(end, to) - start));
  const before = source.slice(Math.max(0, lineStart - 5 * EXCERPT_MARGIN), lineStart);
  const after = source.slice(lineEnd, lineEnd + 5 * EXCERPT_MARGIN);
  return `${before}${source.slice(from, to)}\n${carets}${after}`.replace(/^/gm, '  ');
}

export function untranslatable(span: Span, reason: string, fix: string): QueryError {
  if (span.source === '')
    return new QueryError('untranslatable', `This query cannot be translated to SQL: ${reason}.\n${fix}`);
  return new QueryError(
    'untranslatable',
    `This lambda cannot be translated to SQL: ${reason}.\n${underline(span)}\n${fix}`,
  );
}

export function uncapturedVariable(span: Span, name: string): QueryError {
  const argument = /^\w+$/.test(name) && name !== 'this' ? name : 'value';
  const hint = /^\(\s*\)/.test(span.source)
    ? '\nA function with no parameter is captured only when it is written in the call.'
    : '';
  return new QueryError(
    'uncaptured-variable',
    `The lambda uses "${name}", which was not captured.\n${underline(span)}\n` +
      'Either run with the transform that captures variables (node --import relata/register, or a bundler plugin),\n' +
      `or pass it as an argument: .where((row, ${argument}) => …, ${argument})${hint}`,
  );
}

export function undefinedValue(span: Span): QueryError {
  return new QueryError(
    'undefined-value',
    `A value that the query depends on is undefined.\n${underline(span)}\n` +
      'Give it a value, use null to mean "none", or test for it first: value === undefined || …',
  );
}

export function mismatchedTypes(span: Span, left: string, right: string): QueryError {
  return new QueryError(
    'wrong-type',
    `The lambda combines ${left} with ${right}.\n${underline(span)}\n` +
      'Convert the value to the right type first, for example with Number(value) or new Date(value).',
  );
}

export function nestedTooDeeply(limit: number): QueryError {
  return new QueryError(
    'nested-too-deeply',
    `The expression is nested more than ${limit} levels deep.\n` +
      'Flatten it: use list.includes(value) for a long run of alternatives, or one where(…) for each condition.',
  );
}

export function queryTooLarge(what: string, limit: number): QueryError {
  const message = `The query is past the limit of ${limit} ${what}.\nSimplify it, or pass many values as one list: list.includes(value).`;
  return new QueryError('query-too-large', message);
}

export function notALambda(operator: string): QueryError {
  return new QueryError('not-a-lambda', `${operator} takes a lambda, such as p => p.id === id.`);
}

export function invalidQuery(reason: string, fix: string): QueryError {
  return new QueryError('invalid-query', `${reason}\n${fix}`);
}

export function noRows(operator: string, fix: string): QueryError {
  return new QueryError('no-rows', `${operator}() found no row.\n${fix}`);
}

export function tooManyRows(operator: string): QueryError {
  return new QueryError('too-many-rows', `${operator}() found more than one row.\nNarrow the query, or use first().`);
}

export function unknownField(owner: string, name: string, known: readonly string[]): QueryError {
  return new QueryError(
    'unknown-field',
    `${owner} has no mapped field ${JSON.stringify(name)}.\nUse one of: ${known.join(', ')}.`,
  );
}
