import { access, specialize } from '../support/specialize.js';
import { readPath, writePath } from './construction.js';

/** The source that reads a path of fields from `entity`. */
export const pathSource = (path: readonly string[]): string => `entity${path.map(access).join('?.')}`;

/** `readPath` and `writePath` for one field, each specialized when it is first called. */
export class FieldAccess {
  read: (entity: object) => unknown;
  write: (entity: object, value: unknown) => void;

  constructor(path: readonly string[]) {
    this.read = entity => (this.read = fieldReader(path))(entity);
    this.write = (entity, value) => (this.write = fieldWriter(path))(entity, value);
  }
}

export function fieldReader(path: readonly string[]): FieldAccess['read'] {
  return specialize(
    entity => readPath(entity, path),
    () => `entity => ${pathSource(path)}`,
  );
}

export function fieldWriter(path: readonly string[]): FieldAccess['write'] {
  const general: FieldAccess['write'] = (entity, value) => writePath(entity, path, value);
  return path.length > 1 ? general : specialize(general, () => `(entity, value) => { ${pathSource(path)} = value; }`);
}
