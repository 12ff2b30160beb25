// Takes apart values whose shape differs from row to row, such as an object or null.
import { and, FALSE, not, TRUE } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { unify } from '../symbolic/choices.js';
import { isAbsent, NO_GAPS } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Value } from '../symbolic/values.js';

/** What one side's value is in the rows where `condition` holds. It is no choice, and never missing in those rows. */
export interface Alternative {
  readonly side: number;
  readonly condition: Expression;
  readonly value: Value;
}

const ABSENCES = { null: null, undefined, NaN };

export const isNullish = (value: Value): boolean => value.kind === 'host' && (value.sample ?? null) === null;

/** Whether two values are the same one in every run, whatever the row. */
export function isSameHost(left: Value, right: Value): boolean {
  if (left.kind !== 'host' || right.kind !== 'host') return false;
  const isFixed = (left.isConstant && right.isConstant) || left.sample === null;
  return left === right || (isFixed && Object.is(left.sample, right.sample));
}

function alternativesOf(translation: Translation, alternative: Alternative): Alternative[] {
  const { side, condition, value } = alternative;
  const where = (test: Expression, part: Value): Alternative => ({
    side,
    condition: and(condition, test),
    value: part,
  });
  if (value.kind === 'choice') {
    const branches = [where(value.test, value.whenTrue), where(not(value.test), value.whenFalse)];
    return branches.flatMap(branch => alternativesOf(translation, branch));
  }
  if (!('gaps' in value) || value.gaps.length === 0) return [alternative];
  const meanings = [...new Set(value.gaps.map(gap => gap.means))];
  const present = { ...value, gaps: NO_GAPS, ...(value.kind !== 'scalar' && { absent: FALSE }) };
  return [
    where(not(isAbsent(translation, value, meanings)), present),
    ...meanings.map(means => where(isAbsent(translation, value, [means]), translation.constant(ABSENCES[means]))),
  ];
}

const isMissing = (value: Value): boolean => isNullish(value) || (value.kind === 'host' && Number.isNaN(value.sample));

/** Whether the same columns can hold either value. */
function haveOneShape(translation: Translation, left: Value, right: Value): boolean {
  if (isMissing(left) || isMissing(right)) return isSameHost(left, right);
  if (left.kind === 'entity' && right.kind === 'entity') return left.type.rootType === right.type.rootType;
  if (left.kind === 'owned' && right.kind === 'owned') return left.owned === right.owned;
  if (left.kind === 'tuple' && right.kind === 'tuple') {
    const { items } = right;
    return left.items.length === items.length && left.items.every((it, index) => fit(translation, it, items[index]));
  }
  if (left.kind === 'object' && right.kind === 'object') {
    const { members } = right;
    return (
      left.members.size === members.size &&
      [...left.members].every(([name, it]) => members.has(name) && fit(translation, it, members.get(name)!))
    );
  }
  return isSameHost(left, right) || unify(translation, [left, right]) !== undefined;
}

/** Members that are themselves taken apart always fit. */
function fit(translation: Translation, left: Value, right: Value): boolean {
  return [left, right].some(it => it.kind === 'choice' || isNullish(it)) || haveOneShape(translation, left, right);
}

/** The alternatives of each side's value, with those of one shape together. */
export function alternativesByShape(translation: Translation, sides: readonly Value[]): Alternative[][] {
  const shapes: Alternative[][] = [];
  for (const alternative of sides.flatMap((value, side) =>
    alternativesOf(translation, { side, condition: TRUE, value }),
  )) {
    const shape = shapes.find(known => known.every(it => haveOneShape(translation, it.value, alternative.value)));
    if (shape) shape.push(alternative);
    else shapes.push([alternative]);
  }
  return shapes;
}
