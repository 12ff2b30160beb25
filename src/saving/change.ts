import { keyChanged } from '../errors/tracking-errors.js';
import type { EntityType, Property } from '../model/metadata.js';
import { checkWritable, isComputed, isLeftToDatabase, storageOf, updatedColumns } from '../model/storage/storage.js';
import { restoreValue, snapshotValue, writeValue } from '../model/values/codec.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Entry } from '../tracking/entry.js';
import { encode, isContainerThere } from './encode.js';
import { type KeyCopy, writeShape, type WriteShape } from './write-shape.js';

const NONE: readonly never[] = [];
/** Stands in until a change has an array of its own. */
const NO_VALUES = Object.freeze([]) as never;

/**
 * One row to be written. It holds its own copy of the values, taken when the save began, so the entity is not
 * touched until the save has succeeded. Arrays are by property index.
 */
export class Change {
  readonly entry: Entry;
  shape!: WriteShape;
  readonly values: unknown[];
  readonly snapshot: unknown[];
  /** Driver values of what is written. */
  parameters: unknown[] = NO_VALUES;
  /** Driver values by which the row is found. */
  expected: unknown[] = NO_VALUES;
  /** Snapshots of the stored row, for an update or a delete. */
  original: readonly unknown[] | undefined;
  /** Properties that got their values during the save. */
  generated: readonly Property[] = NONE;
  copies: readonly KeyCopy[] = NONE;
  /** The deleted entry whose row this new entity takes over. */
  replaces: Entry | undefined;
  /** In a bulk operation, the object that the application gave. */
  row: object | undefined;

  constructor(entry: Entry) {
    checkWritable(entry.type);
    this.entry = entry;
    this.values = entry.accessors.values(entry.entity, entry.shadow);
    this.snapshot = entry.accessors.snapshot(entry.entity, entry.shadow);
  }

  /** Takes a value that was not in the entity when the save began. */
  resolve(property: Property, value: unknown): void {
    this.values[property.index] = value;
    this.snapshot[property.index] = snapshotValue(property.codec, value);
    if (this.parameters !== NO_VALUES)
      this.parameters[property.index] = writeValue(property.codec, value, property.label);
  }

  generate(property: Property, value: unknown): void {
    this.resolve(property, value);
    this.generated = this.generated.length === 0 ? [property] : [...this.generated, property];
  }
}

/** By type, and then by a bit for each omittable property that is left out, below one for `mayExist`. */
const insertShapesByType = new WeakMap<EntityType, Map<number, WriteShape>>();
const newShapes = (): Map<number, WriteShape> => new Map();

const isOmitted = ({ entry, values, copies }: Change, property: Property): boolean =>
  isLeftToDatabase(property, values[property.index]) &&
  !copies.some(copy => copy.property === property) &&
  isContainerThere(entry, property);

function insertShapeOf(change: Change, mayExist: boolean): WriteShape {
  const { type } = change.entry;
  const { insertable, omittable } = storageOf(type);
  const written = insertable.filter(it => !(omittable.includes(it) && isOmitted(change, it)));
  return writeShape(type, 'insert', written, { mayExist });
}

export function insertChange(entry: Entry, copies: readonly KeyCopy[] = NONE): Change {
  const { type } = entry;
  const change = new Change(entry);
  const { omittable, stamps } = storageOf(type);
  change.copies = copies;
  const now = stamps.length > 0 ? Date.now() : 0;
  for (const stamp of stamps) {
    const given = change.values[stamp.property.index];
    const value = stamp.onInsert(given, now);
    if (value !== given) change.generate(stamp.property, value);
  }

  const insertShapes = getOrAdd(insertShapesByType, type, newShapes);
  const mayExist = entry.extras?.mayExist ?? false;
  let bits = Number(mayExist);
  for (const property of omittable) bits = bits * 2 + Number(isOmitted(change, property));
  const known = insertShapes.get(bits);
  change.shape = known ?? insertShapeOf(change, mayExist);
  if (!known && omittable.length < 30 && insertShapes.size < 100) insertShapes.set(bits, change.shape);
  encode(change);
  return change;
}

/** `changed` are the properties to write, in the type's order. Tokens are checked against `original`: all, or the known ones. */
export function updateChange(
  change: Change,
  original: readonly unknown[],
  changed: readonly Property[],
  knownTokens?: readonly Property[],
): Change {
  const { type } = change.entry;
  const storage = storageOf(type);
  const tokens = knownTokens ?? storage.tokens;
  change.original = original;
  let edited = changed;
  for (const property of changed) {
    if (property.isKey) throw keyChanged(property.label);
    // An edit to a column that no update writes is taken back.
    if (!isComputed(property) && (property.timeStamp !== 'createdAt' || change.replaces)) continue;
    change.generate(property, restoreValue(property.codec, original[property.index], property.absent));
    edited = edited.filter(it => it !== property);
  }
  const nullTokens = expect(change, tokens);
  const written = updatedColumns(storage, edited, tokens);
  for (const stamp of written.length > 0 ? storage.renewedStamps : NONE)
    change.generate(stamp.property, stamp.onUpdate(expectedValue(change, stamp.property)));
  change.shape = writeShape(type, 'update', written, { tokens, nullTokens });
  encode(change);
  return change;
}

export function deleteChange(
  entry: Entry,
  original: readonly unknown[],
  tokens = storageOf(entry.type).tokens,
): Change {
  const change = new Change(entry);
  change.original = original;
  change.parameters = [];
  change.shape = writeShape(entry.type, 'delete', NONE, { tokens, nullTokens: expect(change, tokens) });
  return change;
}

/** A row version is expected to be what its field holds, so one that was assigned from a form is checked too. */
function expectedValue(change: Change, property: Property): unknown {
  const { index } = property;
  const isVersion = property.generator === 'rowVersion' && !change.replaces && change.snapshot[index] !== null;
  return restoreValue(property.codec, isVersion ? change.snapshot[index] : change.original![index], null);
}

/** Gives the tokens that are expected to be null. */
function expect(change: Change, tokens: readonly Property[]): readonly Property[] {
  const { type } = change.entry;
  const { key, classCheck } = storageOf(type);
  change.expected = change.values.map(() => undefined);
  for (const property of tokens.length === 0 ? key : [...key, ...tokens]) {
    change.expected[property.index] = writeValue(property.codec, expectedValue(change, property), property.label);
  }
  if (classCheck)
    change.expected[classCheck.index] = writeValue(classCheck.codec, type.discriminatorValue, classCheck.label);
  return tokens.length === 0 ? NONE : tokens.filter(token => change.expected[token.index] === null);
}
