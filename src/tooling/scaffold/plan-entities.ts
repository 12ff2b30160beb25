// Decides what each table becomes: its fields and their types, its keys, and its relationships. Names come later.
import { haveSameItems } from '../../model/hierarchy.js';
import { columnsInOrderOf } from '../../schema/constraints.js';
import type { LiveColumn, LiveForeignKey, LiveTable } from '../../schema/introspection/live-schema.js';
import {
  haveSameMembers,
  uniqueIndexesOf,
  uniqueKeyOn,
  whyNoRelationship,
} from '../../schema/introspection/model-limits.js';
import { isSameTable, tableLabel } from '../../schema/tables.js';
import { columnList } from '../project/wording.js';
import { isReservedFieldName, NameScope } from './names.js';
import { columnNamesOf, type Entity, type Field, fieldsFor, isRequired, type Key, keysOf, type Warn } from './plan.js';
import { canBeKey, type ColumnFacts } from './scan-values.js';

type Facts = ReadonlyMap<LiveColumn, ColumnFacts>;

export function planEntities(tables: readonly LiveTable[], facts: Facts, warn: Warn): Entity[] {
  const entities = tables.map(table => planEntity(table, facts, warn));
  followPrincipalTypes(entities);
  for (const entity of entities) {
    const placeOf = ({ columns }: LiveForeignKey): number =>
      entity.table.columns.findLastIndex(it => columns.includes(it.name));
    for (const foreignKey of entity.table.foreignKeys.toSorted((left, right) => placeOf(left) - placeOf(right))) {
      const problem =
        whyNoRelationship(foreignKey, entity.table, tables) ?? relate(entity, foreignKey, entities, facts);
      const subject = `the foreign key ${columnList(foreignKey.columns)} → ${tableLabel(foreignKey.principal)}`;
      if (problem) warn(entity.table, `${subject} ${problem}, so it has no navigations`);
    }
  }
  for (const entity of entities) {
    addDeclaredAlternateKeys(entity);
    entity.isJoin = isPureJoin(entity, entities);
    for (const { column } of entity.alternateKeys.flatMap(key => key.fields).filter(it => it.column.isNullable))
      warn(entity.table, `${column.name} allows NULL, but its field does not, since a foreign key refers to it`);
    for (const field of entity.fields) {
      const caveat = caveatOf(field);
      if (caveat) warn(entity.table, `${field.column.name} ${caveat}`);
    }
  }
  return entities;
}

/** What is surprising in a field's type. One that follows its principal key's is no surprise. */
function caveatOf({ column, choice, choices }: Field): string | undefined {
  if (choice !== choices[0]) return undefined;
  const [usual] = column.fieldChoices;
  if (choice.caveat || choice.type === usual.type || usual.isGuess) return choice.caveat;
  return `is declared ${column.type.columnType}, but not all its values fit ${usual.type}, so its field is ${choice.type}`;
}

function planEntity(table: LiveTable, facts: Facts, warn: Warn): Entity {
  const seen = new Set(['']);
  const fields = table.columns.flatMap((column): Field[] => {
    if (seen.has(column.name.toLowerCase())) {
      warn(table, `the column "${column.name}" is left out: its name is empty, or differs from another's only in case`);
      return [];
    }
    seen.add(column.name.toLowerCase());
    const { choices } = facts.get(column)!;
    return [{ column, name: '', choices, choice: choices[0], isNullable: column.isNullable, principals: [] }];
  });
  const key = chooseKey(table, fields, facts, warn);
  for (const field of key?.fields ?? []) field.isNullable = false;
  return {
    table,
    name: '',
    setName: '',
    fields,
    key,
    alternateKeys: [],
    relationships: [],
    navigations: [],
    memberNames: new NameScope(isReservedFieldName),
    isJoin: false,
  };
}

function chooseKey(table: LiveTable, fields: readonly Field[], facts: Facts, warn: Warn): Key | undefined {
  if (table.kind !== 'table') return undefined;
  const candidates = (table.primaryKey ? [table.primaryKey] : uniqueIndexesOf(table))
    .map(source => ({ source, fields: fieldsFor(fields, source.columns) }))
    .filter(key => key.fields.length === key.source.columns.length)
    .sort((left, right) => left.fields.length - right.fields.length);
  const isUsable = (field: Field): boolean =>
    canBeKey(field.choice) && (table.primaryKey ? !facts.get(field.column)!.holdsNull : !field.isNullable);
  const key = candidates.find(it => it.fields.every(isUsable));
  if (!key)
    warn(table, `has ${table.primaryKey ? 'NULL in its' : 'no'} primary key, so it can be queried but not saved`);
  else if (!table.primaryKey)
    warn(table, `has no primary key; the unique index on ${columnList(key.source.columns)} serves as one`);
  return key;
}

const principalOf = (foreignKey: LiveForeignKey, entities: readonly Entity[]): Entity | undefined =>
  entities.find(entity => isSameTable(entity.table, foreignKey.principal));

/** A foreign key's field must have the type of the field that it refers to, where its column can bear that. */
function followPrincipalTypes(entities: readonly Entity[]): void {
  const referred = new Map<Field, Field>();
  for (const entity of entities) {
    for (const foreignKey of entity.table.foreignKeys) {
      const principalFields = principalOf(foreignKey, entities)?.fields ?? [];
      foreignKey.columns.forEach((name, position) => {
        const [field] = fieldsFor(entity.fields, [name]);
        const [target] = fieldsFor(principalFields, [foreignKey.principalColumns[position]]);
        if (field && target && field !== target && !referred.has(field)) referred.set(field, target);
      });
    }
  }
  const settle = (field: Field): void => {
    const target = referred.get(field);
    if (!target) return;
    referred.delete(field);
    settle(target);
    field.choice = field.choices.find(it => it.type === target.choice.type && canBeKey(it)) ?? field.choice;
  };
  for (const field of referred.keys()) settle(field);
}

/** Adds the relationship for a foreign key, or gives the reason why there can be none. */
function relate(
  dependent: Entity,
  foreignKey: LiveForeignKey,
  entities: readonly Entity[],
  facts: Facts,
): string | undefined {
  const principal = principalOf(foreignKey, entities)!;
  const source = uniqueKeyOn(principal.table, foreignKey.principalColumns)!;
  const existing = keysOf(principal).find(key => haveSameMembers(key.source.columns, source.columns));
  const principalKey = existing ?? { source, fields: fieldsFor(principal.fields, source.columns) };
  const fields = fieldsFor(dependent.fields, columnsInOrderOf(foreignKey, principalKey.source.columns));

  if (!principal.key) return 'refers to a table with no key';
  if (principalKey.fields.some(field => facts.get(field.column)!.holdsNull)) return 'refers to columns that hold NULL';
  const typesOf = (list: readonly Field[]): unknown[] => list.map(({ choice }) => canBeKey(choice) && choice.type);
  if (!haveSameItems(typesOf(fields), typesOf(principalKey.fields))) return 'joins columns that hold different types';

  if (!existing) principal.alternateKeys.push(principalKey);
  for (const field of principalKey.fields) field.isNullable = false;
  fields.forEach((field, position) => {
    if (field !== principalKey.fields[position]) field.principals.push(principalKey.fields[position]);
  });
  const isUnique = dependent.key !== undefined && uniqueKeyOn(dependent.table, foreignKey.columns) !== undefined;
  dependent.relationships.push({ foreignKey, dependent, principal, fields, principalKey, isUnique });
  return undefined;
}

/**
 * An alternate key cannot be changed once it is saved, so a unique constraint is one only where something refers to
 * it, or where its name says that Relata or EF Core made it from one.
 */
function addDeclaredAlternateKeys(entity: Entity): void {
  for (const source of entity.key ? uniqueIndexesOf(entity.table) : []) {
    const fields = fieldsFor(entity.fields, source.columns);
    const isNew = !keysOf(entity).some(key => haveSameMembers(key.fields, fields));
    const canBe = fields.every(field => !field.isNullable && canBeKey(field.choice));
    if (/^ak_/i.test(source.name) && source.isConstraint && isNew && canBe)
      entity.alternateKeys.push({ source, fields });
  }
}

/** Two required foreign keys that are unique together, and nothing else but perhaps a row number. */
function isPureJoin(entity: Entity, entities: readonly Entity[]): boolean {
  const { table, key, relationships } = entity;
  if (!key || table.foreignKeys.length !== 2 || relationships.length !== 2) return false;
  if (relationships.some(it => it.isUnique || !isRequired(it))) return false;
  if (entities.some(other => other.relationships.some(it => it.principal === entity))) return false;
  const joining = relationships.flatMap(it => it.fields);
  if (new Set(joining).size < joining.length || !uniqueKeyOn(table, columnNamesOf(joining))) return false;
  const others = entity.fields.filter(field => !joining.includes(field));
  if (others.length === 0) return haveSameMembers(key.fields, joining);
  return others.length === 1 && Boolean(others[0].column.isIdentity) && haveSameItems(key.fields, others);
}
