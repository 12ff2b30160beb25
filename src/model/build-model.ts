import { ModelError } from '../errors/errors.js';
import type { Dialect } from '../sql/dialect.js';
import type { ModelConfiguration } from './configuration/settings.js';
import type { Class } from './field-types.js';
import type { Model } from './metadata.js';
import { mapColumns } from './passes/columns.js';
import { addAlternateKeys, discoverKey, reportMissingKeys } from './passes/discover-keys.js';
import { applyAddedConventions, discoverTypes } from './passes/discover-types.js';
import { ModelDraft } from './passes/draft.js';
import { mapHierarchies } from './passes/hierarchies.js';
import { addIndexes } from './passes/indexes.js';
import { mapMembers } from './passes/map-members.js';
import { addRelationships } from './passes/relationships.js';
import { decideRequiredness } from './passes/requiredness.js';
import { flattenSeeds } from './passes/seeds.js';
import { mapTables, numberMembers } from './passes/tables.js';
import { addSoftDeletes, addTenancies } from './passes/tenants-and-soft-deletes.js';
import { checkVersionedLinks } from './passes/versioned-links.js';
import { SCAFFOLDING } from './published.js';

function discoverKeys(draft: ModelDraft): void {
  for (const type of draft.types) discoverKey(draft, type);
}

// A pass reports what is wrong and carries on, so that one error can list all of a model's problems.
const PASSES = [
  discoverTypes,
  applyAddedConventions,
  mapMembers,
  discoverKeys,
  addRelationships,
  addAlternateKeys,
  reportMissingKeys,
  decideRequiredness,
  mapHierarchies,
  mapColumns,
  addIndexes,
  addTenancies,
  addSoftDeletes,
  numberMembers,
  mapTables,
];

/** Turns shapes, annotations and fluent calls into a model, which nothing changes afterwards. `sets` names each class that has a set. */
export function buildModel(
  configuration: ModelConfiguration,
  sets: ReadonlyMap<Class, string>,
  dialect: Dialect,
): Model {
  const draft = new ModelDraft(configuration, sets, dialect);
  for (const pass of PASSES) pass(draft);
  if (draft.problems.length === 0) checkVersionedLinks(draft);
  if (draft.problems.length === 0) flattenSeeds(draft);
  if (draft.problems.length > 0) throw new ModelError(draft.problems);
  return finish(draft);
}

function finish({ types, typesByClass, foreignKeys, seeds, dialect, naming }: ModelDraft): Model {
  const parts = types.flatMap(type => [
    type,
    ...type.properties,
    ...type.navigations,
    ...type.ownedObjects,
    ...type.keys,
    ...type.indexes,
  ]);
  for (const part of new Set<object>([...parts, ...foreignKeys])) {
    const fields = part as Record<string, unknown>;
    for (const name of SCAFFOLDING) {
      if (fields[name] !== undefined) fields[name] = undefined;
    }
  }
  return {
    entityTypes: types,
    foreignKeys,
    findEntityType: (type: Class | string) =>
      typeof type === 'string' ? types.find(it => it.name === type) : typesByClass.get(type),
    dialect,
    naming,
    seeds,
  };
}
