import { invalidSeed } from '../../errors/model-problems.js';
import { construct, isPlainObject, readPath } from '../construction.js';
import { qualifiedName } from '../hierarchy.js';
import type { EntityType, ForeignKey, Navigation, Property } from '../metadata.js';
import { isComputed, storageOf } from '../storage/storage.js';
import { snapshotValue } from '../values/codec.js';
import type { ModelDraft } from './draft.js';

interface Row {
  readonly type: EntityType;
  readonly values: Map<Property, unknown>;
  /** The properties that the data gave a value, rather than leaving it to the class. */
  readonly given: Set<Property>;
  readonly principals: Map<ForeignKey, Row>;
}

/** Flattens the objects given to `hasData` into rows, filling in the foreign keys that nesting implies. */
export function flattenSeeds(draft: ModelDraft): void {
  const rows = new Map<object, Row>();

  function rowFor(declared: EntityType, data: object): Row {
    const known = rows.get(data);
    if (known) return known;
    const type = declared.concreteTypes.find(it => it.class === data.constructor) ?? declared;
    const row = readRow(draft, type, data);
    rows.set(data, row);
    for (const navigation of type.navigations) {
      const value = readPath(data, navigation.path) as object | Iterable<object> | null | undefined;
      const targets = !value ? [] : navigation.isCollection ? [...(value as Iterable<object>)] : [value];
      targets.forEach((target, position) => connect(row, navigation, rowFor(navigation.targetType, target), position));
    }
    return row;
  }

  function connect(
    row: Row,
    { foreignKey, targetForeignKey, isOnDependent }: Navigation,
    target: Row,
    position: number,
  ): void {
    if (targetForeignKey)
      rowFor(foreignKey.declaringType, {}).principals.set(foreignKey, row).set(targetForeignKey, target);
    else if (isOnDependent) row.principals.set(foreignKey, target);
    else target.principals.set(foreignKey, row);
    const ordinal = target.type.properties.find(property => property.generator === 'ordinal');
    if (ordinal && !target.given.has(ordinal)) target.values.set(ordinal, position + 1);
    const orderColumn = target.type.properties.find(property => property.generator === 'position');
    if (orderColumn && !isOnDependent) target.values.set(orderColumn, position);
  }

  for (const type of draft.types) {
    for (const data of type.configuration.seeds) rowFor(type, data);
    if (type.parts.slice(1).some(part => part.configuration.seeds.length > 0)) {
      draft.report(invalidSeed(type.name, 'is given on an owned object; nest that object in its owner instead'));
    }
  }
  for (const row of mergeByKey(draft, [...rows.values()])) {
    checkRow(draft, row);
    draft.seeds.push({ type: row.type, values: row.values });
  }
}

function readRow(draft: ModelDraft, type: EntityType, data: object): Row {
  const row: Row = { type, values: new Map(), given: new Set(), principals: new Map() };
  if (type.isAbstract) draft.report(invalidSeed(type.name, 'is for an abstract class; give it on a derived one'));
  const fields = data as Record<string, unknown>;
  const unknown = isPlainObject(data) ? Object.keys(data).filter(name => !type.members.has(name)) : [];
  for (const name of unknown) draft.report(invalidSeed(type.name, `has "${name}", which is not a mapped field`));
  const defaults = type.class && !type.isAbstract ? construct(type.class, type.constructorFields, fields) : {};

  for (const property of type.properties) {
    const { container } = property;
    const holder =
      container &&
      (readPath(data, container.path.slice(0, 1)) === undefined
        ? readPath(defaults, container.path)
        : readPath(data, container.path));
    if (container && !holder) continue;
    const name = property.path.at(-1)!;
    const own = property.isPresenceFlag ? true : ((holder ?? data) as Record<string, unknown>)[name];
    const initial = container
      ? construct(container.class, container.constructorFields, holder as never)[name]
      : defaults[name];
    const hasDefault = property.generator === 'database' || isComputed(property) || property.timeStamp;
    if (own !== undefined) row.given.add(property);
    row.values.set(property, own !== undefined || hasDefault ? own : initial);
  }
  for (const { property, source = property, onSeed } of storageOf(type).stamps) {
    if (row.values.has(property)) row.values.set(property, onSeed(row.values.get(source)));
  }
  return row;
}

function copyForeignKeys(row: Row, visited: Set<Row>): void {
  if (visited.has(row)) return;
  visited.add(row);
  for (const [foreignKey, principal] of row.principals) {
    copyForeignKeys(principal, visited);
    foreignKey.properties.forEach((property, index) => {
      row.values.set(property, principal.values.get(foreignKey.principalKey.properties[index]));
      row.given.add(property);
    });
  }
}

/** The same row may be given more than once, as when two posts each list a tag. What each mention gives must agree. */
function mergeByKey(draft: ModelDraft, rows: readonly Row[]): Row[] {
  const merged = new Map<string, Row>();
  const visited = new Set<Row>();
  const text = (property: Property, row: Row): string =>
    String(snapshotValue(property.codec, row.values.get(property)));
  for (const row of rows) copyForeignKeys(row, visited);

  for (const row of rows) {
    const { key } = storageOf(row.type);
    const isUnset = (property: Property): boolean =>
      (row.values.get(property) ?? null) === null || (property.generator === 'identity' && !row.values.get(property));
    if (key.length === 0 || key.some(isUnset)) {
      draft.report(
        invalidSeed(row.type.name, 'has a row with no key; seed rows need theirs, even where it is generated'),
      );
      continue;
    }
    const identity = JSON.stringify([
      draft.types.findIndex(type => type === row.type.rootType),
      ...key.map(property => text(property, row)),
    ]);
    const first = merged.get(identity);
    if (!first) merged.set(identity, row);
    for (const property of first ? row.given : []) {
      if (first!.given.has(property) && text(property, first!) !== text(property, row)) {
        draft.report(invalidSeed(qualifiedName(property), 'differs between two rows with the same key'));
      }
      first!.values.set(property, row.values.get(property));
      first!.given.add(property);
    }
  }
  return [...merged.values()];
}

function checkRow(draft: ModelDraft, { values }: Row): void {
  for (const [property, value] of values) {
    try {
      if (value !== null && value !== undefined) property.codec.toNeutral(value);
      else if (!property.isNullable && !property.generator)
        draft.report(invalidSeed(qualifiedName(property), 'has no value, but it is required'));
    } catch (error) {
      draft.report(invalidSeed(qualifiedName(property), `cannot be stored: ${(error as Error).message}`));
    }
  }
}
