// Values that a query cannot use, as they come from requests. They share one code, which a server can answer with 400.
import { QueryError } from './errors.js';
import { describeType } from './value-errors.js';

const REFUSE_THE_REQUEST = 'If it comes from a request, answer with 400.';

export const isWholeNumber = (value: unknown, least: number): value is number =>
  Number.isSafeInteger(value) && (value as number) >= least;

/** Names a number only where it cannot be private. */
function describeValue(value: unknown): string {
  if (typeof value !== 'number') return describeType(value);
  if (!Number.isFinite(value) || value === 0) return String(value);
  if (value < 0) return 'a negative number';
  if (!Number.isInteger(value)) return 'a fraction';
  return Number.isSafeInteger(value) ? 'a number' : 'too large a number';
}

function fixFor(value: unknown): string {
  if (Number.isNaN(value))
    return `NaN is what Number(…) makes of undefined, or of text that is no number. ${REFUSE_THE_REQUEST}`;
  return `Check the value, and convert it if it is of another type. ${REFUSE_THE_REQUEST}`;
}

export function notAWholeNumber(subject: string, value: unknown, least: number): QueryError {
  const reason = `${subject} must be a whole number of at least ${least}, and is ${describeValue(value)}.`;
  return new QueryError('wrong-type', `${reason}\n${fixFor(value)}`);
}

export function notAKey(key: string, value: unknown): QueryError {
  const given = Number.isNaN(value) ? 'NaN' : describeType(value);
  return new QueryError('wrong-type', `The key ${key} was given ${given}.\n${fixFor(value)}`);
}

/** `source` is the text of the expression that gave it. */
export function notANumber(source: string): QueryError {
  return new QueryError('wrong-type', `The query depends on ${source}, which is NaN.\n${fixFor(NaN)}`);
}
