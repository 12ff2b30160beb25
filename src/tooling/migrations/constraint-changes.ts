import { type Constraint, type ConstraintKind, constraintsOf } from '../../schema/constraints.js';
import type { Operation } from '../../schema/migrations/operations.js';
import { areEqual } from '../../schema/migrations/values.js';
import { type ForeignKeyConstraint, isSameTable, type Table, tableId, tableNameOf } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { mentions } from '../../sql/tokens.js';
import type { ColumnChanges } from './column-changes.js';
import type { SnapshotComparison } from './snapshot-equivalence.js';

interface TableConstraint {
  readonly table: TableName;
  readonly constraint: Constraint;
}

/** A table that is in both snapshots. */
export interface KeptTable {
  readonly name: TableName;
  readonly comparison: SnapshotComparison;
  readonly columns: ColumnChanges;
}

export interface ConstraintContext {
  readonly from: readonly Table[];
  readonly to: readonly Table[];
  /** By `tableId`. */
  readonly kept: ReadonlyMap<string, KeptTable>;
  /** The tables that rows are moved out of, which must not cascade. */
  readonly vacated: readonly TableName[];
}

const constraintsIn = (tables: readonly Table[]): TableConstraint[] =>
  tables.flatMap(table => constraintsOf(table).map(constraint => ({ table: tableNameOf(table), constraint })));

const isForeignKey = (it: TableConstraint): boolean => it.constraint.kind === 'foreignKey';

const isNamed = ({ constraint }: TableConstraint, name: string): boolean =>
  constraint.name.toLowerCase() === name.toLowerCase();

const idOf = (table: TableName, kind: ConstraintKind, name: string): string => `${tableId(table)} ${kind} ${name}`;

/** Which keys, indexes and checks of the tables that stay are dropped, renamed and added, given how they differ. */
export class ConstraintChanges {
  readonly #context: ConstraintContext;
  readonly #dropped: TableConstraint[] = [];
  readonly #added: readonly TableConstraint[];
  readonly renames: Operation[] = [];

  constructor(context: ConstraintContext) {
    this.#context = context;
    const [old, wanted] = [constraintsIn(context.from), constraintsIn(context.to)];
    const survivors = new Set<string>();

    // Whether a foreign key can stay depends on what becomes of the key that it refers to.
    for (const item of [...old.filter(it => !isForeignKey(it)), ...old.filter(isForeignKey)]) {
      const { table, constraint } = item;
      const { kind, name } = constraint;
      const kept = context.kept.get(tableId(table));
      const isInvalidated = this.#isInvalidated(item);
      if (!kept) {
        // It goes with its table, unless it is in the way before that.
        if (isInvalidated || wanted.some(it => isNamed(it, name))) this.#dropped.push(item);
        continue;
      }
      const to = isInvalidated ? undefined : newNameOf(constraint, kept.comparison);
      const canBeRenamed = (newName: string): boolean =>
        kind !== 'check' && !old.some(other => other !== item && isNamed(other, newName));
      if (to === undefined || (to !== name && !canBeRenamed(to))) {
        this.#dropped.push(item);
        continue;
      }
      survivors.add(idOf(table, kind, to));
      if (to !== name) this.renames.push({ kind: 'renameConstraint', table, name, to, isIndex: kind === 'index' });
    }
    this.#added = wanted.filter(
      ({ table, constraint }) =>
        context.kept.has(tableId(table)) && !survivors.has(idOf(table, constraint.kind, constraint.name)),
    );
  }

  /** Foreign keys come first. */
  drops(): Operation[] {
    return [...this.#dropped.filter(isForeignKey), ...this.#dropped.filter(it => !isForeignKey(it))].map(
      ({ table, constraint }) => ({ kind: 'dropConstraint', table, of: constraint.kind, name: constraint.name }),
    );
  }

  /** Foreign keys come last. */
  additions(): Operation[] {
    const added = this.#added;
    return [...added.filter(it => !isForeignKey(it)), ...added.filter(isForeignKey)].map(it => ({
      kind: 'addConstraint',
      ...it,
    }));
  }

  /** Whether the key that a foreign key refers to is missing until the end of the migration. */
  awaitsKeyOf(key: ForeignKeyConstraint): boolean {
    return this.#added.some(it => isKeyFor(it, key));
  }

  #isInvalidated({ table, constraint }: TableConstraint): boolean {
    const { kept, vacated } = this.#context;
    const own = kept.get(tableId(table))?.columns;
    if (constraint.kind === 'foreignKey') {
      const principal = kept.get(tableId(constraint.principal))?.columns;
      return (
        constraint.columns.some(name => own?.isRetyped(name)) ||
        constraint.principalColumns.some(name => principal?.isRetyped(name)) ||
        this.#dropped.some(it => isKeyFor(it, constraint)) ||
        vacated.some(it => isSameTable(it, constraint.principal))
      );
    }
    if (!own) return false;
    if (constraint.kind === 'check') return mentions(constraint.sql, own.invalidated);
    const isFilterInvalidated = constraint.kind === 'index' && mentions(constraint.filter, own.invalidated);
    return isFilterInvalidated || constraint.columns.some(name => own.replaced.has(name));
  }
}

/** The name that a constraint has afterwards, if nothing else about it differs. */
function newNameOf({ kind, name }: Constraint, { constraints }: SnapshotComparison): string | undefined {
  const pair = constraints[kind].pairs.find(it => it.before.name === name);
  return pair && !pair.differs.definition && !pair.differs.onDelete ? pair.after.name : undefined;
}

function isKeyFor(
  { table, constraint }: TableConstraint,
  { principal, principalColumns }: ForeignKeyConstraint,
): boolean {
  if (constraint.kind === 'check' || constraint.kind === 'foreignKey') return false;
  const isUnique = constraint.kind !== 'index' || constraint.isUnique;
  return (
    isUnique && isSameTable(table, principal) && areEqual(constraint.columns.toSorted(), principalColumns.toSorted())
  );
}
