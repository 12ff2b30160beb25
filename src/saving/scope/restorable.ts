// Finds what comes back with restored rows.
import type { ForeignKey } from '../../model/metadata.js';
import { isRowDeleted, markCascadesFrom, markCascadesTo } from '../../model/storage/soft-deletes.js';
import { RowWriter } from '../row-writer.js';
import { indexRows, keyOfRow, type RowValues } from '../stored-rows.js';
import { columnsBeforeMarking } from './marks.js';
import { ByRow, dependentsOf, principalsOf, type RowGroup, withForeignKey } from './related-rows.js';

interface Candidate {
  /** Whether a principal that stays deleted keeps it so. */
  isHeld: boolean;
  readonly dependents: Candidate[];
}

/**
 * The rows below these that only a cascade deleted, and that would not at once be deleted by another. All are found
 * before any is judged, since they may depend on each other in a ring.
 */
export async function restorableWith(writer: RowWriter, restored: readonly RowGroup[]): Promise<RowGroup[]> {
  const candidates = new ByRow<Candidate>();
  const groups = [...restored];
  for (const { type: principal, rows: principals } of groups) {
    for (const foreignKey of markCascadesFrom(principal)) {
      const type = foreignKey.declaringType;
      const { mark, byCascade } = type.softDelete!;
      const columns = [mark, byCascade!, ...columnsBeforeMarking(type)];
      const found = await dependentsOf(writer, foreignKey, principals, { columns });
      const rows = found.filter(row => isRowDeleted(type, row) && row[byCascade!.index] && !candidates.get(type, row));
      for (const row of rows) candidates.set(type, row, { isHeld: false, dependents: [] });
      if (rows.length > 0) groups.push({ type, rows });
    }
  }

  const below = groups.slice(restored.length);
  const held: Candidate[] = [];
  for (const { type, rows } of below) {
    for (const foreignKey of markCascadesTo(type)) {
      for (const [row, principal] of await withDeletedPrincipals(writer, foreignKey, rows))
        (candidates.get(foreignKey.principalType, principal)?.dependents ?? held).push(candidates.get(type, row)!);
    }
  }
  for (const candidate of held) {
    candidate.isHeld = true;
    for (const dependent of candidate.dependents.splice(0)) held.push(dependent);
  }
  const free = below.map(({ type, rows }) => ({ type, rows: rows.filter(row => !candidates.get(type, row)!.isHeld) }));
  return free.filter(group => group.rows.length > 0);
}

async function withDeletedPrincipals(
  writer: RowWriter,
  foreignKey: ForeignKey,
  keys: readonly RowValues[],
): Promise<[dependent: RowValues, principal: RowValues][]> {
  const { properties, principalKey, principalType } = foreignKey;
  const dependents = await withForeignKey(writer, foreignKey, keys);
  const principals = await principalsOf(writer, foreignKey, dependents, 'shared');
  const deleted = principals.filter(row => isRowDeleted(principalType, row));
  const byKey = indexRows(principalKey.properties, deleted);
  return dependents.flatMap(row => {
    const principal = byKey.get(keyOfRow(properties, row));
    return principal ? [[row, principal]] : [];
  });
}
