import { classWithTableOf, familyOf, haveSameItems, isKindOf } from '../model/hierarchy.js';
import type { DeleteBehavior, EntityType, ForeignKey, Index, Model, Property } from '../model/metadata.js';
import { isLiveSql } from '../model/storage/soft-deletes.js';
import { doubleQuote, type KeySource } from '../sql/dialect.js';
import type { TableName } from '../sql/nodes.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Column, ForeignKeyConstraint, ReferentialAction, Table } from './tables.js';

/** A table, with the entity type that it is named for. */
export interface MappedTable {
  readonly table: Table;
  readonly type: EntityType;
}

const ACTIONS: Partial<Record<DeleteBehavior, ReferentialAction>> = {
  Cascade: 'CASCADE',
  SetNull: 'SET NULL',
  Restrict: 'RESTRICT',
};
const mapped = new WeakMap<Model, readonly MappedTable[]>();

/** The tables that a model needs. Views are left out: Relata does not create them. */
export function tablesOf(model: Model): readonly MappedTable[] {
  return getOrAdd(mapped, model, () => {
    const owners = model.entityTypes.filter(type => type.table && !type.isView && type.table !== type.baseType?.table);
    // Indexes and keys share one namespace with tables.
    const taken = new Set(owners.map(type => type.table!.name.toLowerCase()));
    return owners.map(type => ({ type, table: tableFor(model, type, taken) }));
  });
}

/** Where a generated key's values come from. */
export function keySourceOf(model: Model, property: Property, table: TableName): KeySource {
  const root = property.declaringType.rootType;
  const source = { table, column: property.columnName };
  if (root.mappingStrategy !== 'TPC' || root.derivedTypes.length === 0) return source;
  const tables = root.concreteTypes.map(type => type.table!);
  const name = model.naming.name(`${root.name}Sequence`);
  return { ...source, shared: { sequence: tables[0].schema ? { name, schema: tables[0].schema } : { name }, tables } };
}

const columnNames = (properties: readonly Property[]): string[] => properties.map(property => property.columnName);

function tableFor(model: Model, owner: EntityType, taken: Set<string>): Table {
  const { naming } = model;
  const name = owner.table!;
  const types = owner.mappingStrategy === 'TPH' ? familyOf(owner) : [owner];
  const properties = new Set(types.flatMap(type => type.tables.at(-1)!.properties));
  const isChildTable = owner.mappingStrategy === 'TPT' && owner.baseType !== undefined;

  /** Of everything that the types have, the part that belongs on this table. */
  function here<Item extends { declaringType: EntityType; properties?: readonly Property[] }>(
    pick: (type: EntityType) => readonly Item[],
  ): Item[] {
    if (owner.mappingStrategy !== 'TPT') return [...new Set(types.flatMap(pick))];
    return [...new Set(familyOf(owner).flatMap(pick))].filter(item => classWithTableOf(item) === owner);
  }
  const nameFor = (given: string | undefined, prefix: 'PK' | 'AK' | 'FK' | 'IX', ...parts: string[]): string =>
    given !== undefined && owner.mappingStrategy !== 'TPC'
      ? given
      : naming.unique(given ?? naming.constraint(prefix, name.name, ...parts), taken);

  const foreignKeys = here(type => type.foreignKeys).flatMap((foreignKey): ForeignKeyConstraint[] => {
    const principal = principalTableOf(foreignKey);
    if (!principal) return [];
    const columns = columnNames(foreignKey.properties);
    const principalColumns = columnNames(foreignKey.principalKey.properties);
    const onDelete = ACTIONS[foreignKey.deleteBehavior] ?? 'NO ACTION';
    return [
      {
        name: nameFor(foreignKey.name, 'FK', principal.name, ...columns),
        columns,
        principal,
        principalColumns,
        onDelete,
      },
    ];
  });
  const key = owner.primaryKey && columnNames(owner.primaryKey.properties);
  if (isChildTable && key) {
    const principal = owner.baseType!.table!;
    foreignKeys.push({
      name: nameFor(undefined, 'FK', principal.name, ...key),
      columns: key,
      principal,
      principalColumns: key,
      onDelete: 'CASCADE',
    });
  }

  const ordered = new Set([...(owner.primaryKey?.properties ?? []), ...properties]);
  const columns = new Map(
    [...ordered].map(property => [property.columnName, columnFor(model, owner, property, isChildTable)]),
  );
  const indexes = here(type => type.indexes).filter(
    (index, position, all) =>
      index.name ||
      !all
        .slice(0, position)
        .some(
          it =>
            it.isUnique === index.isUnique &&
            it.filter === index.filter &&
            haveSameItems(columnNames(it.properties), columnNames(index.properties)),
        ),
  );
  return {
    ...name,
    columns: [...columns.values()],
    primaryKey: key && { name: nameFor(isChildTable ? undefined : owner.primaryKey!.name, 'PK'), columns: key },
    uniqueKeys: here(type => type.keys.filter(it => !it.isPrimary)).map(it => ({
      name: nameFor(it.name, 'AK', ...columnNames(it.properties)),
      columns: columnNames(it.properties),
    })),
    foreignKeys,
    indexes: indexes.map(it => ({
      name: nameFor(it.name, 'IX', ...columnNames(it.properties)),
      columns: columnNames(it.properties),
      isUnique: it.isUnique,
      filter: filterOf(it),
    })),
    checks: [
      ...new Map(here(type => type.checkConstraints).map(it => [it.name, { name: it.name, sql: it.sql }])).values(),
    ],
  };
}

function filterOf({ filter, mark }: Index): string | undefined {
  const isLive = mark && isLiveSql(mark, doubleQuote(mark.columnName));
  return isLive && filter !== undefined ? `(${filter}) AND ${isLive}` : (isLive ?? filter);
}

/** Undefined where no one table holds all principals, so that the database cannot enforce the relationship. */
export function principalTableOf({ principalType, principalKey }: ForeignKey): TableName | undefined {
  if (principalType.isView) return undefined;
  if (principalType.mappingStrategy === 'TPC')
    return principalType.concreteTypes.length === 1 ? principalType.concreteTypes[0].table : undefined;
  return principalKey.isPrimary ? principalType.table : principalKey.declaringType.table;
}

/** Whether a column must allow NULL, which it also must where only some of its table's rows have the property. */
export function isColumnNullable(property: Property): boolean {
  const type = property.declaringType;
  let isOptional = property.isNullable || (type.mappingStrategy === 'TPH' && !isKindOf(type.rootType, type));
  for (let owned = property.container; owned; owned = owned.container) isOptional ||= owned.isNullable;
  return isOptional;
}

function columnFor(model: Model, owner: EntityType, property: Property, isChildTable: boolean): Column {
  const column = { name: property.columnName, type: property.storeType, isNullable: isColumnNullable(property) };
  if (isChildTable && owner.primaryKey?.properties.includes(property)) return column;
  if (property.generator === 'identity') {
    return { ...column, isIdentity: true, sequence: keySourceOf(model, property, owner.table!).shared?.sequence };
  }
  const { defaultValue, defaultValueSql: defaultSql, computed } = property;
  return {
    ...column,
    defaultValue: defaultValue === undefined ? undefined : property.codec.toNeutral(defaultValue),
    defaultSql,
    computed,
  };
}
