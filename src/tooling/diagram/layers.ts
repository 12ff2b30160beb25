// Arranges connected boxes in layers. Dagre lays them out; what follows adapts that to lines which end at rows.
// ELK routes lines to rows by itself, but its pictures of large models are up to several times as tall, with longer lines.
import dagre from '@dagrejs/dagre';
import { getOrAdd } from '../../support/get-or-add.js';
import {
  type Anchor,
  type Box,
  heightOf,
  type Layers,
  type Size,
  TABLE_SPACING,
  type Wire,
  wiresByBox,
} from './boxes.js';
import { alignAnchors, spreadLayers } from './coordinates.js';
import { foldIntoBands } from './fold.js';
import { tighten } from './tighten.js';

const UNTANGLING_ROUNDS = 6;

/** Places connected boxes in about this much room, and gives each wire's way through the layers from left to right. */
export function arrangeInLayers(boxes: readonly Box[], wires: readonly Wire[], room: Size): Map<Wire, Anchor[]> {
  const ranked = limitHeights(dagreLayers(boxes, wires), wires, room.height);
  const layers = foldIntoBands(tighten(ranked, wires, room.height), wires, room.width);
  alignAnchors(layers, wires);
  const ways = addLanes(layers, wires);
  const steps = [...ways.values()].flatMap(way => way.slice(1).map((to, position): Wire => [way[position], to]));
  const distinct = steps.filter(
    ([from, to], position) => steps.findIndex(it => it[0] === from && it[1] === to) === position,
  );
  untangle(layers, distinct);
  alignAnchors(layers, distinct);
  spreadLayers(layers, distinct);
  return ways;
}

/** Has Dagre lay the boxes out, and gives the layers that it made, each from the top down. */
function dagreLayers(boxes: readonly Box[], wires: readonly Wire[]): Layers {
  const graph = new dagre.graphlib.Graph().setGraph({ rankdir: 'LR' });
  const ids = new Map(boxes.map((box, position) => [box, `n${position}`]));
  for (const id of ids.values()) graph.setNode(id, { width: 1, height: 1 });
  for (const [from, to] of wires) graph.setEdge(ids.get(from.box)!, ids.get(to.box)!, {});
  dagre.layout(graph);
  const placeOf = (box: Box): { x: number; y: number } => graph.node(ids.get(box)!);
  const columns = [...new Set(boxes.map(box => placeOf(box).x))].sort((left, right) => left - right);
  return columns.map(x => boxes.filter(box => placeOf(box).x === x).sort((a, b) => placeOf(a).y - placeOf(b).y));
}

/** Moves what makes a layer too tall into later ones, so that forty tables round one are not a single column. */
function limitHeights(ranked: Layers, wires: readonly Wire[], maxHeight: number): Layers {
  const boxes = ranked.flat();
  const ranks = new Map(ranked.flatMap((layer, rank) => layer.map(box => [box, rank])));
  const wiresOf = wiresByBox(ranked, wires);
  const neighbours = (box: Box): Box[] => wiresOf.get(box)!.map(([, other]) => other.box);
  const before = (box: Box): Box[] => neighbours(box).filter(it => ranks.get(it)! < ranks.get(box)!);
  const followers = (box: Box): number => neighbours(box).length - before(box).length;

  const layers = new Map<Box, number>();
  for (let layer = 0; layers.size < boxes.length; layer++) {
    const ready = ranked
      .slice(0, layer + 1)
      .flat()
      .filter(box => !layers.has(box) && before(box).every(it => layers.has(it)));
    let height = 0;
    for (const box of ready.sort((left, right) => followers(right) - followers(left))) {
      if (height > 0 && height + box.height > maxHeight) continue;
      height += box.height + TABLE_SPACING;
      layers.set(box, layer);
    }
  }
  return Array.from({ length: Math.max(...layers.values()) + 1 }, (_, layer) =>
    boxes.filter(box => layers.get(box) === layer),
  );
}

/**
 * Adds a lane wherever a wire crosses a layer. Wires that leave one anchor the same way share their lanes, so that a
 * key which many tables refer to sends one trunk across the picture.
 */
function addLanes(layers: Layers, wires: readonly Wire[]): Map<Wire, Anchor[]> {
  const layerOf = new Map(layers.flatMap((layer, position) => layer.map(box => [box, position])));
  const lanesAt = layers.map(() => new Map<Anchor, Anchor>());
  const ways = wires.map((wire): [Wire, Anchor[]] => {
    const [from, to] = wire;
    const [start, end] = wire.map(anchor => layerOf.get(anchor.box)!);
    const span = Math.abs(end - start);
    const lanes = Array.from({ length: span - 1 }, (_, crossed) => {
      const y = heightOf(from) + ((heightOf(to) - heightOf(from)) * (crossed + 1)) / span;
      const layer = start + Math.sign(end - start) * (crossed + 1);
      return getOrAdd(lanesAt[layer], from, () => ({ box: { width: 0, height: 0, x: 0, y }, offset: 0 }));
    });
    return [wire, start < end ? [from, ...lanes, to] : [from, ...lanes, to].reverse()];
  });
  const middleOf = (box: Box): number => box.y + box.height / 2;
  layers.forEach((layer, position) => {
    layer.push(...[...lanesAt[position].values()].map(lane => lane.box));
    layer.sort((left, right) => middleOf(left) - middleOf(right));
  });
  return new Map(ways);
}

/** Moves each box to the place in its layer where the fewest wires cross. Here every wire joins neighbouring layers. */
function untangle(layers: Layers, wires: readonly Wire[]): void {
  const wiresOf = wiresByBox(layers, wires);
  const places = new Map<Box, { layer: number; position: number }>();
  const number = (layer: number): void =>
    layers[layer].forEach((box, position) => places.set(box, { layer, position }));
  const crossings = (upper: Box, lower: Box): number => {
    let count = 0;
    for (const [, one] of wiresOf.get(upper)!) {
      for (const [, other] of wiresOf.get(lower)!) {
        const [first, second] = [places.get(one.box)!, places.get(other.box)!];
        if (first.layer === second.layer && (first.position - second.position || one.offset - other.offset) > 0)
          count++;
      }
    }
    return count;
  };
  const sift = (layer: Box[], box: Box): void => {
    const present = layer.indexOf(box);
    layer.splice(present, 1);
    const costs = [0];
    for (const other of layer) costs.push(costs.at(-1)! + crossings(other, box) - crossings(box, other));
    const withDistance = costs.map((cost, position) => cost + Math.abs(position - present) / costs.length);
    layer.splice(withDistance.indexOf(Math.min(...withDistance)), 0, box);
  };

  layers.forEach((_, position) => number(position));
  for (let round = 0; round < UNTANGLING_ROUNDS; round++) {
    layers.forEach((layer, position) => {
      for (const box of layer.slice()) sift(layer, box);
      number(position);
    });
  }
}
