// A reference that was joined where filters are ignored must not serve the query outside, where they hold.
import type { Navigation } from '../../model/metadata.js';
import { getOrAdd } from '../../support/get-or-add.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue } from '../symbolic/values.js';

type References = Map<Navigation, EntityValue>;

/** What the current inner query has joined, in place of what each entity has joined outside it. */
const ownJoins = new WeakMap<Translation, Map<References, References> | undefined>();

export function withOwnJoins<T>(translation: Translation, work: () => T): T {
  const outer = ownJoins.get(translation);
  ownJoins.set(translation, new Map());
  try {
    return work();
  } finally {
    ownJoins.set(translation, outer);
  }
}

/** The entity, with the references that were joined under the filters which hold here. */
export function underCurrentFilters(translation: Translation, entity: EntityValue): EntityValue {
  const joins = ownJoins.get(translation);
  return joins ? { ...entity, references: getOrAdd(joins, entity.references, () => new Map()) } : entity;
}
