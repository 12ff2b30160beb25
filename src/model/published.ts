import { isPlainObject } from './construction.js';
import { FieldAccess } from './field-access.js';

/** What these hold is the application's or the provider's, and no part of the model. */
const KEPT_AS_IT_IS = new Set(['codec', 'dialect', 'naming', 'defaultValue', 'discriminatorValue']);

/** What only the passes need, and users should not see. */
export const SCAFFOLDING = new Set([
  'configuration',
  'parts',
  'reachedThrough',
  'owner',
  'field',
  'settings',
  'convertedTo',
  'principal',
  'isImplied',
  'isTaken',
]);

type Fields = Record<string, unknown>;

const copies = new WeakMap<object, object>();

/**
 * The read-only copy of a model, or of a part of one, that applications see. Relata itself works with the original,
 * since the engine walks a frozen array many times more slowly.
 */
export function published<Part extends object | undefined>(part: Part): Part {
  const unfilled: [original: object, copy: object][] = [];
  function copyOf(value: unknown): unknown {
    if (!Array.isArray(value) && !(value instanceof Map) && !isPlainObject(value)) return value;
    let copy = copies.get(value);
    if (!copy) {
      copies.set(value, (copy = Array.isArray(value) ? [] : value instanceof Map ? new Map() : {}));
      unfilled.push([value, copy]);
    }
    return copy;
  }

  const result = copyOf(part) as Part;
  // From a list, since relationships may lead further than the stack is deep.
  for (const [original, copy] of unfilled) {
    if (original instanceof Map)
      original.forEach((value, key) => (copy as typeof original).set(copyOf(key), copyOf(value)));
    else if (Array.isArray(original)) original.forEach(item => (copy as unknown[]).push(copyOf(item)));
    else fill(copy as Fields, original as Fields, copyOf);
    Object.freeze(copy);
  }
  return result;
}

function fill(copy: Fields, original: Fields, copyOf: (value: unknown) => unknown): void {
  for (const name of Object.keys(original)) {
    const value = original[name];
    if ((value === undefined && SCAFFOLDING.has(name)) || value instanceof FieldAccess) continue;
    if (name === '__proto__') Object.defineProperty(copy, name, { value: copyOf(value), enumerable: true });
    else if (typeof value === 'object') copy[name] = KEPT_AS_IT_IS.has(name) ? value : copyOf(value);
    else if (name !== 'findEntityType' || typeof value !== 'function') copy[name] = value;
    else copy[name] = (type: unknown) => published(value(type));
  }
}
