// Options hold for the whole query, wherever in the chain they stand. The last call wins.
import { invalidQuery } from '../errors/query-errors.js';
import type { Model } from '../model/metadata.js';
import { chainOf, isBinary, type QueryNode, type TrackingMode } from './query-node.js';
import type { QueryOptions, Translation } from './symbolic/translation.js';

export interface Settings extends QueryOptions {
  tracking: TrackingMode;
  lock: string | undefined;
  isPlain: boolean;
}

export const defaultSettings = (tracking: TrackingMode): Settings => ({
  tracking,
  lock: undefined,
  isPlain: false,
  ignoredFilters: [],
  ignoresAutoIncludes: false,
  isSingleQuery: false,
});

/** The planner makes every translation, and gives it these as its options. */
export const settingsOf = (translation: Translation): Settings => translation.options as Settings;

export function readSettings(model: Model, last: QueryNode, tracking: TrackingMode): Settings {
  const settings = defaultSettings(tracking);
  for (const { kind, detail } of chainOf(last)) {
    if (kind === 'tracking') settings.tracking = detail as TrackingMode;
    if (kind === 'asSingleQuery' || kind === 'asSplitQuery') settings.isSingleQuery = kind === 'asSingleQuery';
    if (kind === 'ignoreAutoIncludes') settings.ignoresAutoIncludes = true;
    if (kind === 'forUpdate') settings.lock = detail as string;
    if (kind === 'asPlain') settings.isPlain = true;
  }
  settings.ignoredFilters = ignoredFiltersOf(model, last);
  if (settings.isPlain) settings.tracking = 'noTracking';
  // A walk over cyclic data meets an entity twice, and must know it again.
  if (settings.tracking === 'noTracking' && isRecursive(last)) settings.tracking = 'identityResolution';
  return settings;
}

const isRecursive = (last: QueryNode): boolean =>
  chainOf(last).some(
    ({ kind, detail }) => kind === 'includeRecursive' || (isBinary(kind) && isRecursive(detail as QueryNode)),
  );

type IgnoredFilters = QueryOptions['ignoredFilters'];

export const eitherOf = (left: IgnoredFilters, right: IgnoredFilters): IgnoredFilters =>
  left === true || right === true || [...left, ...right];

export function ignoredFiltersOf(model: Model, last: QueryNode): IgnoredFilters {
  return chainOf(last)
    .filter(node => node.kind === 'ignoreQueryFilters')
    .map(({ detail }) => (detail ? checkFilterNames(model, detail as string[]) : true))
    .reduce(eitherOf, []);
}

function checkFilterNames(model: Model, names: string[]): string[] {
  const known = new Set(model.entityTypes.flatMap(type => type.queryFilters.flatMap(filter => filter.name ?? [])));
  const unknown = names.find(name => !known.has(name));
  if (unknown === undefined) return names;
  throw invalidQuery(
    `There is no query filter named ${JSON.stringify(unknown)}.`,
    `Use one of: ${[...known].join(', ') || '(none)'}.`,
  );
}
