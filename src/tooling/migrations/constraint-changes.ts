import { type Constraint, constraintsOf } from '../../schema/constraints.js';
import type { Operation } from '../../schema/migrations/operations.js';
import { areEqual } from '../../schema/migrations/values.js';
import { type ForeignKeyConstraint, isSameTable, type Table, tableId, tableNameOf } from '../../schema/tables.js';
import type { TableName } from '../../sql/nodes.js';
import { mentions } from '../../sql/tokens.js';
import type { ColumnChanges } from './column-changes.js';

interface Placed {
  readonly table: TableName;
  readonly constraint: Constraint;
}

export interface ConstraintContext {
  readonly from: readonly Table[];
  readonly to: readonly Table[];
  /** By `tableId`, for the tables that are in both. */
  readonly columns: ReadonlyMap<string, ColumnChanges>;
  /** The tables that rows are moved out of, which must not cascade. */
  readonly vacated: readonly TableName[];
}

const placedIn = (tables: readonly Table[]): Placed[] =>
  tables.flatMap(table => constraintsOf(table).map(constraint => ({ table: tableNameOf(table), constraint })));

const isForeignKey = (it: Placed): boolean => it.constraint.kind === 'foreignKey';
const lowerName = (it: Placed): string => it.constraint.name.toLowerCase();

const isAlike = (left: Placed, right: Placed): boolean =>
  isSameTable(left.table, right.table) && areEqual({ ...left.constraint, name: '' }, { ...right.constraint, name: '' });

/** Which keys, indexes and checks of the tables that stay are dropped, renamed and added. */
export class ConstraintChanges {
  readonly #context: ConstraintContext;
  readonly #dropped: Placed[] = [];
  readonly #added: Set<Placed>;
  readonly renames: Operation[] = [];

  constructor(context: ConstraintContext) {
    this.#context = context;
    const stays = (it: Placed): boolean => context.columns.has(tableId(it.table));
    const [old, wanted] = [placedIn(context.from), placedIn(context.to)];
    this.#added = new Set(wanted.filter(stays));

    // Whether a foreign key can stay depends on what becomes of the key that it refers to.
    for (const placed of [...old.filter(it => !isForeignKey(it)), ...old.filter(isForeignKey)]) {
      const isDisturbed = this.#isDisturbed(placed);
      if (!stays(placed)) {
        // It goes with its table, unless it is in the way before that.
        if (isDisturbed || wanted.some(it => lowerName(it) === lowerName(placed))) this.#dropped.push(placed);
        continue;
      }
      const alike = isDisturbed ? [] : [...this.#added].filter(it => isAlike(it, placed));
      const isFree = (it: Placed): boolean =>
        !old.some(other => other !== placed && lowerName(other) === lowerName(it));
      const { name, kind } = placed.constraint;
      const successor =
        alike.find(it => it.constraint.name === name) ?? (kind === 'check' ? undefined : alike.find(isFree));
      if (!successor) this.#dropped.push(placed);
      else this.#added.delete(successor);
      if (successor && successor.constraint.name !== name) {
        const to = successor.constraint.name;
        this.renames.push({ kind: 'renameConstraint', table: placed.table, name, to, isIndex: kind === 'index' });
      }
    }
  }

  /** Foreign keys come first. */
  drops(): Operation[] {
    return [...this.#dropped.filter(isForeignKey), ...this.#dropped.filter(it => !isForeignKey(it))].map(
      ({ table, constraint }) => ({ kind: 'dropConstraint', table, of: constraint.kind, name: constraint.name }),
    );
  }

  /** Foreign keys come last. */
  additions(): Operation[] {
    const added = [...this.#added];
    return [...added.filter(it => !isForeignKey(it)), ...added.filter(isForeignKey)].map(it => ({
      kind: 'addConstraint',
      ...it,
    }));
  }

  /** Whether the key that a foreign key refers to is missing until the end of the migration. */
  awaitsKeyOf(key: ForeignKeyConstraint): boolean {
    return [...this.#added].some(it => isKeyFor(it, key));
  }

  #isDisturbed({ table, constraint }: Placed): boolean {
    const { columns, vacated } = this.#context;
    const own = columns.get(tableId(table));
    if (constraint.kind === 'foreignKey') {
      const principal = columns.get(tableId(constraint.principal));
      return (
        constraint.columns.some(name => own?.isRetyped(name)) ||
        constraint.principalColumns.some(name => principal?.isRetyped(name)) ||
        this.#dropped.some(it => isKeyFor(it, constraint)) ||
        vacated.some(it => isSameTable(it, constraint.principal))
      );
    }
    if (!own) return false;
    if (constraint.kind === 'check') return mentions(constraint.sql, own.disturbed);
    const isFilterDisturbed = constraint.kind === 'index' && mentions(constraint.filter, own.disturbed);
    return isFilterDisturbed || constraint.columns.some(name => own.replaced.has(name));
  }
}

function isKeyFor({ table, constraint }: Placed, { principal, principalColumns }: ForeignKeyConstraint): boolean {
  if (constraint.kind === 'check' || constraint.kind === 'foreignKey') return false;
  const isUnique = constraint.kind !== 'index' || constraint.isUnique;
  return (
    isUnique && isSameTable(table, principal) && areEqual(constraint.columns.toSorted(), principalColumns.toSorted())
  );
}
