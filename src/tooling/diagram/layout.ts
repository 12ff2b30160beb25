import { getOrAdd } from '../../support/get-or-add.js';
import { type Anchor, type Box, heightOf, type Size, type Wire } from './boxes.js';
import type { Cardinality, Diagram, DiagramLink, DiagramTable, LinkEnd } from './diagram.js';
import { arrangeInLayers } from './layers.js';
import { rowMiddle, sizeOf } from './measure.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** Where a line meets a table. `direction` is 1 on its right side and -1 on its left. */
export interface Port extends Point {
  readonly direction: 1 | -1;
  readonly cardinality: Cardinality;
}

export interface Route {
  readonly ends: readonly [Port, Port];
  /** The level stretches on the way, each as its left and right point. */
  readonly lanes: readonly (readonly [Point, Point])[];
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly boxes: ReadonlyMap<DiagramTable, Readonly<Box>>;
  readonly routes: ReadonlyMap<DiagramLink, Route>;
}

/** The room that a line from a table to itself takes on the table's right. */
export const LOOP_WIDTH = 46;
const MARGIN = 28;
const GROUP_SPACING = 48;
/** The shape to aim for, which is a screen's. */
const ASPECT = 1.6;
/** Below this size a picture is easy to take in, whatever its shape. */
const COMFORTABLE: Size = { width: 2400, height: 800 };
/** About how much of a picture is tables. */
const DENSITY = 0.36;

const isLoop = (link: DiagramLink): boolean => link.principal.table === link.dependent.table;

/** Sets of tables that lines hold together, the largest first. */
function groupsOf({ tables, links }: Diagram): DiagramTable[][] {
  const groupOf = new Map(tables.map(table => [table, [table]]));
  for (const { principal, dependent } of links) {
    const [left, right] = [principal, dependent].map(end => groupOf.get(end.table)!);
    if (left === right) continue;
    left.push(...right);
    for (const table of right) groupOf.set(table, left);
  }
  return [...new Set(groupOf.values())].sort((left, right) => right.length - left.length);
}

export function layOut(diagram: Diagram): Layout {
  const boxes = new Map(diagram.tables.map((table): [DiagramTable, Box] => [table, { ...sizeOf(table), x: 0, y: 0 }]));
  const area = [...boxes.values()].reduce((sum, box) => sum + box.width * box.height, 0) / DENSITY;
  const room = {
    width: Math.max(COMFORTABLE.width, Math.sqrt(area * ASPECT)),
    height: Math.max(COMFORTABLE.height, Math.sqrt(area / ASPECT)),
  };

  const anchors = new Map<DiagramTable, Map<string, Anchor>>();
  const anchorOf = ({ table, column }: LinkEnd): Anchor =>
    getOrAdd(
      getOrAdd(anchors, table, () => new Map()),
      column,
      () => ({
        box: boxes.get(table)!,
        offset: rowMiddle(table.columns.findIndex(it => it.name === column)),
      }),
    );
  const wires = new Map(
    diagram.links.map((link): [DiagramLink, Wire] => [link, [anchorOf(link.principal), anchorOf(link.dependent)]]),
  );

  const ways = new Map<Wire, readonly Anchor[]>();
  const groups = groupsOf(diagram).map(tables => {
    const links = diagram.links.filter(link => tables.includes(link.dependent.table));
    const members = tables.map(table => boxes.get(table)!);
    const found = arrangeInLayers(
      members,
      links.filter(link => !isLoop(link)).map(link => wires.get(link)!),
      room,
    );
    for (const [wire, way] of found) ways.set(wire, way);
    const loops = links.filter(isLoop).map(link => boxes.get(link.dependent.table)!);
    return { boxes: [...new Set([...members, ...[...found.values()].flat().map(anchor => anchor.box)])], loops };
  });
  const size = pack(groups, Math.sqrt(area * ASPECT));
  const routes = new Map([...wires].map(([link, wire]) => [link, routeOf(link, wire, ways.get(wire))]));
  return { ...size, boxes, routes: separateSymbols(routes) };
}

/** Puts the groups side by side in rows, and gives the size of the whole. */
function pack(groups: readonly { boxes: Box[]; loops: Box[] }[], wantedWidth: number): Size {
  const extents = groups.map(({ boxes, loops }) => {
    const top = Math.min(...boxes.map(box => box.y));
    const width = Math.max(...boxes.map(box => box.x + box.width + (loops.includes(box) ? LOOP_WIDTH : 0)));
    return { boxes, top, width, height: Math.max(...boxes.map(box => box.y + box.height)) - top };
  });
  const rowWidth = Math.max(wantedWidth, ...extents.map(it => it.width));
  let [x, y, right, bottom] = [0, 0, 0, 0];
  for (const { boxes, top, width, height } of extents) {
    if (x + width > rowWidth) [x, y] = [0, bottom + GROUP_SPACING];
    for (const box of boxes) Object.assign(box, { x: box.x + x + MARGIN, y: box.y - top + y + MARGIN });
    right = Math.max(right, x + width);
    bottom = Math.max(bottom, y + height);
    x += width + GROUP_SPACING;
  }
  return { width: right + 2 * MARGIN, height: bottom + 2 * MARGIN };
}

/** `way` is undefined for a line from a table to itself. */
function routeOf(link: DiagramLink, wire: Wire, way: readonly Anchor[] | undefined): Route {
  const isReversed = way !== undefined && way[0] !== wire[0];
  const [first, last] = isReversed ? [1, 0] : [0, 1];
  const portOf = (end: number, direction: 1 | -1): Port => {
    const { box } = wire[end];
    const { cardinality } = end === 0 ? link.principal : link.dependent;
    return { x: direction === 1 ? box.x + box.width : box.x, y: heightOf(wire[end]), direction, cardinality };
  };
  return {
    ends: [portOf(first, 1), portOf(last, way ? -1 : 1)],
    lanes: (way ?? []).slice(1, -1).map(({ box: { x, y, width } }) => [
      { x, y },
      { x: x + width, y },
    ]),
  };
}

const SYMBOL_SPACING = 11;

/** Lines of different cardinality that meet a table at one row are moved apart, or their symbols would merge. */
function separateSymbols(routes: ReadonlyMap<DiagramLink, Route>): Map<DiagramLink, Route> {
  const symbolsAt = new Map<string, Set<Cardinality>>();
  const placeOf = ({ x, y }: Port): string => `${x} ${y}`;
  for (const port of [...routes.values()].flatMap(route => route.ends))
    getOrAdd(symbolsAt, placeOf(port), () => new Set()).add(port.cardinality);
  const moved = (port: Port): Port => {
    const symbols = [...symbolsAt.get(placeOf(port))!].sort();
    return { ...port, y: port.y + (symbols.indexOf(port.cardinality) - (symbols.length - 1) / 2) * SYMBOL_SPACING };
  };
  return new Map(
    [...routes].map(([link, { ends, lanes }]) => [link, { ends: [moved(ends[0]), moved(ends[1])], lanes }]),
  );
}
