import { haveSameItems } from '../../model/hierarchy.js';
import type { LiveForeignKey, LiveIndex } from '../../schema/introspection/live-schema.js';
import {
  isNullableColumn,
  isSameReference,
  uniqueIndexesOf,
  whyNoRelationship,
} from '../../schema/introspection/model-limits.js';
import { type ForeignKeyConstraint, type Table, type TableIndex, tableLabel } from '../../schema/tables.js';
import { columnList } from '../project/wording.js';
import { isSameSql, liveColumnName, pairUp, type TableComparison } from './table-comparison.js';

const inLive = ({ inspector, live }: TableComparison, columns: readonly string[]): string[] =>
  columns.map(name => liveColumnName(inspector, live, name));

const haveSameName = (wanted: { name: string }, found: { name?: string }): boolean => wanted.name === found.name;

function compareName(comparison: TableComparison, subject: string, wanted: string, found: string | undefined): void {
  const fold = (name: string): string => (comparison.inspector.ignoresCaseOfColumns ? name.toLowerCase() : name);
  if (found !== undefined && fold(found) !== fold(wanted))
    comparison.differ('name', subject, `named ${wanted}`, `named ${found}`);
}

export async function compareConstraints(comparison: TableComparison, table: Table): Promise<void> {
  const standIn = comparePrimaryKey(comparison, table);
  await compareForeignKeys(comparison, table);
  await compareIndexes(comparison, table, standIn);
  await compareChecks(comparison, table);
}

/** Gives the unique index that serves as the primary key, if the table has none of its own. */
function comparePrimaryKey(comparison: TableComparison, { primaryKey: wanted }: Table): LiveIndex | undefined {
  const { live } = comparison;
  const found = live.primaryKey;
  const columns = wanted && inLive(comparison, wanted.columns);
  const standIn = columns && !found ? uniqueIndexesOf(live).find(it => haveSameItems(it.columns, columns)) : undefined;
  if (standIn) {
    comparison.note(`has no primary key; the unique index on ${columnList(standIn.columns)} serves as one`);
  } else if (!wanted && found?.columns.some(name => isNullableColumn(live, name))) {
    comparison.note('has a primary key that allows NULL, and no key in the model');
  } else if (wanted && found && haveSameItems(columns!, found.columns)) {
    compareName(comparison, 'primary key', wanted.name, found.name);
  } else if (wanted || found) {
    comparison.differ(
      'primary-key',
      'primary key',
      columns ? columnList(columns) : null,
      found ? columnList(found.columns) : null,
    );
  }
  return standIn;
}

const describeForeignKey = (key: ForeignKeyConstraint | LiveForeignKey): string =>
  `foreign key ${columnList(key.columns)} → ${tableLabel(key.principal)} ${columnList(key.principalColumns)}`;

async function compareForeignKeys(comparison: TableComparison, table: Table): Promise<void> {
  const { inspector, live } = comparison;
  const wanted = table.foreignKeys.map((key): ForeignKeyConstraint => {
    const principal = comparison.findTable(key.principal);
    return {
      ...key,
      columns: inLive(comparison, key.columns),
      principal: principal ?? key.principal,
      principalColumns: key.principalColumns.map(name => liveColumnName(inspector, principal, name)),
    };
  });
  const { pairs, missing, extra } = await pairUp(
    wanted,
    live.foreignKeys,
    (left, right) => haveSameName(left, right) && isSameReference(left, right),
    isSameReference,
  );
  // A model that leaves the dependents to the database is as near as one can come to SET DEFAULT.
  const effectOf = (action: string): string =>
    action === 'SET DEFAULT' || (action === 'RESTRICT' && inspector.restrictIsNoAction) ? 'NO ACTION' : action;
  for (const [key, found] of pairs) {
    if (effectOf(key.onDelete) !== effectOf(found.onDelete))
      comparison.differ(
        'on-delete',
        describeForeignKey(key),
        `ON DELETE ${key.onDelete}`,
        `ON DELETE ${found.onDelete}`,
      );
    compareName(comparison, describeForeignKey(key), key.name, found.name);
  }
  for (const key of missing) comparison.differ('foreign-key', describeForeignKey(key), key.name, null);
  for (const found of extra) {
    const excuse = whyNoRelationship(found, live, comparison.selected) ?? whyFieldsCannotRefer(comparison, found);
    if (excuse) comparison.note(`the ${describeForeignKey(found)} ${excuse}`);
    else comparison.differ('foreign-key', describeForeignKey(found), null, found.name ?? '');
  }
}

function whyFieldsCannotRefer(comparison: TableComparison, foreignKey: LiveForeignKey): string | undefined {
  const principal = comparison.findTable(foreignKey.principal)!;
  const own = foreignKey.columns.map(name => comparison.propertiesIn(comparison.live).get(name));
  const referred = foreignKey.principalColumns.map(name => comparison.propertiesIn(principal).get(name));
  if ([...own, ...referred].includes(undefined)) return undefined;
  if (referred.some(it => it!.isNullable || !it!.declaringType.primaryKey))
    return 'refers to columns that allow NULL, or to a table with no key';
  const kindOf = (property: (typeof own)[number]): string => property!.storeType.kind.replace('long', 'int');
  return haveSameItems(own.map(kindOf), referred.map(kindOf)) ? undefined : 'joins columns of different types';
}

function describeIndex({ isUnique, columns, filter }: TableIndex | LiveIndex): string {
  return `${isUnique ? 'unique index' : 'index'} ${columnList(columns)}${filter === undefined ? '' : ` WHERE ${filter}`}`;
}

async function compareIndexes(
  comparison: TableComparison,
  table: Table,
  standIn: LiveIndex | undefined,
): Promise<void> {
  const { live, inspector } = comparison;
  // A unique constraint and a unique index refuse the same rows.
  const wanted = [...table.uniqueKeys.map(key => ({ ...key, isUnique: true })), ...table.indexes].map(
    (index: TableIndex): TableIndex => ({
      ...index,
      columns: inLive(comparison, index.columns),
      // A filter that only saves room is left out where the database has none.
      filter: index.isUnique || comparison.model.dialect.ddl.hasFilteredIndexes ? index.filter : undefined,
    }),
  );
  const isSame = async (left: TableIndex, right: LiveIndex): Promise<boolean> =>
    haveSameItems(left.columns, right.columns) &&
    left.isUnique === right.isUnique &&
    (await isSameSql(comparison, left.filter, right.filter));
  const { pairs, missing, extra } = await pairUp(
    wanted,
    live.indexes.filter(index => index !== standIn),
    (left, right) => haveSameName(left, right) && isSame(left, right),
    (left, right) => !right.beyondModel && isSame(left, right),
    haveSameName,
  );
  for (const [index, found] of pairs) {
    if (await isSame(index, found)) compareName(comparison, describeIndex(index), index.name, found.name);
    else comparison.differ('index', `index ${index.name}`, describeIndex(index), describeIndex(found));
  }
  for (const index of missing) comparison.differ('index', describeIndex(index), index.name, null);
  for (const found of extra.filter(index => !index.beyondModel)) {
    const isRepeated =
      found.name === undefined &&
      [standIn, ...pairs.map(pair => pair[1])].some(other => other && describeIndex(other) === describeIndex(found));
    const servesForeignKey =
      inspector.indexesForeignKeys &&
      !found.isUnique &&
      live.foreignKeys.some(key => haveSameItems(key.columns, found.columns));
    if (!isRepeated && !servesForeignKey) comparison.differ('index', describeIndex(found), null, found.name ?? '');
  }
}

async function compareChecks(comparison: TableComparison, table: Table): Promise<void> {
  const hasLive = (name: string | undefined): boolean =>
    name !== undefined && comparison.live.checks.some(it => it.name === name);
  const checks = table.checks.map(check => (hasLive(check.ownName) ? { ...check, name: check.ownName! } : check));
  const { pairs, missing, extra } = await pairUp(checks, comparison.live.checks, haveSameName, (left, right) =>
    isSameSql(comparison, left.sql, right.sql),
  );
  for (const [check, found] of pairs) {
    if (!haveSameName(check, found)) compareName(comparison, `check (${check.sql})`, check.name, found.name);
    else if (!(await isSameSql(comparison, check.sql, found.sql)))
      comparison.differ('check', `check ${check.name}`, check.sql, found.sql);
  }
  for (const check of missing) comparison.differ('check', `check ${check.name}`, check.sql, null);
  for (const found of extra) comparison.differ('check', `check ${found.name ?? 'with no name'}`, null, found.sql);
}
