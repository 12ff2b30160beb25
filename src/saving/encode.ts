// Checks and converts all that a change writes, so that a bad value is found before any SQL is sent.
import { requiredValueMissing } from '../errors/database-errors.js';
import { emptyOwnedObject } from '../errors/value-errors.js';
import { readPath } from '../model/construction.js';
import { qualifiedName } from '../model/hierarchy.js';
import type { Property } from '../model/metadata.js';
import { writeValue } from '../model/values/codec.js';
import { type CodeWriter, specialize } from '../support/specialize.js';
import { checkOwnedValue } from '../tracking/entity-values.js';
import type { Entry } from '../tracking/entry.js';
import type { Change } from './change.js';
import type { WriteShape } from './write-shape.js';

export const isContainerThere = (entry: Entry, { container }: Property): boolean =>
  !container || Boolean(readPath(entry.entity, container.path));

const isCopied = (copies: Change['copies'], property: Property): boolean =>
  copies.some(copy => copy.property === property);

export function encode(change: Change): void {
  const { shape, values, copies } = change;
  if (shape.type.ownedObjects.length > 0) checkOwnedObjects(change);
  change.parameters = (shape.encoder ??= quickEncoder(shape))(values, copies) ?? encodeWithChecks(change);
}

function encodeWithChecks({ entry, shape, values, copies }: Change): unknown[] {
  const { type } = entry;
  const parameters: unknown[] = [];
  for (const property of shape.written) {
    const value = values[property.index];
    if (isCopied(copies, property)) continue;
    if ((value === null || value === undefined) && !property.isNullable && isContainerThere(entry, property)) {
      throw requiredValueMissing(type.name, property.name, type.table!.name, property.columnName);
    }
    parameters[property.index] = writeValue(property.codec, value, property.label);
  }
  return parameters;
}

/** Only converts. It gives undefined at anything that `encodeWithChecks` may have to refuse. */
function quickEncoder({ type, written }: WriteShape): NonNullable<WriteShape['encoder']> {
  function cellSource(code: CodeWriter, property: Property): string {
    const { codec, index, isNullable } = property;
    const converted = `${code.use(codec.mapping.write)}(${code.use(codec.toNeutral)}(value))`;
    const cell = `(value = values[${index}]) != null ? ${converted} : ${isNullable ? 'null' : '(isMissing = true)'}`;
    const isForeignKey = type.foreignKeys.some(it => it.properties.includes(property));
    return isForeignKey ? `${code.use(isCopied)}(copies, ${code.use(property)}) ? undefined : ${cell}` : cell;
  }
  return specialize(
    () => undefined,
    code => {
      const cells = type.properties.map(it => (written.includes(it) ? cellSource(code, it) : 'undefined'));
      return code.function(
        'values, copies',
        'let isMissing = false;',
        `try { value = [${cells}]; } catch { return undefined; }`,
        'return isMissing ? undefined : value;',
      );
    },
  );
}

function checkOwnedObjects({ entry: { entity, type }, values }: Change): void {
  for (const owned of type.ownedObjects) {
    checkOwnedValue(owned, readPath(entity, owned.path));
    const isThere = Boolean(readPath(entity, owned.path));
    const isExpected = !owned.container || Boolean(readPath(entity, owned.container.path));
    if (!isThere && isExpected && !owned.isNullable)
      throw requiredValueMissing(type.name, owned.name, type.table!.name, owned.name);
    const isEmpty =
      isThere &&
      owned.isNullable &&
      owned.witnesses.every(it => (values[it.index] ?? null) === null && (it.isNullable || it.container !== owned));
    if (isEmpty) throw emptyOwnedObject(qualifiedName(owned));
  }
}
