// Which row a write is aimed at.
import { isA } from '../model.ts';

/**
 * Mostly a row that the context sees. Otherwise `problem` says why the write must not reach it: it is 'missing' if it
 * is deleted, another shop's or taken for another class, and 'stale' if the write carries another version.
 */
export function drawTarget(world, kind?) {
  const { chance, model } = world;
  const unseen = world.rowsOf(kind).filter(it => !world.sees(it));
  const row = chance.pick(unseen.length > 0 && chance.chance(0.2) ? unseen : world.seen(kind));
  if (!row) return undefined;
  if (!world.sees(row)) return { row, problem: 'missing', title: `${row.label}, which is out of reach` };
  if (isA(row.kind, 'Vehicle') && chance.chance(0.15)) {
    const mistaken = { ...row, kind: row.kind === 'Van' ? 'Bike' : 'Van' };
    return { row: mistaken, problem: 'missing', isMistaken: true, title: `${row.label} as a ${mistaken.kind}` };
  }
  if (isA(row.kind, 'Vehicle') && model.layout.base === 'concrete' && chance.chance(0.2))
    return { row: { ...row, kind: 'Vehicle' }, title: `${row.label} as a Vehicle` };
  if (model.traitsOf(row.kind).hasVersion && chance.chance(0.1)) {
    const stale = { ...row, stamps: { ...row.stamps, version: row.stamps.version + 5 } };
    return { row: stale, problem: 'stale', title: `${row.label} with a wrong version` };
  }
  return { row, title: row.label };
}

const spansTables = ({ hierarchy }, kind) => hierarchy === 'Tpt' || (hierarchy === 'Tpc' && kind === 'Vehicle');

export const canUpsert = ({ layout }, kind) =>
  !isA(kind, 'Vehicle') || (layout.home !== 'table' && !spansTables(layout, kind));

/** What a set-based write says where it would take two tables. */
export const ifInSeveralTables = ({ layout }, kind) =>
  isA(kind, 'Vehicle') && spansTables(layout, kind) ? ['invalid-query'] : [];
