import type { TableName } from '../../sql/nodes.js';
import { fingerprint } from '../../sql/tokens.js';
import type { Constraint, ConstraintKind } from '../constraints.js';
import type { KeyConstraint } from '../tables.js';
import type { SchemaState } from './schema-state.js';
import { areEqual } from './values.js';

/** As much of a constraint or index in the database as it takes to find it under another name. */
export interface LiveConstraint extends KeyConstraint {
  readonly kind: ConstraintKind;
  /** For a foreign key: the name of the table that it refers to. */
  readonly principal?: string | null;
  /** For an index. */
  readonly isUnique?: boolean;
  /** For a check, where the database keeps it as it was written. */
  readonly sql?: string;
}

/** A unique index in a model may be a UNIQUE constraint in the database, and the other way round. */
const roleOf = ({ kind, isUnique }: { kind: ConstraintKind; isUnique?: boolean }): ConstraintKind =>
  kind === 'index' && isUnique ? 'uniqueKey' : kind;

function isAlike(live: LiveConstraint, known: Constraint): boolean {
  if (known.kind === 'check')
    return live.sql !== undefined && fingerprint(live.sql, true) === fingerprint(known.sql, true);
  if (!areEqual(live.columns, known.columns)) return false;
  return known.kind !== 'foreignKey' || live.principal?.toLowerCase() === known.principal.name.toLowerCase();
}

/** The constraint that migrations know by a name. An adopted database may call it otherwise, so its content counts too. */
export function findLiveConstraint(
  live: readonly LiveConstraint[],
  state: SchemaState,
  table: TableName,
  name: string,
): LiveConstraint | undefined {
  const known = state.constraint(table, name);
  const fitting = live.filter(it => !known || roleOf(it) === roleOf(known));
  return (
    fitting.find(it => it.name === name) ??
    (known && fitting.find(it => isAlike(it, known) && !state.constraint(table, it.name)))
  );
}
