// A long chain of references makes many short layers, and a picture that is a strip. Folding gives it a screen's shape.
import { type Box, type Layers, stackedHeight, type Wire, wiresByBox } from './boxes.js';

/** About how far one layer is from the next. */
const LAYER_PITCH = 320;
/** A picture that is less than this many times as wide as it is tall would be too tall once folded. */
const STRIP_ASPECT = 3;

/** Lays too many layers in bands, one below the other, which run to the right and to the left in turn. */
export function foldIntoBands(layers: Layers, wires: readonly Wire[], wantedWidth: number): Layers {
  const width = layers.length * LAYER_PITCH;
  const bands = Math.round(width / wantedWidth);
  if (bands < 2 || width < STRIP_ASPECT * Math.max(...layers.map(stackedHeight))) return layers;

  const lastColumn = Math.ceil(layers.length / bands);
  const wiresOf = wiresByBox(layers, wires);
  const columnOf = new Map<Box, number>();
  layers.forEach((layer, position) => {
    const sinceLeftEdge = position % (2 * lastColumn);
    const wanted = Math.min(sinceLeftEdge, 2 * lastColumn - sinceLeftEdge);
    for (const box of layer) {
      const neighbours = wiresOf.get(box)!.map(([, other]) => columnOf.get(other.box));
      columnOf.set(box, nearestColumn(wanted, new Set(neighbours)));
    }
  });
  const boxes = layers.flat();
  const columns = [...new Set(columnOf.values())].sort((left, right) => left - right);
  return columns.map(column => boxes.filter(box => columnOf.get(box) === column));
}

/** A fold can bring both ends of a wire into one column, where it could not be drawn. */
function nearestColumn(wanted: number, taken: ReadonlySet<number | undefined>): number {
  for (let distance = 0; ; distance++) {
    const free = [wanted - distance, wanted + distance].find(column => !taken.has(column));
    if (free !== undefined) return free;
  }
}
