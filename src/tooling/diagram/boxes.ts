// What the steps of the layout work on.

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** A table, or with no size a lane: the place where lines pass between the tables of a layer. */
export interface Box {
  width: number;
  readonly height: number;
  x: number;
  y: number;
}

/** A place on a box, as the distance from its top. */
export interface Anchor {
  readonly box: Box;
  readonly offset: number;
}

/** A line that would best run from left to right. */
export type Wire = readonly [from: Anchor, to: Anchor];

/** Columns of boxes from left to right, each from the top down. No wire joins two boxes of one layer. */
export type Layers = Box[][];

export const TABLE_SPACING = 34;

export const heightOf = ({ box, offset }: Anchor): number => box.y + offset;

export const stackedHeight = (layer: readonly Box[]): number =>
  layer.reduce((sum, box) => sum + box.height + TABLE_SPACING, -TABLE_SPACING);

/** For each box, its wires, with its own end first. */
export function wiresByBox(layers: Layers, wires: readonly Wire[]): Map<Box, Wire[]> {
  const found = new Map(layers.flat().map(box => [box, [] as Wire[]]));
  for (const [from, to] of wires) {
    found.get(from.box)!.push([from, to]);
    found.get(to.box)!.push([to, from]);
  }
  return found;
}
