import { access, specialize } from '../support/specialize.js';
import { readPath, replaceMember, writePath } from './construction.js';
import { guardAt, guards, removeGuard } from './field-guards.js';
import type { Member, MemberBase } from './metadata.js';

/** The source that reads a path of fields from `entity`. */
export const pathSource = (path: readonly string[]): string => `entity${path.map(access).join('?.')}`;

/** Only a navigation can have a guard. */
type Field = Pick<MemberBase, 'path' | 'container'> & { readonly kind?: Member['kind'] };

/** `readPath` and `writePath` for one field, each specialized when it is first called. They reach behind a guard. */
export class FieldAccess {
  read: (entity: object) => unknown;
  write: (entity: object, value: unknown) => void;

  constructor(field: Field) {
    this.read = entity => (this.read = fieldReader(field))(entity);
    this.write = (entity, value) => (this.write = fieldWriter(field))(entity, value);
  }
}

export function fieldReader({ path, kind }: Field): FieldAccess['read'] {
  function read(entity: object): unknown {
    const guard = guardAt(entity, path);
    return guard ? guard.value : readPath(entity, path);
  }
  return specialize(read, code =>
    kind === 'navigation'
      ? `entity => ${code.use(guards)}.areInUse ? ${code.use(read)}(entity) : ${pathSource(path)}`
      : `entity => ${pathSource(path)}`,
  );
}

export function fieldWriter(field: Field): FieldAccess['write'] {
  const { path, kind } = field;
  const writeUnguarded = unguardedWriter(field);
  if (kind !== 'navigation') return writeUnguarded;
  function write(entity: object, value: unknown): void {
    const guard = guardAt(entity, path);
    if (!guard) return writeUnguarded(entity, value);
    guard.value = value;
    // A reference that has its entity is loaded, however that came about.
    if (value && !Array.isArray(value) && !(value instanceof Set)) removeGuard(entity, path);
  }
  return specialize(write, code => {
    const [inUse, guarded, unguarded] = [guards, write, writeUnguarded].map(it => code.use(it));
    return `(entity, value) => ${inUse}.areInUse ? ${guarded}(entity, value) : ${unguarded}(entity, value)`;
  });
}

function unguardedWriter(field: Field): FieldAccess['write'] {
  const { path, container } = field;
  const write: FieldAccess['write'] = (entity, value) => writePath(entity, path, value);
  if (!container) return specialize(write, () => `(entity, value) => { ${pathSource(path)} = value; }`);
  // What fix-up writes follows from the owned object's own fields, so it is right for all who share that object.
  return (entity, value) => {
    if (!Object.isFrozen(readPath(entity, container.path))) write(entity, value);
    else if (readPath(entity, path) !== value) replaceMember(entity, field, value);
  };
}
