// What Relata's conventions would make of the classes, so that configuration says only the rest.
import { haveSameItems } from '../../model/hierarchy.js';
import { lowerFirst, Naming, type NamingStyle, sameName, upperFirst } from '../../model/naming.js';
import { groupBy } from '../../schema/introspection/inspector.js';
import type { LiveIndex } from '../../schema/introspection/live-schema.js';
import type { Inspection } from '../project/inspect-database.js';
import {
  classesOf,
  columnNamesOf,
  type Conventions,
  type Entity,
  type Field,
  isRequired,
  keysOf,
  type Relationship,
} from './plan.js';

const STYLES: NamingStyle[] = ['as-written', 'snake_case', 'PascalCase'];

const count = <T>(items: readonly T[], test: (item: T) => boolean): number => items.filter(test).length;

export function chooseConventions(entities: readonly Entity[], { driver, inspector }: Inspection): Conventions {
  const classes = classesOf(entities);
  const fields = classes.flatMap(entity => entity.fields);
  const [names] = STYLES.flatMap(style =>
    [true, false].map(namesTablesFromSets => {
      const naming = new Naming(style, driver.dialect.maxNameLength);
      const misses =
        count(fields, field => naming.name(field.name) !== field.column.name) +
        count(classes, entity => naming.name(namesTablesFromSets ? entity.setName : entity.name) !== entity.table.name);
      return { style, naming, namesTablesFromSets, misses };
    }),
  ).sort((left, right) => left.misses - right.misses);

  const schemas = [...groupBy(entities, entity => entity.table.schema)].sort((a, b) => b[1].length - a[1].length);
  const required = entities.flatMap(entity => entity.relationships).filter(isRequired);
  const withAction = (action: string): number =>
    count(required, ({ foreignKey, dependent }) => {
      const onDelete =
        inspector.restrictIsNoAction && foreignKey.onDelete === 'RESTRICT' ? 'NO ACTION' : foreignKey.onDelete;
      return onDelete === action && !(dependent.isJoin && action === 'NO ACTION');
    });
  return {
    ...names,
    defaultSchema: schemas.some(([schema]) => schema === undefined) ? undefined : schemas[0][0],
    cascadesRequired: withAction('NO ACTION') <= withAction('CASCADE') + 1,
    indexesForeignKeys: entities.every(entity => uncoveredBy(entity, indexesOf(entity)).length === 0),
    findsKeysWithoutNavigations: !classes.some(entity => hasFalseForeignKey(entity, classes)),
  };
}

/** Whether a field is named like a foreign key, and is none. */
function hasFalseForeignKey(entity: Entity, classes: readonly Entity[]): boolean {
  const refersByName = (field: Field, { name, key }: Entity): boolean =>
    key?.fields.length === 1 && ['id', key.fields[0].name].some(suffix => sameName(field.name, name + suffix));
  return entity.fields.some(
    field =>
      field.principals.length === 0 &&
      !haveSameItems(entity.key?.fields ?? [], [field]) &&
      classes.some(other => refersByName(field, other) && other.key!.fields[0].choice.type === field.choice.type),
  );
}

/** The indexes that `hasIndex` must account for. Of several that are alike and have no names, one is enough. */
export function indexesOf(entity: Entity): LiveIndex[] {
  const sources = new Set(keysOf(entity).map(key => key.source));
  const mapped = columnNamesOf(entity.fields);
  const isAlike = (left: LiveIndex, right: LiveIndex): boolean =>
    haveSameItems(left.columns, right.columns) && left.isUnique === right.isUnique && left.filter === right.filter;
  const usable = entity.table.indexes.filter(it => !it.beyondModel && it.columns.every(name => mapped.includes(name)));
  return usable.filter(
    index => !sources.has(index) && (index.name !== '' || usable.find(it => isAlike(it, index)) === index),
  );
}

/** The relationships that the `foreign-key-index` convention would give an index, if just these were declared. */
export function uncoveredBy(entity: Entity, declared: readonly LiveIndex[]): Relationship[] {
  const existing = [...keysOf(entity).map(key => ({ columns: key.source.columns, isUnique: true })), ...declared];
  const rank = (it: Relationship): number => it.fields.length * 2 + Number(it.isUnique);
  const uncovered: Relationship[] = [];
  for (const relationship of entity.relationships.toSorted((left, right) => rank(right) - rank(left))) {
    const { isUnique } = relationship;
    const columns = columnNamesOf(relationship.fields);
    const isCovered = existing.some(it =>
      isUnique
        ? it.isUnique && haveSameItems(it.columns, columns)
        : haveSameItems(it.columns.slice(0, columns.length), columns),
    );
    if (isCovered) continue;
    uncovered.push(relationship);
    existing.push({ columns, isUnique });
  }
  return uncovered;
}

/** Whether the `key-discovery` convention finds the key. */
export function isKeyDiscovered({ name, fields, key }: Entity): boolean {
  const named = (wanted: string): Field | undefined => fields.find(field => sameName(field.name, wanted));
  return haveSameItems<Field | undefined>(key!.fields, [named('id') ?? named(`${name}Id`)]);
}

/** The first fields of `dependent` whose names could make them a foreign key to `principal`. */
function fieldsNamedFor(
  dependent: Entity,
  navigation: string,
  principal: Entity,
  key: readonly Field[],
): Field[] | undefined {
  const named = (name: string): Field | undefined => dependent.fields.find(field => sameName(field.name, name));
  return [navigation, lowerFirst(principal.name)]
    .flatMap(prefix => [key.map(it => named(prefix + it.name)), ...(key.length === 1 ? [[named(`${prefix}id`)]] : [])])
    .find(fields => !fields.includes(undefined)) as Field[] | undefined;
}

/** Whether the `foreign-key-discovery` convention finds the foreign key and, in one-to-one, the dependent. */
export function isForeignKeyDiscovered(relationship: Relationship): boolean {
  const { dependent, principal, fields, principalKey, isUnique, toPrincipal, toDependent } = relationship;
  const found = fieldsNamedFor(dependent, toPrincipal!.name, principal, principalKey.fields);
  if (!found || !haveSameItems(found, fields)) return false;
  if (dependent.relationships.some(it => it !== relationship && haveSameItems(it.fields, fields))) return false;
  if (keysOf(dependent).some(key => key.fields.every(field => fields.includes(field)))) return false;
  if (!isUnique) return true;
  return (
    principalKey === principal.key && !fieldsNamedFor(principal, toDependent!.name, dependent, dependent.key!.fields)
  );
}

/** Whether the `inverse-discovery` convention pairs two navigations: it does if there are no others between the classes. */
export function areOnlyNavigations(left: Entity, right: Entity, expected: number): boolean {
  const between = new Set([
    ...left.navigations.filter(it => it.target === right),
    ...right.navigations.filter(it => it.target === left),
  ]);
  return between.size === expected;
}

/** Whether a join's fields have the names that it would be given if nothing were said. */
export function hasImpliedNames({ fields, principalKey, toPrincipal }: Relationship): boolean {
  const prefix = toPrincipal!.name;
  return principalKey.fields.every(({ name }, position) => {
    const implied = name.toLowerCase().startsWith(prefix.toLowerCase()) ? name : prefix + upperFirst(name);
    return fields[position].name === implied;
  });
}
