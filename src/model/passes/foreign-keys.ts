import {
  ambiguousForeignKey,
  foreignKeyDoesNotFit,
  invalidConfiguration,
  unknownMember,
} from '../../errors/model-problems.js';
import { Settings } from '../configuration/settings.js';
import { familyOf, haveSameItems, isKindOf, qualifiedName } from '../hierarchy.js';
import type { Reason } from '../metadata.js';
import { upperFirst } from '../naming.js';
import { annotatedKeyOf, callFor, chooseDependent, type DirectedPair, keyPrefixes } from './choose-dependent.js';
import { keyOn, reasonForKey } from './discover-keys.js';
import {
  addKey,
  addShadowProperty,
  findProperty,
  type ForeignKeyDraft,
  type KeyDraft,
  type ModelDraft,
  type PropertyDraft,
  type TypeDraft,
} from './draft.js';
import { type Candidate, describeTypes, findCandidate, findInPrimaryKey, fit } from './foreign-key-candidates.js';
import type { Pair } from './pair-navigations.js';

interface Choice {
  readonly properties: PropertyDraft[];
  readonly reason: Reason;
}

const byConvention = (detail: string): Reason => ({ source: 'convention', detail });

/** Gives each relationship its foreign key: named fields first, then fields found by name, then shadow properties. */
export function addForeignKeys(draft: ModelDraft, pairs: readonly Pair[]): Map<Pair, ForeignKeyDraft> {
  const made = new Map<Pair, ForeignKeyDraft>();
  const directed = pairs.map(pair => chooseDependent(draft, pair)).filter(it => it !== undefined);
  const keys = new Map(directed.map(it => [it, principalKeyOf(draft, it)]));
  const remaining = new Set(directed.filter(it => keys.get(it)));
  const settle = (relationship: DirectedPair, choice: Choice | undefined): void => {
    remaining.delete(relationship);
    const foreignKey = choice && addForeignKey(draft, relationship, keys.get(relationship)!, choice);
    if (foreignKey) made.set(relationship.pair, foreignKey);
  };

  for (const relationship of remaining) {
    const named = namedKey(relationship);
    if (named) settle(relationship, propertiesNamed(draft, relationship, named.names, named.reason));
  }

  const found = [...remaining].flatMap(it => {
    const candidate = draft.uses('foreign-key-discovery') ? discover(it, keys.get(it)!) : undefined;
    return candidate && !isInUse(it.dependent.type, candidate.properties) ? [{ relationship: it, ...candidate }] : [];
  });
  for (const { relationship, properties, pattern } of found) {
    const rivals = found.filter(
      it =>
        it.properties[0] === properties[0] &&
        haveSameItems(it.properties, properties) &&
        overlap(it.relationship.dependent.type, relationship.dependent.type),
    );
    if (rivals.length > 1)
      reportRivals(
        draft,
        rivals.map(it => it.relationship),
        properties,
      );
    settle(relationship, { properties, reason: { ...byConvention(pattern), convention: 'foreign-key-discovery' } });
  }

  for (const relationship of remaining)
    settle(
      relationship,
      sharedPrimaryKey(relationship, keys.get(relationship)!) ?? impliedKey(relationship, keys.get(relationship)!),
    );
  return made;
}

const overlap = (left: TypeDraft, right: TypeDraft): boolean => isKindOf(left, right) || isKindOf(right, left);

function isInUse(type: TypeDraft, properties: readonly PropertyDraft[]): boolean {
  return familyOf(type).some(member =>
    member.foreignKeys.some(foreignKey => haveSameItems(foreignKey.properties, properties)),
  );
}

function reportRivals(draft: ModelDraft, rivals: readonly DirectedPair[], properties: readonly PropertyDraft[]): void {
  const names = rivals.map(({ dependent, principal }) => {
    const navigation = dependent.navigation ?? principal.navigation;
    return navigation ? qualifiedName(navigation) : `a relationship to ${principal.type.name}`;
  });
  const [{ dependent, principal }] = rivals;
  draft.report(
    ambiguousForeignKey(
      dependent.type.name,
      properties.map(it => it.name),
      names,
      callFor(dependent, principal),
    ),
  );
}

function principalKeyOf(draft: ModelDraft, { pair, principal, dependent }: DirectedPair): KeyDraft | undefined {
  const isKeyless = (type: TypeDraft): boolean => type.rootType.configuration.values.key?.length === 0;
  if (isKeyless(principal.type) || (principal.navigation && isKeyless(dependent.type))) {
    const keyless = isKeyless(principal.type) ? principal.type : dependent.type;
    return draft.report(
      invalidConfiguration(
        keyless.name,
        'has no key, so no navigation or foreign key can lead to it',
        'Give it a key, or ignore the navigation.',
      ),
    );
  }
  const names = pair.settings.values.principalKey;
  return names ? keyOn(draft, principal.type, names) : principal.type.primaryKey;
}

function namedKey({
  pair,
  dependent,
  principal,
}: DirectedPair): { names: readonly string[]; reason: Reason } | undefined {
  const { values, sources } = pair.settings;
  if (values.foreignKey)
    return {
      names: values.foreignKey,
      reason: { source: sources.foreignKey!, detail: `hasForeignKey(${values.foreignKey.join(', ')})` },
    };
  const annotated = annotatedKeyOf(dependent, principal);
  if (annotated || !values.sharesPrimaryKey || !dependent.type.primaryKey) return annotated;
  return {
    names: dependent.type.primaryKey.properties.map(it => it.name),
    reason: { source: 'fluent', detail: "EF6's one-to-one shares the primary key" },
  };
}

function propertiesNamed(
  draft: ModelDraft,
  { pair, dependent: { type } }: DirectedPair,
  names: readonly string[],
  reason: Reason,
): Choice | undefined {
  const columns = pair.settings.values.foreignKeyColumns;
  const properties = names.map((name, index) => {
    if (columns) type.configuration.field(name).set('fluent', { columnName: columns[index] });
    const existing = findProperty(type, name);
    if (existing || !type.members.has(name)) return existing ?? addImplied(type, name);
    return draft.report(
      unknownMember(
        type.name,
        name,
        'property',
        type.properties.map(it => it.name),
      ),
    );
  });
  return properties.every(property => property !== undefined) ? { properties, reason } : undefined;
}

function addImplied(type: TypeDraft, name: string): PropertyDraft {
  return Object.assign(addShadowProperty(type, name, { type: 'unsupported', nullable: true }), { isImplied: true });
}

function discover(
  { pair, dependent, principal, isUnique, candidate }: DirectedPair,
  key: KeyDraft,
): Candidate | undefined {
  if (candidate && key.isPrimary) return candidate;
  const prefixes = keyPrefixes(pair, dependent, principal);
  const found = findCandidate({
    dependent: dependent.type,
    key: key.properties,
    prefixes,
    isUnique,
    mayBePrimaryKey: pair.isOwnership,
  });
  return (
    found ??
    (isUnique || dependent.type === principal.type ? undefined : findInPrimaryKey(dependent.type, key.properties))
  );
}

/** A one-to-one whose dependent was named, but not its foreign key, uses the primary key if that fits. */
function sharedPrimaryKey(
  { pair, dependent, principal, isUnique, candidate }: DirectedPair,
  key: KeyDraft,
): Choice | undefined {
  const own = dependent.type.primaryKey?.properties;
  const applies =
    isUnique &&
    !candidate &&
    !pair.isOwnership &&
    !dependent.type.baseType &&
    dependent.type !== principal.type.rootType;
  if (!applies || pair.settings.values.isRequired === false || !own || !fit(own, key.properties)) return undefined;
  return { properties: own, reason: byConvention('a one-to-one with no foreign key field shares the primary key') };
}

function impliedKey({ pair, dependent, principal }: DirectedPair, key: KeyDraft): Choice {
  const { type } = dependent;
  const [prefix] = keyPrefixes(pair, dependent, principal);
  const taken = new Set(familyOf(type).flatMap(member => [...member.members.keys()].map(name => name.toLowerCase())));
  const properties = key.properties.map(({ name: keyName }) => {
    const name = keyName.toLowerCase().startsWith(prefix.toLowerCase()) ? keyName : prefix + upperFirst(keyName);
    let unique = name;
    for (let number = 1; taken.has(unique.toLowerCase()); number++) unique = name + number;
    taken.add(unique.toLowerCase());
    return addImplied(type, unique);
  });
  return { properties, reason: byConvention('no field matches, so it is a shadow property') };
}

function addForeignKey(
  draft: ModelDraft,
  relationship: DirectedPair,
  key: KeyDraft,
  { properties, reason }: Choice,
): ForeignKeyDraft | undefined {
  const { pair, dependent, principal, isUnique } = relationship;
  if (!fit(properties, key.properties)) {
    const call = callFor(dependent, principal);
    return draft.report(
      foreignKeyDoesNotFit(
        dependent.type.name,
        describeTypes(properties),
        principal.type.name,
        describeTypes(key.properties),
        call,
      ),
    );
  }
  properties.forEach(
    (property, index) =>
      (property.principal ??= property === key.properties[index] ? undefined : key.properties[index]),
  );

  const undecided = byConvention('');
  const foreignKey: ForeignKeyDraft = {
    declaringType: dependent.type,
    properties,
    principalType: principal.type,
    principalKey: key,
    dependentToPrincipal: dependent.navigation,
    principalToDependent: principal.navigation,
    isUnique,
    isRequired: false,
    deleteBehavior: 'ClientSetNull',
    name: pair.settings.values.name,
    settings: pair.settings,
    reasons: {
      ends: pair.reason,
      properties: reason,
      principalKey: reasonForKey(key, pair.settings.sources.principalKey),
      isRequired: undecided,
      deleteBehavior: undecided,
    },
    index: -1,
    principalIndex: -1,
    id: -1,
  };
  if (dependent.navigation)
    Object.assign(dependent.navigation, { foreignKey, isOnDependent: true, inverse: principal.navigation });
  if (principal.navigation) Object.assign(principal.navigation, { foreignKey, inverse: dependent.navigation });
  for (const type of familyOf(dependent.type)) type.foreignKeys.push(foreignKey);
  for (const type of familyOf(principal.type)) type.referencingForeignKeys.push(foreignKey);
  draft.foreignKeys.push(foreignKey);
  if (pair.isOwnership) addOwnedKey(draft, foreignKey);
  return foreignKey;
}

/** An owned object is identified by its owner and, in a collection, by a number within it. */
function addOwnedKey(draft: ModelDraft, ownership: ForeignKeyDraft): void {
  const type = ownership.declaringType;
  type.ownership = ownership;
  if (type.primaryKey) return addOrderColumn(draft, ownership);
  const ordinal = ownership.isUnique ? [] : [addShadowProperty(type, 'id', { type: 'int' })];
  for (const property of ordinal) property.generator = 'ordinal';
  addKey(type, [...ownership.properties, ...ordinal], true);
}

function addOrderColumn(draft: ModelDraft, { declaringType: type, principalToDependent }: ForeignKeyDraft): void {
  const name = type.configuration.values.orderColumn;
  if (name === undefined) return;
  if (!principalToDependent!.isCollection || principalToDependent!.isSet)
    draft.report(
      invalidConfiguration(type.name, 'is not in an array, so it has no order', 'Leave out hasOrderColumn.'),
    );
  else if (type.members.has(name))
    draft.report(invalidConfiguration(`${type.name}.${name}`, 'is taken', 'Give hasOrderColumn another name.'));
  else addShadowProperty(type, name, { type: 'int' }).generator = 'position';
}

/** Relata's own convention: `userId` with no navigation refers to `User`. */
export function addForeignKeysWithoutNavigations(draft: ModelDraft): void {
  if (!draft.uses('foreign-key-without-navigation')) return;
  const principals = new Map<string, TypeDraft>();
  for (const type of draft.typesByClass.values()) {
    const key = type.primaryKey?.properties;
    if (key?.length !== 1 || type.rootType.configuration.values.isView) continue;
    for (const suffix of ['id', key[0].name]) principals.set((type.name + suffix).toLowerCase(), type);
  }

  const pairs = draft.types.flatMap(type =>
    type.properties.flatMap((property): Pair[] => {
      const principal = principals.get(property.name.toLowerCase());
      const isWholeKey = haveSameItems(type.primaryKey?.properties ?? [], [property]);
      if (!principal || property.declaringType !== type || property.principal || property.isImplied || isWholeKey)
        return [];
      if (!fit([property], principal.primaryKey!.properties) || property.settings.values.computed) return [];
      const reason: Reason = {
        source: 'convention',
        convention: 'foreign-key-without-navigation',
        detail: `${qualifiedName(property)} is named after ${principal.name}, with no navigation`,
      };
      const settings: Pair['settings'] = new Settings();
      // Only a name speaks for this relationship, so it must never delete a row.
      settings.set('convention', { foreignKey: [property.name], deleteBehavior: 'ClientSetNull' });
      const source = { type, navigation: undefined, hasMany: false };
      return [
        {
          source,
          target: { type: principal, navigation: undefined, hasMany: true },
          settings,
          reason,
          configurations: [],
        },
      ];
    }),
  );
  for (const [pair, foreignKey] of addForeignKeys(draft, pairs)) foreignKey.reasons.properties = pair.reason;
}
