import { tenantNotGiven, wrongTenant } from '../errors/scope-errors.js';
import { keyChanged } from '../errors/tracking-errors.js';
import type { EntityType, Property, Tenancy } from '../model/metadata.js';
import { isUnsetKey } from '../model/storage/keys.js';
import { isScoped, missingScopeValues, scopeColumns } from '../model/storage/scope.js';
import { isRowDeleted } from '../model/storage/soft-deletes.js';
import { checkWritable, isComputed, isLeftToDatabase, storageOf, updatedColumns } from '../model/storage/storage.js';
import { isOwnTenant, type Tenants } from '../model/storage/tenants.js';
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
  readonly tenants: Tenants;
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
  /** Whether it is an update that has not read its row, and so may write only what is stored already. */
  mayChangeNothing = false;
  /** In a bulk operation, the object that the application gave. */
  row: object | undefined;

  constructor(entry: Entry, tenants: Tenants) {
    checkWritable(entry.type);
    this.entry = entry;
    this.tenants = tenants;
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

  /** Gives the row the context's tenant, and a mark that says it is not deleted, where it has none. */
  fillScope(isNew: boolean): void {
    const missing = missingScopeValues(this.entry.type, this.tenants, isNew, it => this.values[it.index]);
    for (const [property, value] of missing) this.generate(property, value);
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

export function insertChange(entry: Entry, tenants: Tenants, copies: readonly KeyCopy[] = NONE): Change {
  const { type } = entry;
  const change = new Change(entry, tenants);
  const { omittable, stamps } = storageOf(type);
  change.copies = copies;
  if (type.tenancy || type.softDelete) change.fillScope(true);
  const now = stamps.length > 0 ? Date.now() : 0;
  for (const stamp of stamps) {
    const value = stamp.onInsert(change.values[(stamp.source ?? stamp.property).index], now);
    if (value !== change.values[stamp.property.index]) change.generate(stamp.property, value);
  }

  const insertShapes = getOrAdd(insertShapesByType, type, newShapes);
  const mayExist = entry.extras?.mayExist ?? false;
  let bits = Number(mayExist);
  for (const property of omittable) bits = bits * 2 + Number(isOmitted(change, property));
  const known = insertShapes.get(bits);
  change.shape = known ?? insertShapeOf(change, mayExist);
  if (!known && omittable.length < 30 && insertShapes.size < 100) insertShapes.set(bits, change.shape);
  if (type.tenancy) checkTenant(change, type.tenancy);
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
  change.original = original;
  let edited = changed;
  for (const property of changed) {
    if (property.isKey) throw keyChanged(property.label);
    // An edit to a column that no update writes is taken back.
    if (!isComputed(property) && (property.timeStamp !== 'createdAt' || change.replaces)) continue;
    change.generate(property, restoreValue(property.codec, original[property.index], property.absent));
    edited = edited.filter(it => it !== property);
  }
  if (type.softDelete) edited = withCascadeFlag(change, edited);
  const storage = storageOf(type);
  const tokens = conditionsOf(change, knownTokens ?? storage.tokens, !change.replaces);
  return asUpdate(change, updatedColumns(storage, edited, tokens), tokens);
}

/** An update that changes nothing but stamps, and checks all that an edit would. It may have nothing to write. */
export function touchChange(change: Change, original: readonly unknown[]): Change {
  const { tokens: ownTokens, insertable, renewedStamps } = storageOf(change.entry.type);
  change.original = original;
  const tokens = conditionsOf(change, ownTokens, true);
  const written = insertable.filter(it => tokens.includes(it) || renewedStamps.some(stamp => stamp.property === it));
  return asUpdate(change, written, tokens);
}

function asUpdate(change: Change, written: readonly Property[], tokens: readonly Property[]): Change {
  const { type } = change.entry;
  const nullTokens = expect(change, tokens);
  for (const stamp of written.length > 0 ? storageOf(type).renewedStamps : NONE)
    change.generate(stamp.property, stamp.onUpdate(expectedValue(change, stamp.property)));
  change.shape = writeShape(type, 'update', written, { tokens, nullTokens });
  if (type.tenancy) checkTenant(change, type.tenancy);
  encode(change);
  return change;
}

/** A row that is deleted or restored by itself must not later be taken for one that a cascade deleted. */
function withCascadeFlag(change: Change, edited: readonly Property[]): readonly Property[] {
  const { type } = change.entry;
  const { byCascade } = type.softDelete!;
  const isSame = isRowDeleted(type, change.original!) === isRowDeleted(type, change.snapshot);
  if (!byCascade || isSame || change.generated.includes(byCascade)) return edited;
  change.generate(byCascade, null);
  return type.properties.filter(it => it === byCascade || edited.includes(it));
}

interface Deletion {
  /** Those whose stored values are known, where that is not all. */
  readonly tokens?: readonly Property[];
  /** Whether it passes over soft deletes, the row's own and those of its dependents. */
  readonly isPermanent: boolean;
}

export function deleteChange(change: Change, original: readonly unknown[], options: Deletion): Change {
  const { type } = change.entry;
  change.original = original;
  change.parameters = [];
  const tokens = conditionsOf(change, options.tokens ?? storageOf(type).tokens, false);
  const nullTokens = expect(change, tokens);
  change.shape = writeShape(type, 'delete', NONE, { tokens, nullTokens, isPermanent: options.isPermanent });
  if (type.tenancy) checkTenant(change, type.tenancy);
  return change;
}

/** The tenant and the mark are checked as tokens are. A row that is known to be deleted may be written. */
function conditionsOf(
  { entry: { type }, tenants, original }: Change,
  tokens: readonly Property[],
  mustBeLive: boolean,
): readonly Property[] {
  if (!isScoped(type)) return tokens;
  return [...new Set([...tokens, ...scopeColumns(type, tenants, mustBeLive && !isRowDeleted(type, original!))])];
}

/** Refuses a row that says it is another tenant's. Whether it says the truth is for its statement to find out. */
function checkTenant({ tenants, shape, values, original, copies }: Change, tenancy: Tenancy): void {
  const { property } = tenancy;
  const isCopied = copies.some(copy => copy.property === property);
  if (tenants.isAcrossTenants) {
    const isUnset = isUnsetKey(values[property.index]) && !property.isNullable && !isCopied;
    if (isUnset && shape.written.includes(property)) throw tenantNotGiven(property.label);
    return;
  }
  const claims = shape.kind === 'delete' ? [] : [values[property.index]];
  if (original) claims.push(restoreValue(property.codec, original[property.index], null));
  if (!claims.every(it => isOwnTenant(tenants, tenancy, it)) || isCopied) throw wrongTenant(property.label);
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
