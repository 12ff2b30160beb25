// The order of an array of owned objects that have keys of their own. It is stored in an order column, or not at all.
import { orderColumnOf } from '../model/hierarchy.js';
import type { Navigation, Property } from '../model/metadata.js';
import { isUnsetKey } from '../model/storage/keys.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Entry } from './entry.js';
import { narrowingOf } from './narrowed-includes.js';
import { itemsOf, ownedNavigationsOf } from './owned-rows.js';
import type { Tracker } from './tracker.js';

const keyedArrays = new WeakMap<object, readonly Navigation[]>();
const reported = new WeakSet<Entry>();

const isKeyedArray = ({ isCollection, isSet, targetType }: Navigation): boolean =>
  isCollection && !isSet && !targetType.properties.some(it => it.generator === 'ordinal');

/** Follows a detection. Gives an owner's items their positions, or reports, once, an order that would be lost. */
export function settleItemOrder(tracker: Tracker, owner: Entry): void {
  const navigations = getOrAdd(keyedArrays, owner.type, () => ownedNavigationsOf(owner.type).filter(isKeyedArray));
  for (const navigation of owner.isAlive ? navigations : []) {
    const entries = itemsOf(owner.entity, navigation).map(item => tracker.map.entryOf(item));
    const items = entries.filter((it): it is Entry => it?.isAlive === true);
    const column = orderColumnOf(navigation.targetType);
    const isUntouched = (): boolean => isAsLinked(items, owner, navigation);
    if (narrowingOf(owner.entity, navigation)) {
      if (column) append(items, column);
    } else if (column) {
      // Objects that were attached have positions that are not known, and need none until they move.
      const isUnplaced = (item: Entry): boolean => item.get(column) === undefined && !item.extras?.markedModified;
      const isKept = isAscending(items, [column, ...keyOf(navigation)]) || (isUntouched() && items.every(isUnplaced));
      if (!isKept) items.forEach((item, position) => item.set(column, position));
    } else if (!isAscending(items, keyOf(navigation)) && !isUntouched() && !reported.has(owner)) {
      reported.add(owner);
      tracker.listener?.onOrderLost(navigation);
    }
  }
}

const keyOf = ({ targetType, foreignKey }: Navigation): Property[] =>
  targetType.primaryKey!.properties.filter(it => !foreignKey.properties.includes(it));

/** Whether the items are all stored, and in the order in which they were loaded or attached. */
function isAsLinked(items: readonly Entry[], owner: Entry, { foreignKey }: Navigation): boolean {
  const linked = [...owner.dependentsOf(foreignKey)].filter(it => it.isAlive);
  const staysPut = (item: Entry): boolean => !item.isNew && !item.isPropertyModified(foreignKey.properties.at(-1)!);
  return items.every((item, index) => item === linked[index] && staysPut(item));
}

/** Whether a query that sorts by these columns would give the items in this order. */
function isAscending(items: readonly Entry[], columns: readonly Property[]): boolean {
  const valuesOf = (item: Entry): unknown[] =>
    columns.map(it => (it.generator === 'identity' && isUnsetKey(item.get(it)) ? Infinity : item.get(it)));
  let before: unknown[] | undefined;
  for (const values of items.map(valuesOf)) {
    if (values.includes(undefined) || (before && isLess(values, before))) return false;
    before = values;
  }
  return true;
}

function isLess(left: readonly unknown[], right: readonly unknown[]): boolean {
  const at = left.findIndex((value, index) => value !== right[index]);
  return at >= 0 && (left[at] as number) < (right[at] as number);
}

/** An array that an include has sorted or filtered says nothing of the order. What is new goes last. */
function append(items: readonly Entry[], column: Property): void {
  let last = items.reduce((max, item) => Math.max(max, (item.get(column) as number | undefined) ?? -1), -1);
  for (const item of items) {
    if (item.isNew && item.get(column) === undefined) item.set(column, ++last);
  }
}
