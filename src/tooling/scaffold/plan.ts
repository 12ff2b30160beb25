// What scaffolding has decided to write, before it is printed.
import type { NamingStyle, Naming } from '../../model/naming.js';
import type { FieldChoice } from '../../schema/introspection/field-choices.js';
import type { LiveColumn, LiveForeignKey, LiveKey, LiveTable } from '../../schema/introspection/live-schema.js';
import type { Inspection } from '../project/inspect-database.js';
import type { NameScope } from './names.js';

/** A table or view, on its way to being a class or the join of a many-to-many. */
export interface Entity {
  readonly table: LiveTable;
  /** For a join, the name that `usingEntity` gives it. */
  name: string;
  setName: string;
  readonly fields: readonly Field[];
  readonly key: Key | undefined;
  readonly alternateKeys: Key[];
  /** The relationships in which this is the dependent. */
  readonly relationships: Relationship[];
  readonly navigations: Navigation[];
  readonly memberNames: NameScope;
  isJoin: boolean;
}

export interface Field {
  readonly column: LiveColumn;
  name: string;
  /** The types that can hold every value in the column, best first. */
  readonly choices: readonly FieldChoice[];
  choice: FieldChoice;
  isNullable: boolean;
  /** The key fields that this one refers to. */
  readonly principals: Field[];
  /** The name of its enum's type, if that has a declaration of its own. */
  enumName?: string;
}

export interface Key {
  /** The primary key or unique index. */
  readonly source: LiveKey;
  readonly fields: readonly Field[];
}

export interface Relationship {
  readonly foreignKey: LiveForeignKey;
  readonly dependent: Entity;
  readonly principal: Entity;
  /** In the order of the principal key's fields. */
  readonly fields: readonly Field[];
  readonly principalKey: Key;
  readonly isUnique: boolean;
  /** The navigation that leads to the principal: the dependent's, or for a join the other principal's. */
  toPrincipal?: Navigation;
  toDependent?: Navigation;
}

export interface Navigation {
  readonly name: string;
  readonly target: Entity;
  readonly kind: 'required' | 'optional' | 'collection';
}

/** The settings of the whole model that leave the least to be said of its parts. */
export interface Conventions {
  readonly style: NamingStyle;
  readonly naming: Naming;
  readonly defaultSchema: string | undefined;
  readonly namesTablesFromSets: boolean;
  readonly cascadesRequired: boolean;
  readonly indexesForeignKeys: boolean;
  readonly findsKeysWithoutNavigations: boolean;
}

export interface Plan {
  readonly inspection: Inspection;
  readonly contextName: string;
  readonly entities: readonly Entity[];
  readonly conventions: Conventions;
}

/** Tells the user something about a table. */
export type Warn = (table: LiveTable, message: string) => void;

export const classesOf = (entities: readonly Entity[]): Entity[] => entities.filter(entity => !entity.isJoin);

export const keysOf = (entity: Entity): Key[] => (entity.key ? [entity.key, ...entity.alternateKeys] : []);

export const isKeyField = (entity: Entity, field: Field): boolean =>
  keysOf(entity).some(key => key.fields.includes(field));

export const isRequired = (relationship: Relationship): boolean => relationship.fields.every(it => !it.isNullable);

export const columnNamesOf = (fields: readonly Field[]): string[] => fields.map(field => field.column.name);

export const fieldsFor = (fields: readonly Field[], columns: readonly string[]): Field[] =>
  columns.flatMap(name => fields.find(field => field.column.name === name) ?? []);
