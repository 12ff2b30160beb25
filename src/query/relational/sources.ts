// Where entities come from: their tables, and the navigations that lead to them.
import { invalidQuery } from '../../errors/query-errors.js';
import { familyOf, familyProperties, isKindOf, lineageOf, orderColumnOf } from '../../model/hierarchy.js';
import type { EntityType, ForeignKey, Navigation, Property } from '../../model/metadata.js';
import { markBeside } from '../../model/storage/soft-deletes.js';
import { principalTableOf } from '../../schema/model-tables.js';
import {
  allEqual,
  and,
  binary,
  cast,
  column,
  equal,
  FALSE,
  isNotNull,
  isNull,
  not,
  NULL,
  oneOf,
  or,
  TRUE,
  when,
} from '../../sql/build.js';
import type { Expression, RawSql, Select, Source } from '../../sql/nodes.js';
import { columnOf, isInstance, parentIsAbsent, typeTagOf } from '../symbolic/entities.js';
import { RowSet } from '../symbolic/row-set.js';
import { absenceOf, gapsWithin, NO_GAPS, scalar } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Sequence } from '../symbolic/values.js';
import { applyFilters, isLive, showsDeleted } from './filters.js';
import { termsOf } from './ordering.js';

interface Layout {
  readonly rows: RowSet;
  readonly columns: Map<Property, Expression>;
  readonly typeTag: Expression | undefined;
}

export type EntityRows = RowSet & { element: EntityValue };

/** All rows of a type that its query filters let through. `raw` is SQL to read in place of its table. */
export function entityRows(translation: Translation, type: EntityType, raw?: RawSql, isFiltered = true): EntityRows {
  const isOneTable = type.mappingStrategy === 'TPH' || (type.derivedTypes.length === 0 && type.tables.length === 1);
  if (raw && !isOneTable)
    throw invalidQuery(
      `${type.name} is spread over several tables, so fromSql cannot stand for it.`,
      'Use a class with one table.',
    );
  const layout = isOneTable ? oneTable : type.mappingStrategy === 'TPT' ? tablePerType : tablePerConcreteType;
  const { rows, columns, typeTag } = layout(translation, type, raw);

  const entity: EntityValue = {
    kind: 'entity',
    type,
    columns,
    typeTag,
    rows,
    references: new Map(),
    includes: [],
    absent: FALSE,
    gaps: NO_GAPS,
  };
  rows.element = entity;
  rows.keepsSourceOrder = raw !== undefined;
  for (const [property, sql] of raw ? [] : columns) translation.tableColumns.set(sql, property);
  const orderColumn = orderColumnOf(type);
  rows.tieBreakers = [...(orderColumn ? [orderColumn] : []), ...(type.primaryKey?.properties ?? [])].flatMap(property =>
    termsOf(translation, scalar(columns.get(property)!, property.codec), false),
  );
  if (isFiltered) applyFilters(translation, entity);
  return rows as EntityRows;
}

function oneTable(translation: Translation, type: EntityType, raw: RawSql | undefined): Layout {
  const alias = translation.alias();
  const rows = new RowSet(
    translation,
    raw ? { kind: 'derived', query: raw, alias } : { kind: 'table', table: type.table!, alias },
  );
  const columns = new Map(familyProperties(type).map(property => [property, column(alias, property.columnName)]));
  const typeTag = type.discriminator && columns.get(type.discriminator);
  if (typeTag && (type.baseType || !type.isDiscriminatorComplete))
    rows.filter(oneOf(typeTag, type.concreteTypes.map(typeTagOf)));
  return { rows, columns, typeTag };
}

function tablePerType(translation: Translation, type: EntityType): Layout {
  const key = type.primaryKey!.properties;
  const columns = new Map<Property, Expression>();
  let rows: RowSet | undefined;
  let typeTag: Expression = type.isAbstract ? NULL : typeTagOf(type);

  for (const level of [...lineageOf(type), ...familyOf(type).slice(1)]) {
    const alias = translation.alias();
    const source: Source = { kind: 'table', table: level.table!, alias };
    const ownKey = key.map(property => column(alias, property.columnName));
    for (const property of level.properties) {
      if (!columns.has(property)) columns.set(property, column(alias, property.columnName));
    }
    const isBelow = !isKindOf(type, level);
    rows?.joins.push({
      kind: isBelow ? 'LEFT' : 'INNER',
      source,
      on: allEqual(
        ownKey,
        key.map(property => columns.get(property)!),
      ),
    });
    rows ??= new RowSet(translation, source);
    if (isBelow && !level.isAbstract) typeTag = when(isNotNull(ownKey[0]), typeTagOf(level), typeTag);
  }
  return { rows: rows!, columns, typeTag };
}

function tablePerConcreteType(translation: Translation, type: EntityType): Layout {
  const properties = familyProperties(type);
  const queries = type.concreteTypes.map((concrete): Select => {
    const alias = translation.alias();
    const valueOf = (property: Property): Expression =>
      concrete.properties.includes(property) ? column(alias, property.columnName) : cast(NULL, property.storeType);
    const columns = [
      ...properties.map((it, index) => ({ expression: valueOf(it), alias: `c${index}` })),
      { expression: typeTagOf(concrete), alias: 'type' },
    ];
    return { kind: 'select', columns, from: { kind: 'table', table: concrete.table!, alias } };
  });
  const alias = translation.alias();
  const rows = new RowSet(translation, {
    kind: 'derived',
    query: { kind: 'setOperation', operator: 'UNION ALL', queries },
    alias,
  });
  return {
    rows,
    columns: new Map(properties.map((it, index) => [it, column(alias, `c${index}`)])),
    typeTag: column(alias, 'type'),
  };
}

/** The properties on the owner's side, and on the other, whose values are equal across a navigation. */
export function endsOf({ foreignKey, isOnDependent }: Navigation): {
  near: readonly Property[];
  far: readonly Property[];
} {
  const [dependent, principal] = [foreignKey.properties, foreignKey.principalKey.properties];
  return isOnDependent ? { near: dependent, far: principal } : { near: principal, far: dependent };
}

/** The rows at the far end of a navigation, for the owner whose key (or foreign key) is `outer`. */
export function relatedRows(translation: Translation, navigation: Navigation, outer: readonly Expression[]): RowSet {
  const { foreignKey, targetForeignKey, targetType } = navigation;
  const { near, far } = endsOf(navigation);
  const rows: RowSet = entityRows(translation, targetForeignKey ? foreignKey.declaringType : targetType);
  const first = rows.element as EntityValue;
  rows.correlation = {
    outer,
    inner: far.map(property => columnOf(first, property)),
    codecs: near.map(property => property.codec),
  };
  if (!navigation.isOnDependent && foreignKey.isUnique && showsDeleted(translation, targetType))
    rows.filter(isCurrentDependent(translation, foreignKey, first));
  if (!targetForeignKey) return rows;

  const targets = entityRows(translation, targetType);
  const target = targets.element;
  markAsLookup(targets, targetForeignKey, true);
  const joinKey = targetForeignKey.properties.map(property => first.columns.get(property)!);
  rows.join(
    'INNER',
    targets,
    allEqual(
      targetForeignKey.principalKey.properties.map(property => target.columns.get(property)!),
      joinKey,
    ),
  );
  // The join table's own index can give this order, and the target's cannot.
  const isOwnKey =
    translation.dialect.indexesKeepKeyOrder &&
    targetForeignKey.principalKey.isPrimary &&
    targets.tieBreakers.every(tie => tie.expression.kind === 'column');
  rows.tieBreakers = isOwnKey
    ? joinKey.map(expression => ({ expression, descending: false, nullable: false }))
    : targets.tieBreakers;
  rows.joinRow = { entity: first, target };
  rows.element = target;
  return rows;
}

/** Says of rows that are about to be joined across a foreign key that there is at most one, so that the join may be left out. */
function markAsLookup(rows: RowSet, foreignKey: ForeignKey, isRequired: boolean): void {
  if (rows.from?.kind !== 'table' || rows.joins.length > 0) return;
  const isAlwaysFound = isRequired && rows.where === TRUE && principalTableOf(foreignKey) !== undefined;
  const isSpelledAlike = foreignKey.properties.every(property => property.storeType.kind !== 'text');
  rows.from = { ...rows.from, lookup: { isAlwaysFound, isSpelledAlike } };
}

/** Deleted rows leave a one-to-one free for another. Its dependent is the live one, or else the one with the last key. */
function isCurrentDependent(translation: Translation, { properties }: ForeignKey, dependent: EntityValue): Expression {
  const { type } = dependent;
  if (!markBeside(type, properties)) return TRUE;
  const rivals = entityRows(translation, type, undefined, false);
  const sides = (it: Property): [Expression, Expression] => [
    rivals.element.columns.get(it)!,
    dependent.columns.get(it)!,
  ];
  const isLater = type
    .primaryKey!.properties.map(sides)
    .reduceRight((rest, [rival, own]) => or(binary(rival, '>', own), and(equal(rival, own), rest)), FALSE);
  rivals.filter(and(...properties.map(it => equal(...sides(it))), or(isLive(rivals.element), isLater)));
  return or(isLive(dependent), not(rivals.exists()));
}

export const ownerColumns = (owner: EntityValue, navigation: Navigation): Expression[] =>
  endsOf(navigation).near.map(property => {
    const sql = columnOf(owner, property);
    return isKindOf(owner.type, navigation.declaringType)
      ? sql
      : when(isInstance(owner, navigation.declaringType), sql);
  });

export function collectionOf(translation: Translation, owner: EntityValue, navigation: Navigation): Sequence {
  // It may be opened after the filter that made it has been applied, and must not apply that filter again.
  const active = [...translation.activeFilters];
  const open = (): RowSet => {
    const added = active.filter(filter => !translation.activeFilters.has(filter));
    for (const filter of added) translation.activeFilters.add(filter);
    const rows = relatedRows(translation, navigation, ownerColumns(owner, navigation));
    for (const filter of added) translation.activeFilters.delete(filter);
    return rows;
  };
  return { kind: 'sequence', isSet: navigation.isSet, open };
}

/** A LEFT JOIN, so that following a reference never changes which rows there are. */
export function referenceOf(translation: Translation, owner: EntityValue, navigation: Navigation): EntityValue {
  // Inside a filter that filter is off, so what is joined there cannot serve the query itself.
  const known = translation.activeFilters.size === 0 ? owner.references.get(navigation) : undefined;
  if (known) return known;

  const rows = relatedRows(translation, navigation, ownerColumns(owner, navigation));
  const { inner, outer } = rows.decorrelate();
  const target = rows.element as EntityValue;
  const isAlwaysThere =
    navigation.isOnDependent &&
    navigation.foreignKey.isRequired &&
    target.type.concreteTypes.every(it => it.queryFilters.length === 0);
  markAsLookup(rows, navigation.foreignKey, isAlwaysThere);
  owner.rows.current.join('LEFT', rows, allEqual(inner, outer));

  const gaps = gapsWithin(
    parentIsAbsent(owner, navigation),
    isAlwaysThere ? NO_GAPS : [{ means: absenceOf(navigation.absent) }],
  );
  const reference = {
    ...target,
    gaps,
    absent: gaps.length > 0 ? isNull(target.columns.get(target.type.primaryKey!.properties[0])!) : FALSE,
  };
  if (translation.activeFilters.size === 0) owner.references.set(navigation, reference);
  return reference;
}
