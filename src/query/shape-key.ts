import { notALambda, queryTooLarge } from '../errors/query-errors.js';
import { type AnyFunction, sourceOf } from '../lambda/capture.js';
import { includePathOf } from './include-path.js';
import { isBinary, type QueryNode, type TrackingMode } from './query-node.js';
import type { SqlFragment } from './sql-helpers.js';

/** Parts that are the same, one by one, for queries that differ only in their values. Nothing is joined or hashed. */
export type ShapeKey = readonly unknown[];

const MAX_OPERATORS = 500;

// These keep a name from passing for a lambda's text, and one query's parts from running into another's.
const [NAME, PATH, END] = [Symbol('name'), Symbol('path'), Symbol('end')];

export function shapeKeyOf(last: QueryNode, tracking: TrackingMode): ShapeKey {
  const key = [tracking];
  addChain(key, last, MAX_OPERATORS);
  return key;
}

/** Gives how many more operators there may be. */
function addChain(key: unknown[], last: QueryNode, allowance: number): number {
  let left = allowance;
  for (let node: QueryNode | undefined = last; node; node = node.previous) {
    if (left-- === 0) throw queryTooLarge('operators', MAX_OPERATORS);
    const { kind, lambdas, detail } = node;
    key.push(kind);
    for (let index = 0; index < lambdas.length; index++) addLambda(key, node, lambdas[index]);
    if (node.args.length > 0) key.push(node.args.length);
    if (detail === undefined) continue;

    if (isBinary(kind)) {
      left = addChain(key, detail as QueryNode, left);
      key.push(END);
    } else if (kind === 'fromSql') {
      const { parts } = detail as SqlFragment;
      key.push(JSON.stringify(parts.map(part => (typeof part === 'object' && 'value' in part ? 0 : part))));
    } else {
      key.push(kind === 'ignoreQueryFilters' ? JSON.stringify(detail) : detail);
    }
  }
  return left;
}

function addLambda(key: unknown[], { kind, args }: QueryNode, lambda: unknown): void {
  const isInclude = kind === 'include' || kind === 'thenInclude' || kind === 'includeRecursive';
  if (typeof lambda === 'function') {
    const path = isInclude ? includePathOf(lambda as AnyFunction, args) : undefined;
    if (path === undefined) key.push(sourceOf(lambda as AnyFunction));
    else key.push(PATH, path);
  } else if (typeof lambda === 'string' && (isInclude || /^(order|then)By/.test(kind))) {
    key.push(NAME, lambda);
  } else {
    throw notALambda(kind);
  }
}
