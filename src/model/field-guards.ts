// A guard makes one field of one object throw when it is read. Behind it, the field goes on holding what it would have
// held, so the tracker works as it does without guards.

type Fields = Record<string, unknown>;

interface Guard {
  value: unknown;
  /** The field as it was. Undefined if it was not the object's own. */
  readonly replaced: PropertyDescriptor | undefined;
}

/** Until a context asks for guards, no field access looks for one. */
export const guards = { areInUse: false };

const byHolder = new WeakMap<object, Map<string, Guard>>();

/** The object that has the last field of a path. */
function holderOf(entity: object, path: readonly string[]): Fields | undefined {
  let holder = entity as Fields | undefined;
  for (let step = 0; step < path.length - 1; step++) holder = holder?.[path[step]] as Fields | undefined;
  return holder ?? undefined;
}

export function guardAt(entity: object, path: readonly string[]): Guard | undefined {
  return guards.areInUse ? byHolder.get(holderOf(entity, path)!)?.get(path.at(-1)!) : undefined;
}

/** Puts accessors in a field's place. They are not enumerable, so copying and printing the object leave the field out. */
export function addGuard(
  entity: object,
  path: readonly string[],
  accessors: Pick<PropertyDescriptor, 'get' | 'set'>,
): void {
  const [holder, name] = [holderOf(entity, path), path.at(-1)!];
  if (!holder || guardAt(entity, path)) return;
  const guard = { value: holder[name], replaced: Object.getOwnPropertyDescriptor(holder, name) };
  if (!Reflect.defineProperty(holder, name, { ...accessors, enumerable: false, configurable: true })) return;
  byHolder.set(holder, (byHolder.get(holder) ?? new Map<string, Guard>()).set(name, guard));
}

/** Makes a field an ordinary one again, with the value that it holds. Says whether it had a guard. */
export function removeGuard(entity: object, path: readonly string[]): boolean {
  const guard = guardAt(entity, path);
  if (!guard) return false;
  const [holder, name] = [holderOf(entity, path)!, path.at(-1)!];
  if (guard.replaced) Object.defineProperty(holder, name, guard.replaced);
  else delete holder[name];
  byHolder.get(holder)!.delete(name);
  if (holder[name] !== guard.value) holder[name] = guard.value;
  return true;
}

/** Gives the copy of an object the same guards, over the same values. */
export function copyGuards(source: object, copy: object): void {
  for (const [name, { value }] of (guards.areInUse && byHolder.get(source)) || []) {
    Reflect.set(copy, name, value);
    addGuard(copy, [name], Object.getOwnPropertyDescriptor(source, name)!);
  }
}
