// The part of a diagram that the user asked for.
import { familyOf } from '../../model/hierarchy.js';
import type { EntityType } from '../../model/metadata.js';
import type { Diagram, DiagramTable } from './diagram.js';

export interface Selection {
  /** The types to start from. With none, every table is drawn. */
  readonly around: readonly EntityType[];
  /** How many relationships away from those a table may be. */
  readonly depth: number;
  /** Types that are neither drawn nor passed through. */
  readonly excluded: readonly EntityType[];
}

export function selectFrom(whole: Diagram, { around, depth, excluded }: Selection): Diagram {
  const leftOut = tablesOf(whole, excluded);
  const diagram = keepTables(whole, table => !leftOut.includes(table));
  if (around.length === 0) return diagram;
  const shown = neighbourhoodOf(diagram, tablesOf(diagram, around), depth);
  return keepTables(diagram, table => shown.has(table));
}

function tablesOf({ tables }: Diagram, types: readonly EntityType[]): DiagramTable[] {
  const families = types.flatMap(familyOf);
  return tables.filter(table => table.types.some(type => families.includes(type)));
}

function keepTables({ title, tables, links }: Diagram, isKept: (table: DiagramTable) => boolean): Diagram {
  return {
    title,
    tables: tables.filter(isKept),
    links: links.filter(link => isKept(link.principal.table) && isKept(link.dependent.table)),
  };
}

const isJoinTable = (table: DiagramTable): boolean => table.kind === 'join';

function neighboursOf({ links }: Diagram, table: DiagramTable): DiagramTable[] {
  return links.flatMap(({ principal, dependent }) => {
    if (principal.table === table) return [dependent.table];
    return dependent.table === table ? [principal.table] : [];
  });
}

/** A join table is only half of the way to what it relates, so it counts as no step. */
function neighbourhoodOf(diagram: Diagram, centres: readonly DiagramTable[], depth: number): Set<DiagramTable> {
  const shown = new Set(centres);
  const reachedFrom = (tables: readonly DiagramTable[]): DiagramTable[] =>
    tables.flatMap(table => neighboursOf(diagram, table)).filter(table => !shown.has(table));

  if (depth === 0) {
    const isBetweenCentres = (join: DiagramTable): boolean => reachedFrom([join]).length === 0;
    return new Set([...centres, ...reachedFrom(centres).filter(isJoinTable).filter(isBetweenCentres)]);
  }
  let outermost = centres;
  for (let step = 0; step < depth && outermost.length > 0; step++) {
    const near = reachedFrom(outermost);
    outermost = [...new Set([...near, ...reachedFrom(near.filter(isJoinTable))])];
    for (const table of outermost) shown.add(table);
  }
  return shown;
}
