// A model as the tables and lines of a picture, in no particular format.
import { familyOf } from '../../model/hierarchy.js';
import type { EntityType, ForeignKey, Model, Property } from '../../model/metadata.js';
import { isColumnNullable, principalTableOf } from '../../schema/model-tables.js';
import { tableLabel } from '../../schema/tables.js';
import type { StoreKind, StoreType } from '../../sql/store-type.js';
import {
  explainForeignKey,
  type Explanation,
  manyToManyOf,
  manyToManyTitle,
} from '../explain/explain-relationships.js';

export interface Diagram {
  readonly title: string;
  readonly tables: readonly DiagramTable[];
  readonly links: readonly DiagramLink[];
}

export interface DiagramTable {
  readonly name: string;
  readonly kind: 'table' | 'join' | 'view';
  /** The type that it is named for, then the others whose rows it holds. */
  readonly types: readonly EntityType[];
  readonly columns: readonly DiagramColumn[];
}

export interface DiagramColumn {
  readonly name: string;
  readonly type: string;
  readonly isNullable: boolean;
  readonly marks: readonly ('PK' | 'FK' | 'UK')[];
}

/** How many rows can be at one end of a line. */
export type Cardinality = 'one' | 'zero-or-one' | 'many';

export interface LinkEnd {
  readonly table: DiagramTable;
  /** The first column of the key or foreign key that tells this relationship from others. */
  readonly column: string;
  readonly cardinality: Cardinality;
}

export interface DiagramLink {
  readonly principal: LinkEnd;
  readonly dependent: LinkEnd;
  readonly label: string;
  /** False where the database has no constraint for it. */
  readonly isEnforced: boolean;
  readonly explanation: Explanation;
  /** A sentence on what else the relationship is part of. */
  readonly remark?: string;
}

const TYPE_NAMES: Partial<Record<StoreKind, string>> = { long: 'bigint', instant: 'timestamp' };

function typeName({ kind, columnType, element, maxLength, precision, scale = 0 }: StoreType): string {
  if (columnType) return columnType;
  if (element) return `${typeName(element)}[]`;
  const size = precision === undefined ? maxLength : `${precision},${scale}`;
  return (TYPE_NAMES[kind] ?? kind) + (size === undefined ? '' : `(${size})`);
}

export function diagramOf(model: Model, title: string, keysOnly: boolean): Diagram {
  const owners = model.entityTypes.filter(type => type.table && type.table !== type.baseType?.table);
  const tables = owners.map(owner => tableOf(owner, keysOnly));
  const links = tables.flatMap(table => linksFrom(table, tables, model));
  return { title, tables, links };
}

const propertiesIn = (types: readonly EntityType[]): Property[] => [
  ...new Set([...(types[0].primaryKey?.properties ?? []), ...types.flatMap(type => type.tables.at(-1)!.properties)]),
];

const isChildTable = (type: EntityType): boolean => type.mappingStrategy === 'TPT' && type.baseType !== undefined;

function tableOf(owner: EntityType, keysOnly: boolean): DiagramTable {
  const types = owner.mappingStrategy === 'TPH' ? familyOf(owner) : [owner];
  const uniques = types.flatMap(type => [
    ...type.keys,
    ...type.indexes.filter(index => index.isUnique && !index.filter),
  ]);
  const columnOf = (property: Property): DiagramColumn => {
    const isPrimary = owner.primaryKey?.properties.includes(property);
    const isForeign = types.some(type => type.foreignKeys.some(it => it.properties.includes(property)));
    const isUnique = uniques.some(({ properties }) => properties.length === 1 && properties[0] === property);
    const marks = [
      isPrimary && 'PK',
      (isForeign || (isPrimary && isChildTable(owner))) && 'FK',
      isUnique && !isPrimary && 'UK',
    ] as const;
    return {
      name: property.columnName,
      type: typeName(property.storeType),
      isNullable: isColumnNullable(property),
      marks: marks.filter(mark => typeof mark === 'string'),
    };
  };
  const shown = propertiesIn(types)
    .map(property => ({ isKey: property.isKey, column: columnOf(property) }))
    .filter(({ isKey, column }) => !keysOnly || isKey || column.marks.includes('FK'));
  return {
    name: tableLabel(owner.table!),
    kind: owner.isView ? 'view' : owner.joinedNavigations.length > 0 ? 'join' : 'table',
    types,
    columns: [...new Map(shown.map(({ column }) => [column.name, column])).values()],
  };
}

function linksFrom(table: DiagramTable, tables: readonly DiagramTable[], model: Model): DiagramLink[] {
  const [owner] = table.types;
  const held = propertiesIn(table.types);
  // With a table per type, a foreign key that is also the primary key is in every table, and belongs to one.
  const isHere = ({ properties, declaringType }: ForeignKey): boolean =>
    properties.every(it => held.includes(it)) &&
    (!isChildTable(owner) || declaringType === owner || properties.some(it => it.declaringType === owner));
  const foreignKeys = [...new Set(familyOf(owner).flatMap(type => type.foreignKeys))].filter(
    it =>
      isHere(it) &&
      (owner.mappingStrategy === 'TPH' || owner.foreignKeys.includes(it) || it.properties.some(p => !p.isKey)),
  );
  const links = foreignKeys.flatMap(foreignKey => {
    const { principalType } = foreignKey;
    const enforced = principalTableOf(foreignKey);
    const targets = enforced ? [enforced] : principalType.concreteTypes.map(type => type.table);
    const principals = tables.filter(it => targets.includes(it.types[0].table));
    return principals.map(principal => linkOf(foreignKey, principal, table, Boolean(enforced) && !owner.isView, model));
  });
  return isChildTable(owner) && owner.primaryKey ? [inheritanceLink(table, tables), ...links] : links;
}

function linkOf(
  foreignKey: ForeignKey,
  principal: DiagramTable,
  dependent: DiagramTable,
  isEnforced: boolean,
  model: Model,
): DiagramLink {
  const { properties, principalKey, isRequired, isUnique, dependentToPrincipal } = foreignKey;
  const others = foreignKey.declaringType.foreignKeys.filter(it => it !== foreignKey);
  const position = Math.max(
    0,
    properties.findIndex(it => !others.some(other => other.properties.includes(it))),
  );
  const manyToMany = manyToManyOf(model).find(it => it.foreignKey === foreignKey || it.targetForeignKey === foreignKey);
  return {
    principal: {
      table: principal,
      column: principalKey.properties[position].columnName,
      cardinality: isRequired && !properties.some(isColumnNullable) ? 'one' : 'zero-or-one',
    },
    dependent: {
      table: dependent,
      column: properties[position].columnName,
      cardinality: isUnique ? 'zero-or-one' : 'many',
    },
    label: dependentToPrincipal?.name ?? properties.map(it => it.columnName).join(', '),
    isEnforced,
    explanation: explainForeignKey(foreignKey),
    remark: manyToMany && `One half of the many-to-many relationship ${manyToManyTitle(manyToMany)}.`,
  };
}

function inheritanceLink(table: DiagramTable, tables: readonly DiagramTable[]): DiagramLink {
  const [{ name, baseType, primaryKey }] = table.types;
  const column = primaryKey!.properties[0].columnName;
  return {
    principal: { table: tables.find(it => it.types[0] === baseType)!, column, cardinality: 'one' },
    dependent: { table, column, cardinality: 'zero-or-one' },
    label: 'extends',
    isEnforced: true,
    explanation: {
      title: `${name} extends ${baseType!.name}`,
      kind: 'one-to-one',
      classes: [baseType!.name, name],
      facts: [],
    },
    remark: 'The hierarchy has a table for each type, so an object has a row in both, with the same key.',
  };
}
