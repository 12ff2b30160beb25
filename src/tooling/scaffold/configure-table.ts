// The statements that configure one table: its name, keys, columns, indexes and checks.
import { haveSameItems } from '../../model/hierarchy.js';
import type { LiveIndex, LiveKey } from '../../schema/introspection/live-schema.js';
import { type Call, call, sqlLiteral, stringLiteral } from './code.js';
import { propertyCalls } from './configure-columns.js';
import { indexesOf, isKeyDiscovered, uncoveredBy } from './conventions.js';
import { columnNamesOf, type Entity, type Field, fieldsFor, type Plan } from './plan.js';

/** The calls of one statement, which starts at the entity's builder. */
export type Statement = readonly Call[];

/** A lambda that names fields. */
export function lambdaFor(entity: Entity, members: readonly { readonly name: string }[]): string {
  const parameter = entity.isJoin ? 'j' : (/^[a-z]/i.exec(entity.name)?.[0].toLowerCase() ?? 'x');
  const list = members.map(member => `${parameter}.${member.name}`).join(', ');
  return `${parameter} => ${members.length === 1 ? list : `[${list}]`}`;
}

/** The arguments that name fields: a lambda, or strings for the shadow properties of a join. */
export const fieldArguments = (entity: Entity, fields: readonly Field[]): string[] =>
  entity.isJoin ? fields.map(field => stringLiteral(field.name)) : [lambdaFor(entity, fields)];

/** A constraint's name, if it has one and the conventions would give it another. */
export function nameToConfigure(
  { conventions }: Plan,
  { name }: LiveKey,
  prefix: 'PK' | 'AK' | 'FK' | 'IX',
  ...parts: string[]
): string | undefined {
  return name === '' || name === conventions.naming.constraint(prefix, ...parts) ? undefined : name;
}

export const namedBy = (method: string, name: string | undefined): Call[] =>
  name === undefined ? [] : [call(method, stringLiteral(name))];

export function tableStatements(plan: Plan, entity: Entity): Statement[] {
  return [
    ...mappingStatements(plan, entity),
    ...keyStatements(plan, entity),
    ...entity.fields.flatMap(field => propertyStatements(plan, entity, field)),
    ...indexStatements(plan, entity),
    ...checkStatements(entity),
  ];
}

function mappingStatements({ conventions }: Plan, entity: Entity): Statement[] {
  const { name, schema, kind } = entity.table;
  const { naming, namesTablesFromSets, defaultSchema } = conventions;
  const args = [name, ...(schema === undefined || schema === defaultSchema ? [] : [schema])].map(stringLiteral);
  if (kind !== 'table') return [[call('toView', ...args), call('hasNoKey')]];
  const conventionalName = entity.isJoin
    ? entity.name
    : naming.name(namesTablesFromSets ? entity.setName : entity.name);
  const calls = [
    ...(name === conventionalName && args.length === 1 ? [] : [call('toTable', ...args)]),
    ...(entity.key ? [] : [call('hasNoKey')]),
  ];
  return calls.length > 0 ? [calls] : [];
}

/** A join's key is its two foreign keys, in the alphabetical order of their first fields. */
function isJoinKeyImplied({ key, relationships }: Entity): boolean {
  const [left, right] = relationships.map(it => it.fields);
  const isReversed = right[0].name.toLowerCase() < left[0].name.toLowerCase();
  return haveSameItems(key!.fields, isReversed ? [...right, ...left] : [...left, ...right]);
}

export function keyStatements(plan: Plan, entity: Entity): Statement[] {
  const { key, table } = entity;
  if (!key) return [];
  const name = table.primaryKey && nameToConfigure(plan, key.source, 'PK', table.name);
  const isFound = entity.isJoin && key.fields.length > 1 ? isJoinKeyImplied(entity) : isKeyDiscovered(entity);
  const primary =
    isFound && !name ? [] : [[call('hasKey', ...fieldArguments(entity, key.fields)), ...namedBy('hasName', name)]];

  const referred = new Set(plan.entities.flatMap(it => it.relationships).map(it => it.principalKey));
  const alternates = entity.alternateKeys.flatMap(alternate => {
    const { source, fields } = alternate;
    const naming = namedBy('hasName', nameToConfigure(plan, source, 'AK', table.name, ...source.columns));
    if (referred.has(alternate) && naming.length === 0) return [];
    return [[call('hasAlternateKey', ...fieldArguments(entity, fields)), ...naming]];
  });
  return [...primary, ...alternates];
}

function propertyStatements(plan: Plan, entity: Entity, field: Field): Statement[] {
  const calls = propertyCalls(plan, entity, field);
  const args = fieldArguments(entity, [field]);
  // A join's row number has no field, and no key to take its type from.
  if (entity.isJoin && field.principals.length === 0)
    return [[call('property', ...args, stringLiteral(field.choice.type)), ...calls]];
  return calls.length > 0 ? [[call('property', ...args), ...calls]] : [];
}

function indexStatements(plan: Plan, entity: Entity): Statement[] {
  const { table } = entity;
  const indexes = table.kind === 'table' ? indexesOf(entity) : [];
  const sharesItsColumns = (index: LiveIndex): boolean =>
    indexes.some(other => other !== index && haveSameItems(other.columns, index.columns));
  const nameOf = (index: LiveIndex): string | undefined => {
    if (!sharesItsColumns(index)) return nameToConfigure(plan, index, 'IX', table.name, ...index.columns);
    // Only their names tell two indexes on the same fields apart.
    return (
      index.name ||
      plan.conventions.naming.constraint('IX', table.name, ...index.columns, `${indexes.indexOf(index) + 1}`)
    );
  };
  const isImplied = (index: LiveIndex): boolean =>
    plan.conventions.indexesForeignKeys &&
    nameOf(index) === undefined &&
    index.filter === undefined &&
    uncoveredBy(
      entity,
      indexes.filter(other => other !== index),
    ).some(it => it.isUnique === index.isUnique && haveSameItems(columnNamesOf(it.fields), index.columns));

  return indexes
    .filter(index => !isImplied(index))
    .map(index => {
      const fields = fieldsFor(entity.fields, index.columns);
      const name = nameOf(index);
      const isOneToOne = entity.relationships.some(it => it.isUnique && haveSameItems(it.fields, fields));
      return [
        name === undefined
          ? call('hasIndex', ...fieldArguments(entity, fields))
          : call('hasIndex', lambdaFor(entity, fields), stringLiteral(name)),
        ...(index.isUnique ? [call('isUnique')] : isOneToOne ? [call('isUnique', 'false')] : []),
        ...(index.filter === undefined ? [] : [call('hasFilter', sqlLiteral(index.filter))]),
      ];
    });
}

function checkStatements({ table }: Entity): Statement[] {
  return (table.kind === 'table' ? table.checks : []).map(({ name, sql }, position) => [
    call('hasCheckConstraint', stringLiteral(name || `CK_${table.name}_${position + 1}`), sqlLiteral(sql)),
  ]);
}
