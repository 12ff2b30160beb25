// The query filters that hold within a query that stands inside a lambda.
import { invalidQuery } from '../../errors/query-errors.js';
import type { Navigation } from '../../model/metadata.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { chainOf, type QueryNode } from '../query-node.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue } from '../symbolic/values.js';

export type Within = <T>(work: () => T) => T;

type Ignored = true | string[];
type References = Map<Navigation, EntityValue>;

const eitherOf = (left: Ignored, right: Ignored): Ignored => left === true || right === true || [...left, ...right];

/** While an inner query ignores filters: what it has joined, in place of what each entity has joined outside it. */
const ownJoins = new WeakMap<Translation, Map<References, References> | undefined>();

/** The entity, with references that are joined under the filters which hold here, and serve nowhere else. */
export function underCurrentFilters(translation: Translation, entity: EntityValue): EntityValue {
  const joins = ownJoins.get(translation);
  return joins ? { ...entity, references: getOrAdd(joins, entity.references, () => new Map()) } : entity;
}

function ignoredBy({ model }: Translation, last: QueryNode): Ignored {
  const calls = chainOf(last).filter(node => node.kind === 'ignoreQueryFilters');
  const names = calls.flatMap(node => (node.detail as string[] | undefined) ?? []);
  const known = new Set(model.entityTypes.flatMap(type => type.queryFilters.flatMap(filter => filter.name ?? [])));
  const unknown = names.find(name => !known.has(name));
  if (unknown === undefined) return calls.some(node => node.detail === undefined) || names;
  throw invalidQuery(
    `There is no query filter named ${JSON.stringify(unknown)}.`,
    `Use one of: ${[...known].join(', ') || '(none)'}.`,
  );
}

/**
 * Sets the filters for work on an inner query. Those that it ignores stay on for the query around it. One that is being
 * applied stays off, though the rows may be opened after it is done.
 */
export function filtersWithin(translation: Translation, last: QueryNode): Within {
  const { options, activeFilters } = translation;
  const beingApplied = [...activeFilters];
  const own = ignoredBy(translation, last);
  const ignored = eitherOf(options.ignoredFilters, own);
  const joins = own === true || own.length > 0 ? new Map() : ownJoins.get(translation);
  return work => {
    const [outer, outerJoins] = [options.ignoredFilters, ownJoins.get(translation)];
    const added = beingApplied.filter(filter => !activeFilters.has(filter));
    options.ignoredFilters = eitherOf(outer, ignored);
    ownJoins.set(translation, joins ?? outerJoins);
    for (const filter of added) activeFilters.add(filter);
    try {
      return work();
    } finally {
      options.ignoredFilters = outer;
      ownJoins.set(translation, outerJoins);
      for (const filter of added) activeFilters.delete(filter);
    }
  };
}
