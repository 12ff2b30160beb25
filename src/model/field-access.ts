import { access, specialize } from '../support/specialize.js';
import { readPath, replaceMember, writePath } from './construction.js';
import type { MemberBase } from './metadata.js';

/** The source that reads a path of fields from `entity`. */
export const pathSource = (path: readonly string[]): string => `entity${path.map(access).join('?.')}`;

type Field = Pick<MemberBase, 'path' | 'container'>;

/** `readPath` and `writePath` for one field, each specialized when it is first called. */
export class FieldAccess {
  read: (entity: object) => unknown;
  write: (entity: object, value: unknown) => void;

  constructor(field: Field) {
    this.read = entity => (this.read = fieldReader(field))(entity);
    this.write = (entity, value) => (this.write = fieldWriter(field))(entity, value);
  }
}

export function fieldReader({ path }: Field): FieldAccess['read'] {
  return specialize(
    entity => readPath(entity, path),
    () => `entity => ${pathSource(path)}`,
  );
}

export function fieldWriter(field: Field): FieldAccess['write'] {
  const { path, container } = field;
  const write: FieldAccess['write'] = (entity, value) => writePath(entity, path, value);
  if (!container) return specialize(write, () => `(entity, value) => { ${pathSource(path)} = value; }`);
  // What fix-up writes follows from the owned object's own fields, so it is right for all who share that object.
  return (entity, value) => {
    if (!Object.isFrozen(readPath(entity, container.path))) write(entity, value);
    else if (readPath(entity, path) !== value) replaceMember(entity, field, value);
  };
}
