// A quick way through `add` for the usual graph: new entities whose keys are left to be generated, with relationships
// that do not contradict each other. It gives what a `Detection` gives, and leaves every other graph to that.
import type { Class } from '../model/field-types.js';
import type { EntityType, ForeignKey, Navigation } from '../model/metadata.js';
import { isUnsetKey } from '../model/storage/keys.js';
import { access, GeneratedFunction } from '../support/generated-function.js';
import { getOrAdd } from '../support/get-or-add.js';
import { keySource, pathSource, valueSource } from './accessor-sources.js';
import { type Accessors, accessorsOf } from './accessors.js';
import { Entry } from './entry.js';
import { giveInitialValues } from './initial-values.js';
import { addDependentSource } from './track-loaded.js';
import type { Tracker } from './tracker.js';

/** The code for one entity type. */
interface Steps {
  readonly accessors: Accessors;
  readonly hasUuid: boolean;
  /** Notes the entry's principals in its links, and changes no entity. False if it meets anything unusual. */
  survey(entry: Entry, graph: NewGraph): boolean;
  link(entry: Entry, tracker: Tracker): void;
}

/** In a link's `place` until it is linked: the principal's collection holds the entity already. */
const IS_HELD = -2;

export class NewGraph {
  readonly #tracker: Tracker;
  readonly #entries: Entry[] = [];
  readonly #steps: Steps[] = [];
  readonly #fresh = new Map<object, Entry>();
  /** Entries whose many-to-many links are still to be detected. */
  readonly joined: Entry[] = [];
  #lastClass: unknown;
  #lastSteps: Steps | undefined;

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
  }

  /** False, having changed nothing, if the graph is not of the usual kind. */
  add(roots: readonly object[]): boolean {
    const [entries, steps] = [this.#entries, this.#steps];
    if (!roots.every(root => this.reachNew(root, undefined))) return false;
    for (let index = 0; index < entries.length; index++) {
      if (!steps[index].survey(entries[index], this)) return false;
    }
    const { map, fixUp } = this.#tracker;
    map.addAll(this.#fresh);
    entries.forEach((entry, index) => {
      if (!steps[index].hasUuid) return;
      giveInitialValues(entry);
      fixUp.register(entry);
    });
    entries.forEach((entry, index) => steps[index].link(entry, this.#tracker));
    return true;
  }

  /** The entry of a new entity, or of a tracked one that is not being deleted. */
  reach(value: unknown, expected: EntityType): Entry | undefined {
    const tracked = this.#tracker.map.entryOf(value as object);
    if (!tracked) return this.reachNew(value, expected);
    return tracked.isAlive && isA(tracked.type, expected) ? tracked : undefined;
  }

  reachNew(value: unknown, expected: EntityType | undefined): Entry | undefined {
    const entry = this.#fresh.get(value as object) ?? this.#admit(value);
    return entry && (!expected || isA(entry.type, expected)) ? entry : undefined;
  }

  #admit(value: unknown): Entry | undefined {
    const { map, model } = this.#tracker;
    if (typeof value !== 'object' || value === null || !Object.isExtensible(value)) return undefined;
    if (map.entryOf(value) || map.detachedEntryOf(value)) return undefined;
    const entityClass = Object.getPrototypeOf(value)?.constructor as Class;
    if (entityClass !== this.#lastClass) {
      const type = model.findEntityType(entityClass);
      this.#lastClass = entityClass;
      this.#lastSteps = (type && getOrAdd(generated, type, () => generate(type))) || undefined;
    }
    const steps = this.#lastSteps;
    if (!steps) return undefined;
    const entry = new Entry(steps.accessors, value, steps.accessors.hasShadow ? [] : undefined);
    this.#fresh.set(value, entry);
    this.#entries.push(entry);
    this.#steps.push(steps);
    return entry;
  }
}

const isA = (type: EntityType, expected: EntityType): boolean =>
  type === expected || expected.concreteTypes.includes(type);

const generated = new WeakMap<EntityType, Steps | false>();

function isUsual(type: EntityType): boolean {
  const { keys, foreignKeys, navigations } = type;
  const columns = foreignKeys.flatMap(foreignKey => foreignKey.properties);
  const [key] = keys[0]?.properties ?? [];
  const isPlain = (it: Navigation | undefined): boolean => !it || (it.path.length === 1 && !it.isLazy);
  return (
    keys.length === 1 &&
    keys[0].properties.length === 1 &&
    (key.generator === 'identity' || key.generator === 'uuid') &&
    !type.isAbstract &&
    !type.ownership &&
    !type.discriminator &&
    type.joinedNavigations.length === 0 &&
    new Set(columns).size === foreignKeys.length &&
    columns.length === foreignKeys.length &&
    columns.every(it => !it.isKey && !it.container && !it.codec.stored) &&
    foreignKeys.every(it => isPlain(it.principalToDependent)) &&
    navigations.every(isPlain)
  );
}

function generate(type: EntityType): Steps | false {
  if (!isUsual(type)) return false;
  const code = new GeneratedFunction();
  const [key] = type.primaryKey!.properties;
  const survey = [
    'const { entity, shadow, links } = entry;',
    'let value, other, link;',
    `if (!${code.use(isUnsetKey)}(${valueSource(key)})) return false;`,
    ...type.foreignKeys.filter(it => it.isUnique).map(it => `if (links[${it.index}].key != null) return false;`),
    ...type.navigations.map(it => `value = ${pathSource(it.path)};\n${surveySource(code, it)}`),
    'return true;',
  ];
  const link = [
    'const { entity, shadow, links } = entry;',
    'let value, link, principal, isHeld;',
    ...type.foreignKeys.flatMap(foreignKey => linkSource(code, foreignKey)),
  ];
  return code.evaluate(`{
    accessors: ${code.use(accessorsOf(type))},
    hasUuid: ${type.properties.some(property => property.generator === 'uuid')},
    survey(entry, graph) { ${survey.join('\n')} },
    link(entry, tracker) { ${link.join('\n')} },
  }`);
}

function surveySource(code: GeneratedFunction, navigation: Navigation): string {
  const { foreignKey, isOnDependent, isOptional, isSet, targetForeignKey } = navigation;
  if (foreignKey.isUnique) return 'if (value != null) return false;';
  const target = code.use(navigation.targetType);
  const isOtherwiseLinked = (principal: string): string =>
    `link.principal !== undefined && link.principal !== ${principal}`;
  if (isOnDependent) {
    return `if (value != null) {
      link = links[${foreignKey.index}];
      if ((other = graph.reach(value, ${target})) === undefined || ${isOtherwiseLinked('other')}) return false;
      link.principal = other;
    }`;
  }
  const forItem = targetForeignKey
    ? `if (graph.reach(item, ${target}) === undefined) return false;`
    : `if ((other = graph.reachNew(item, ${target})) === undefined) return false;
      link = other.links[${foreignKey.index}];
      if (link.place === ${IS_HELD} || ${isOtherwiseLinked('entry')}) return false;
      link.principal = entry;
      link.place = ${IS_HELD};`;
  return `if (${isSet ? 'value instanceof Set' : 'Array.isArray(value)'}) {
    for (const item of value) { ${forItem} }
    ${targetForeignKey ? `if (value.${isSet ? 'size' : 'length'} > 0 && graph.joined.at(-1) !== entry) graph.joined.push(entry);` : ''}
  } else if (${isOptional ? 'value !== undefined' : 'true'}) return false;`;
}

function linkSource(code: GeneratedFunction, foreignKey: ForeignKey): string[] {
  const {
    index,
    properties,
    principalKey,
    dependentToPrincipal: reference,
    principalToDependent: collection,
  } = foreignKey;
  const [source] = principalKey.properties;
  const setReference = (to: string): string => (reference ? `entity${access(reference.path[0])} = ${to};` : '');
  const principalsKey = source.isShadow ? `principal.shadow[${source.index}]` : `principal.${pathSource(source.path)}`;
  const unloaded = reference?.isNullable && !reference.isOptional ? 'null' : 'undefined';
  return [
    `link = links[${index}];`,
    'if ((principal = link.principal) !== undefined) {',
    `isHeld = link.place === ${IS_HELD};`,
    addDependentSource(code, foreignKey, 'principal'),
    `${valueSource(properties[0])} = ${principalsKey} ?? undefined;`,
    `link.key = ${keySource(code, properties)};`,
    setReference('principal.entity'),
    collection ? `if (!isHeld) tracker.navigations.place(entry, ${code.use(collection)}, false);` : '',
    '} else if (link.key == null) {',
    setReference(String(reference?.absent)),
    `} else if (tracker.map.byKey[${principalKey.id}]?.has(link.key)) {`,
    `tracker.fixUp.follow(entry, ${code.use(foreignKey)});`,
    '} else {',
    setReference(unloaded),
    `tracker.map.wait(entry, ${code.use(foreignKey)});`,
    '}',
  ];
}
