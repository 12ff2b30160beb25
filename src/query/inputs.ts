import { type AnyFunction, sourceOf, variableReaderOf } from '../lambda/capture.js';
import type { QueryNode } from './query-node.js';

/** What one run of a query has to draw its values from. */
export interface Frame {
  readonly query: QueryNode;
  readonly context: object;
  /** Those that have been computed so far. */
  readonly inputs: unknown[];
}

/** Computes one input from the frame and the inputs before it. */
export type Evaluator = (frame: Frame, inputs: readonly unknown[]) => unknown;

/** A value that does not depend on the row. A plan holds for every run whose inputs have the same signatures. */
export interface Input {
  readonly evaluate: Evaluator;
  /** Whether the SQL depends on the value itself, as it does on a field's name. */
  readonly isPinned: boolean;
}

/** All that translation may know of a value: its type, and whether it is truthy. Anything more must be pinned. */
export function signatureOf(value: unknown): unknown {
  switch (typeof value) {
    case 'number':
      if (value === 0 || !Number.isFinite(value)) return value;
      return Number.isSafeInteger(value) ? 'integer' : 'double';
    case 'string':
      return value === '' ? '' : 'string';
    case 'bigint':
      return value === 0n ? 0n : 'bigint';
    case 'function':
      return functionSignature(value as AnyFunction);
    case 'object':
      if (value instanceof Date && Number.isNaN(value.getTime())) return 'invalid date';
      return value === null ? null : (Object.getPrototypeOf(value) ?? Object.prototype);
    default:
      return value;
  }
}

/** Closures with one text translate alike. Classes and built-in functions are each their own. */
function functionSignature(fn: AnyFunction): unknown {
  const source = sourceOf(fn);
  const isClosure =
    variableReaderOf(fn) !== undefined || (fn.prototype === undefined && !source.endsWith('[native code] }'));
  return isClosure ? source : fn;
}

/** Hands out the inputs of a query that is being translated, and records how to compute them for later runs. */
export class Inputs {
  readonly steps: Input[] = [];
  /** Those that the search of the cache computed are here already, and are not computed a second time. */
  readonly values: unknown[];
  readonly #frame: Frame;

  constructor(frame: Frame) {
    this.#frame = frame;
    this.values = frame.inputs;
  }

  get isForWrite(): boolean {
    const { kind } = this.#frame.query;
    return kind === 'executeUpdate' || kind === 'executeDelete';
  }

  /** Gives the new input's position. */
  add(evaluate: Evaluator, isPinned = false): number {
    const position = this.steps.length;
    if (position === this.values.length) this.values.push(evaluate(this.#frame, this.values));
    this.steps.push({ evaluate, isPinned });
    return position;
  }
}
