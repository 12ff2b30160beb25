import { canBeOwned, isPlainObject } from '../model/construction.js';
import type { Class } from '../model/field-types.js';
import { isHiddenField } from '../model/hidden-fields.js';
import { shapeOf } from '../model/shapes.js';
import type { Entry } from '../tracking/entry.js';
import { LazyHandle } from '../tracking/lazy.js';
import type { Tracker } from '../tracking/tracker.js';
import { isNavigationLoaded } from './related.js';

/** An object on the way down, and its copy. */
interface Step {
  readonly source: object;
  readonly copy: Record<string, unknown>;
  readonly parent: Step | undefined;
  readonly depth: number;
}

function isStructure(value: unknown): value is object {
  if (isPlainObject(value)) return true;
  if (typeof value !== 'object' || value === null) return false;
  const type = value.constructor as Class;
  if (!('toJSON' in value) && shapeOf(type)) return true;
  return canBeOwned(value) && Object.keys(value).some(name => isHiddenField(type, name));
}

const isList = (value: unknown): value is Iterable<unknown> => Array.isArray(value) || value instanceof Set;

function isUnloaded(entry: Entry, name: string): boolean {
  const member = entry.type.members.get(name);
  if (member?.kind !== 'navigation' || entry.isNew) return false;
  if (entry.extras?.partlyLoaded?.has(member)) return true;
  if (member.targetType.ownership || isNavigationLoaded(entry, member)) return false;
  // A reference whose foreign key is empty has nothing to load.
  return !member.isOnDependent || (entry.linkOf(member.foreignKey).key ?? null) !== null;
}

/** An instance that is nothing but its fields, as far as JSON goes. A `select` may have put entities into it. */
const isRecord = (value: unknown): value is object =>
  canBeOwned(value) && !('toJSON' in value) && Object.keys(value).length > 0;

/**
 * What `toPlain` gives. With a tracker, navigations that were not loaded are left out. `asPlain` has `ownCopyOf` for the
 * entities of its query, and has instances of all classes copied.
 */
export function plainCopy(
  root: unknown,
  tracker: Tracker | undefined,
  ownCopyOf?: (value: object) => object | undefined,
): unknown {
  if (typeof root !== 'object' || root === null || root instanceof Date) return root;
  const isCopied = (value: unknown): value is object => isStructure(value) || (Boolean(ownCopyOf) && isRecord(value));
  const firstDepth = new Map<object, number>();
  const steps: Step[] = [];

  function copyOf(value: unknown, parent: Step | undefined): unknown {
    if (isList(value)) {
      const items = Array.from(value, item => copyOf(item, parent));
      const isGroup = Object.hasOwn(value, 'key');
      return isGroup
        ? Object.defineProperty(items, 'key', { value: copyOf(Reflect.get(value, 'key'), parent) })
        : items;
    }
    const own = typeof value === 'object' && value !== null && ownCopyOf?.(value);
    if (own) return own;
    if (!isCopied(value)) return value;
    const step = { source: value, copy: {}, parent, depth: (parent?.depth ?? 0) + 1 };
    if (!firstDepth.has(value)) firstDepth.set(value, step.depth);
    steps.push(step);
    return step.copy;
  }
  function leadsUp(value: unknown, from: Step): boolean {
    if (isList(value)) return [...value].some(item => leadsUp(item, from));
    // Only what was met no deeper than this can be above it.
    const depth = isCopied(value) ? (firstDepth.get(value) ?? Infinity) : Infinity;
    for (let step: Step | undefined = from; step && step.depth >= depth; step = step.parent) {
      if (step.source === value) return true;
    }
    return false;
  }
  const holdsEntities = (value: unknown): boolean =>
    isList(value) ? [...value].some(holdsEntities) : isCopied(value) && firstDepth.has(value) && !isPlainObject(value);

  const result = copyOf(root, undefined);
  // Breadth first, from a list: a chain may be far deeper than the stack.
  for (const step of steps) {
    const isRepeat = firstDepth.get(step.source)! < step.depth;
    const entry = tracker?.map.entryOf(step.source);
    const type = isPlainObject(step.source) ? undefined : (step.source.constructor as Class);
    for (const [name, value] of Object.entries(step.source)) {
      if (
        isHiddenField(type, name) ||
        (entry && isUnloaded(entry, name)) ||
        value === undefined ||
        value instanceof LazyHandle ||
        typeof value === 'function' ||
        leadsUp(value, step) ||
        (isRepeat && holdsEntities(value))
      )
        continue;
      Object.defineProperty(step.copy, name, {
        value: copyOf(value, step),
        enumerable: true,
        writable: true,
        configurable: true,
      });
    }
  }
  return result;
}
