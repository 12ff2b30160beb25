import type { Model, Property } from '../model/metadata.js';
import type { TableName } from '../sql/nodes.js';
import { getOrAdd } from '../support/get-or-add.js';
import { tableId } from './tables.js';

type PropertiesByColumn = Map<string, Property>;

const byModel = new WeakMap<Model, Map<string, PropertiesByColumn>>();

/** The properties that a model keeps in one of its tables, by the names of their columns. */
export function propertiesIn(model: Model, table: TableName): ReadonlyMap<string, Property> {
  return getOrAdd(byModel, model, () => propertiesByTable(model)).get(tableId(table)) ?? new Map();
}

function propertiesByTable({ entityTypes }: Model): Map<string, PropertiesByColumn> {
  const byTable = new Map<string, PropertiesByColumn>();
  for (const { table, properties } of entityTypes.flatMap(type => (type.isView ? [] : type.tables))) {
    const byColumn = getOrAdd(byTable, tableId(table), () => new Map());
    for (const property of properties) byColumn.set(property.columnName, property);
  }
  return byTable;
}
