// An entity does not show which of its navigations a query has loaded. For `asPlain`, that is noted as it is read.
import type { EntityType, Navigation } from '../../model/metadata.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Include } from '../symbolic/values.js';
import { allIncludes } from '../translation/includes.js';
import { settingsOf } from '../query-settings.js';
import { entityIn } from './complete-navigation.js';
import type { EntityOrEntry, RowReader } from './plan.js';

/** A navigation that is loaded, and those that are loaded below it. */
export interface Branch {
  readonly navigation: Navigation;
  readonly below: readonly Branch[];
  /** For `includeRecursive`: how many levels a run loads. */
  readonly levels: ((inputs: readonly unknown[]) => number) | undefined;
}

export interface IncludedTree {
  readonly type: EntityType;
  readonly branches: readonly Branch[];
  readonly inputs: readonly unknown[];
}

const trees = new WeakMap<object, IncludedTree>();

/** Defined for the entities that a plain query gives, and not for those that it includes. */
export const includedTreeOf = (entity: object): IncludedTree | undefined => trees.get(entity);

function branchesOf(
  translation: Translation,
  type: EntityType,
  explicit: readonly Include[],
  above: readonly Navigation[],
): Branch[] {
  return allIncludes(translation, type, explicit, above).map(({ navigation, children, recursion }) => {
    const readDepth = recursion?.depth?.read ?? (() => Infinity);
    return {
      navigation,
      below: branchesOf(translation, navigation.targetType, children, [...above, navigation]),
      levels: recursion && (inputs => readDepth(inputs) as number),
    };
  });
}

/** `above` are the navigations that include the entity. */
export function notingIncludes(
  translation: Translation,
  { type, includes }: EntityValue,
  above: readonly Navigation[],
  read: RowReader<EntityOrEntry>,
): RowReader<EntityOrEntry> {
  if (!settingsOf(translation).isPlain || above.length > 0) return read;
  const branches = branchesOf(translation, type, includes, []);
  return (row, reading) => {
    const item = read(row, reading);
    // The entry of a plain join row may be put off, and there is then none.
    if (item) trees.set(entityIn(item), { type, branches, inputs: reading.inputs });
    return item;
  };
}
