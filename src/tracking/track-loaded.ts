// Generates the function that starts to track an entity which a query has just made. It does the usual case of fix-up
// itself, and leaves the rest to `FixUp`.
import type { EntityType, ForeignKey, Navigation } from '../model/metadata.js';
import { access, GeneratedFunction } from '../support/generated-function.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { ShardedMap } from '../support/sharded-map.js';
import { snapshotsSource, storedKeySource } from './accessor-sources.js';
import { accessorsOf } from './accessors.js';
import { Dependents } from './dependents.js';
import { Entry, Link } from './entry.js';
import type { Tracker } from './tracker.js';

/** `entries` is the identity map of the primary key, which does not have `key`. Call `settle` after the last entity. */
export type TrackLoaded = (
  tracker: Tracker,
  entity: object,
  shadow: unknown[] | undefined,
  key: unknown,
  entries: ShardedMap<Entry>,
) => Entry;

const generated = new WeakMap<EntityType, TrackLoaded>();

export const trackLoadedOf = (type: EntityType): TrackLoaded => getOrAdd(generated, type, () => generate(type));

function generate(type: EntityType): TrackLoaded {
  const code = new GeneratedFunction();
  const referring = type.referencingForeignKeys.filter(it => it.principalKey === type.primaryKey);
  const isAwaited = referring.map(it => `map.waiting[${it.id}] !== undefined`).join(' || ');
  return code.compile('tracker, entity, shadow, key, entries', [
    'const { map, fixUp } = tracker;',
    'let value, link, items;',
    `const original = ${snapshotsSource(code, type)};`,
    `const entry = new ${code.use(Entry)}(${code.use(accessorsOf(type))}, entity, shadow, original, key);`,
    'entries.set(key, entry);',
    'map.add(entry);',
    ...type.foreignKeys.flatMap(foreignKey => findPrincipal(code, foreignKey)),
    `if (${type.foreignKeys.map(it => `${principalOf(it)} !== undefined`).join(' || ') || 'false'}) {`,
    `const links = (entry.knownLinks = ${code.array(type.foreignKeys.map(it => newLink(code, it)))});`,
    ...linkAll(code, type),
    '}',
    type.keys.length > 1 ? 'fixUp.register(entry);' : '',
    isAwaited && `if (${isAwaited}) fixUp.linkWaiting(entry, 0, key, true);`,
    'return entry;',
  ]);
}

const newLink = (code: GeneratedFunction, { properties }: ForeignKey): string =>
  `new ${code.use(Link)}(${storedKeySource(code, properties)})`;
const principalOf = ({ index }: ForeignKey): string => `principal${index}`;
const fieldOf = (holder: string, { path }: Navigation): string => holder + access(path[0]);

function findPrincipal(code: GeneratedFunction, foreignKey: ForeignKey): string[] {
  const principal = principalOf(foreignKey);
  const found = foreignKey.principalType.baseType
    ? `map.principalFor(${code.use(foreignKey)}, value)`
    : `map.byKey[${foreignKey.principalKey.id}]?.get(value)`;
  return [
    `let ${principal};`,
    `if ((value = ${storedKeySource(code, foreignKey.properties)}) != null && (${principal} = ${found}) === undefined)`,
    `map.wait(entry, ${code.use(foreignKey)});`,
  ];
}

const isPlain = (navigation: Navigation | undefined): boolean => !navigation || navigation.path.length === 1;
const isUsual = (it: ForeignKey): boolean =>
  !it.isUnique && isPlain(it.dependentToPrincipal) && isPlain(it.principalToDependent);

function linkAll(code: GeneratedFunction, type: EntityType): string[] {
  const { foreignKeys, joinedNavigations } = type;
  const inGeneral = (it: ForeignKey): string =>
    `if (${principalOf(it)} !== undefined) fixUp.adopt(entry, ${code.use(it)}, ${principalOf(it)});`;
  const isAlive = (it: ForeignKey): string => `${principalOf(it)}?.fate === 'alive'`;
  if (joinedNavigations.length === 0) {
    return foreignKeys.flatMap(it =>
      isUsual(it) ? [`if (${isAlive(it)}) {`, ...linkOne(code, it), `} else ${inGeneral(it)}`] : [inGeneral(it)],
    );
  }
  if (!foreignKeys.every(isUsual) || !joinedNavigations.every(isPlain)) return foreignKeys.map(inGeneral);
  return [
    `if (${foreignKeys.map(isAlive).join(' && ')}) {`,
    ...foreignKeys.flatMap(it => linkOne(code, it)),
    // The application may have put the other end there already.
    ...joinedNavigations.map(it =>
      whereArray(code, it, `tracker.navigations.addToArray(items, ${principalOf(it.targetForeignKey!)}.entity)`),
    ),
    '} else {',
    ...foreignKeys.map(inGeneral),
    '}',
  ];
}

/** Puts `entry`, whose `link` this is, among a principal's dependents. */
export function addDependentSource(code: GeneratedFunction, foreignKey: ForeignKey, principal: string): string {
  const slots = code.array(foreignKey.principalType.referencingForeignKeys.map(() => 'undefined'));
  const dependents = `(${principal}.dependents ??= ${slots})[${foreignKey.principalIndex}]`;
  return `(${dependents} ??= new ${code.use(Dependents)}(${foreignKey.index})).add(entry, link);`;
}

function linkOne(code: GeneratedFunction, foreignKey: ForeignKey): string[] {
  const { index, dependentToPrincipal: reference, principalToDependent: collection } = foreignKey;
  const principal = principalOf(foreignKey);
  return [
    `link = links[${index}];`,
    `link.principal = ${principal};`,
    addDependentSource(code, foreignKey, principal),
    reference ? `${fieldOf('entity', reference)} = ${principal}.entity;` : '',
    collection ? whereArray(code, collection, 'items.push(entity)') : '',
  ];
}

function whereArray(code: GeneratedFunction, navigation: Navigation, add: string): string {
  const collection = fieldOf(`${principalOf(navigation.foreignKey)}.entity`, navigation);
  return `if (Array.isArray(items = ${collection})) ${add}; else tracker.navigations.place(entry, ${code.use(navigation)}, false);`;
}
