// Dagre keeps every principal to the left of its dependents, and knows nothing of rows. That leaves long lines that
// cross, so its layout is improved by simulated annealing. The same model always gives the same picture.
import { type Box, type Layers, stackedHeight, TABLE_SPACING, type Wire } from './boxes.js';

// What each pixel of a line's climb costs, and each of these faults.
const CLIMB = 0.6;
const CROSSING = 420;
const LAYER_CROSSED = 520;
const BACKWARDS = 260;

const MOVES_PER_BOX = 800;
/** Counting crossings takes the square of the wires. Past this many, short lines must do in their stead. */
const MAX_COUNTED_WIRES = 130;
/** How many wires or pairs of wires may be looked at in all, which keeps the work to about a second. */
const BUDGET = 1e8;

/** A linear congruential generator, from 0 up to 1. */
function randomNumbers(): () => number {
  let state = 1;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

export function tighten(start: Layers, wires: readonly Wire[], maxHeight: number): Layers {
  const boxes = start.flat();
  const countsCrossings = wires.length <= MAX_COUNTED_WIRES;
  const workPerMove = boxes.length + wires.length * (countsCrossings ? 10 + wires.length / 2 : 10);
  const moves = wires.length === 0 ? 0 : Math.min(boxes.length * MOVES_PER_BOX, BUDGET / workPerMove);
  const random = randomNumbers();
  const pick = (count: number): number => Math.floor(random() * count);
  const costOf = costFunction(wires, maxHeight, countsCrossings);

  let current = { layers: start, cost: costOf(start) };
  let best = current;
  for (let move = 0; move < moves; move++) {
    const layers = current.layers.map(layer => [...layer]);
    const [source, target] = [layers[pick(layers.length)], layers[pick(layers.length)]];
    if (source.length === 0) continue;
    const [from, to] = [pick(source.length), pick(target.length + 1)];
    if (to < target.length && random() < 0.5) [source[from], target[to]] = [target[to], source[from]];
    else target.splice(to, 0, ...source.splice(from, 1));

    const cost = costOf(layers);
    const temperature = CROSSING * (1 - move / moves) ** 2;
    if (cost < current.cost - temperature * Math.log(random())) current = { layers, cost };
    if (current.cost < best.cost) best = current;
  }
  return best.layers.filter(layer => layer.length > 0);
}

/** Stacks each layer round the middle, with its number as `x`. False if a layer of several boxes is too tall. */
function place(layers: Layers, maxHeight: number): boolean {
  return layers.every((layer: readonly Box[], x) => {
    const height = stackedHeight(layer);
    let y = -height / 2;
    for (const box of layer) {
      box.x = x;
      box.y = y;
      y += box.height + TABLE_SPACING;
    }
    return layer.length < 2 || height <= maxHeight;
  });
}

function costFunction(wires: readonly Wire[], maxHeight: number, countsCrossings: boolean): (layers: Layers) => number {
  // Each wire as a straight line, with the height that it would have at the first layer.
  const lines = wires.map(() => ({ left: 0, right: 0, y: 0.5, slope: 0.5 }));
  return layers => {
    if (!place(layers, maxHeight)) return Infinity;
    let cost = 0;
    for (let position = 0; position < wires.length; position++) {
      const [from, to] = wires[position];
      const span = to.box.x - from.box.x;
      if (span === 0) return Infinity;
      const climb = to.box.y + to.offset - from.box.y - from.offset;
      cost += Math.abs(climb) * CLIMB + (Math.abs(span) - 1) * LAYER_CROSSED + (span < 0 ? BACKWARDS : 0);
      const line = lines[position];
      line.left = Math.min(from.box.x, to.box.x);
      line.right = Math.max(from.box.x, to.box.x);
      line.slope = climb / span;
      line.y = from.box.y + from.offset - line.slope * from.box.x;
    }
    return countsCrossings ? cost + countCrossings(lines) * CROSSING : cost;
  };
}

function countCrossings(lines: readonly { left: number; right: number; y: number; slope: number }[]): number {
  let count = 0;
  for (let first = 0; first < lines.length; first++) {
    const one = lines[first];
    for (let second = 0; second < first; second++) {
      const other = lines[second];
      const left = Math.max(one.left, other.left);
      const right = Math.min(one.right, other.right);
      if (left >= right) continue;
      const above = one.y - other.y;
      const slope = one.slope - other.slope;
      // Lines that meet at an end do not cross, whatever rounding says.
      if ((above + slope * left) * (above + slope * right) < -1) count++;
    }
  }
  return count;
}
