// Collections in all their forms as sequences, and several of them joined end to end.
import { queryTooLarge } from '../../errors/query-errors.js';
import { FALSE, not } from '../../sql/build.js';
import { concat } from '../relational/set-operations.js';
import { RowSet } from '../symbolic/row-set.js';
import { describe } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Sequence, TupleValue, Value } from '../symbolic/values.js';
import { hostMember, itemsOf } from './members.js';

const MAX_ITEMS = 200;

export const isList = (value: unknown): boolean => Array.isArray(value) || value instanceof Set;

/** A sequence with one more step, which is taken only when it is used. */
export function withStep(translation: Translation, source: Sequence, step: (rows: RowSet) => RowSet | void): Sequence {
  const { span } = translation;
  const open = (): RowSet =>
    translation.at(span, () => {
      const rows = source.open();
      return step(rows) ?? rows;
    });
  return { kind: 'sequence', open };
}

const isArrayColumn = (value: Value): boolean =>
  value.kind === 'scalar' && (value.codec.kind === 'array' || (value.codec.kind === 'json' && !value.codec.members));

const isMissing = (value: Value): boolean => value.kind === 'host' && (value.sample ?? null) === null;

/** A collection in any of its forms. One that is missing is empty. */
export function toSequence(translation: Translation, value: Value): Sequence {
  if (value.kind === 'sequence') return value;
  if (value.kind === 'computed') throw value.refusal;
  if (isArrayColumn(value)) return itemsOf(translation, value);
  if (value.kind === 'tuple')
    return endToEnd(
      translation,
      value.items.map(item => only(translation, item)),
    );
  if (value.kind === 'host' && isList(value.sample)) return toSequence(translation, tupleOf(translation, value));
  if (value.kind === 'choice') {
    const branches = [[value.test, value.whenTrue] as const, [not(value.test), value.whenFalse] as const];
    const parts = branches
      .filter(([, it]) => !isMissing(it) && !(it.kind === 'tuple' && it.items.length === 0))
      .map(([test, it]) => withStep(translation, toSequence(translation, it), rows => rows.filter(test)));
    return endToEnd(translation, parts);
  }
  if (value.kind === 'scalar' && /^(string|bytes)$/.test(value.codec.kind))
    translation.refuse(`SQL cannot go through the parts of ${describe(value)}`, 'Do that in the last select.');
  if (value.kind === 'host') translation.checkDefined(value);
  return translation.refuse(`${describe(value)} is not a collection`, 'Use a navigation, an array or a query here.');
}

function only(translation: Translation, element: Value): Sequence {
  return { kind: 'sequence', open: () => Object.assign(RowSet.ofOneRow(translation), { element }) };
}

function tupleOf(translation: Translation, list: Host): TupleValue {
  const array = translation.once([list, 'array'], () => translation.derive([list], (it: unknown[]) => [...it]));
  const length = translation.pin(array, (it: unknown[]) => it.length);
  if (length > MAX_ITEMS) throw queryTooLarge('items in a list that becomes rows', MAX_ITEMS);
  return { kind: 'tuple', items: Array.from({ length }, (_, index) => hostMember(translation, array, index)) };
}

function endToEnd(translation: Translation, parts: readonly Sequence[]): Sequence {
  if (parts.length === 0)
    return withStep(translation, only(translation, translation.constant(null)), rows => rows.filter(FALSE));
  if (parts.length === 1) return { ...parts[0], isSet: false, key: undefined, callMethod: undefined };
  const { span } = translation;
  const open = (): RowSet =>
    translation.at(span, () => {
      const sides = parts.map(part => part.open());
      // An array has an order even where none was asked for.
      for (const side of sides) side.order = side.fullOrder;
      return concat(translation, sides);
    });
  return { kind: 'sequence', open, parts };
}

/** What stands between the brackets of an array: an item, or `...items`. */
export interface ArrayPart {
  readonly value: Value;
  readonly isSpread: boolean;
}

export function arrayOfParts(translation: Translation, parts: readonly ArrayPart[]): Value {
  const lists = parts.map(({ value, isSpread }): Value => {
    if (!isSpread) return { kind: 'tuple', items: [value] };
    return value.kind === 'host' && isList(value.sample) ? tupleOf(translation, value) : value;
  });
  if (lists.every(list => list.kind === 'tuple')) return { kind: 'tuple', items: lists.flatMap(list => list.items) };
  const sequences = lists.flatMap(list =>
    list.kind === 'tuple' ? list.items.map(item => only(translation, item)) : [toSequence(translation, list)],
  );
  return endToEnd(translation, sequences);
}

/** Whether `concat` and `flat` take the items of a value, or else the value itself. */
export function isArray(translation: Translation, value: Value): boolean {
  if (value.kind === 'host') return Array.isArray(value.sample);
  if (value.kind === 'sequence') return !value.isSet;
  const possible =
    value.kind === 'choice'
      ? [isArray(translation, value.whenTrue), isArray(translation, value.whenFalse)]
      : value.kind === 'scalar' && isArrayColumn(value)
        ? [true, value.gaps.length === 0 && value.codec.element !== undefined]
        : [value.kind === 'tuple'];
  if (possible.some(it => it !== possible[0]))
    translation.refuse('what is to be joined or flattened is not an array in every row', 'Write (value ?? []).');
  return possible[0];
}

export function concatenated(translation: Translation, receiver: Value, args: readonly Value[]): Value {
  const others = args.map(value => ({ value, isSpread: isArray(translation, value) }));
  return arrayOfParts(translation, [{ value: receiver, isSpread: true }, ...others]);
}
