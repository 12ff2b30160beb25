// Kept by class, and not by model: `toPlain` may be given no context, and a secret must stay one whichever it is given.
import { getOrAdd } from '../support/get-or-add.js';
import { isMarkedHidden } from './configuration/annotations.js';
import type { Class } from './field-types.js';

const byClass = new WeakMap<object, Set<string>>();

export function hideField(type: Class, name: string): void {
  getOrAdd(byClass, type, () => new Set()).add(name);
}

/** Whether an annotation, or any model that has been built, hides a field of a class or of one above it. */
export function isHiddenField(type: Class | undefined, name: string): boolean {
  for (let current: object | null | undefined = type; current; current = Object.getPrototypeOf(current)) {
    if (byClass.get(current)?.has(name) || isMarkedHidden(current as Class, name)) return true;
  }
  return false;
}
