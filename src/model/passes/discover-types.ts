import { invalidConfiguration, missingShape, selector, staleShape } from '../../errors/model-problems.js';
import { applyAnnotations, isMarkedNotMapped, isMarkedOwned } from '../configuration/annotations.js';
import { TypeConfiguration } from '../configuration/settings.js';
import { construct } from '../construction.js';
import type { Class } from '../field-types.js';
import { type ClassShape, classOf, detailsOf, displayName, type FieldDetails, shapeOf } from '../shapes.js';
import type { ModelDraft, TypeDraft } from './draft.js';

export type FieldRole = 'ignored' | 'property' | 'navigation' | 'owned';

/** What a field of a class with this configuration becomes. */
export function roleOf(
  draft: ModelDraft,
  configuration: TypeConfiguration,
  name: string,
  field: FieldDetails,
): FieldRole {
  const settings = configuration.fields.get(name)?.values;
  const target = classOf(field);
  if (settings?.isIgnored) return 'ignored';
  if (!target || settings?.conversion) return 'property';
  if (configuration.owned.has(name)) return 'owned';
  if (isIgnoredClass(draft, target)) return 'ignored';
  if (draft.valueClasses.has(target)) return 'property';
  return isOwnedClass(draft, target) ? 'owned' : 'navigation';
}

function isIgnoredClass({ configuration }: ModelDraft, type: Class): boolean {
  return configuration.ignoredClasses.has(type) || (isMarkedNotMapped(type) && !configuration.types.has(type));
}

const isOwnedClass = (draft: ModelDraft, type: Class): boolean =>
  draft.configuration.ownedClasses.has(type) || isMarkedOwned(type);

export function fieldsOf(shape: ClassShape): [name: string, field: FieldDetails][] {
  return Object.entries(shape.fields).map(([name, field]) => [name, detailsOf(field)]);
}

export function requireShape(draft: ModelDraft, type: Class): ClassShape | undefined {
  return shapeOf(type) ?? draft.report(missingShape(displayName(type)));
}

/** The configuration of one use of an owned class, with that class's annotations in it. */
export function ownedConfiguration(parent: TypeConfiguration, name: string, ownedClass: Class): TypeConfiguration {
  const configuration = parent.owned.get(name) ?? new TypeConfiguration();
  parent.owned.set(name, configuration);
  applyAnnotations(ownedClass, configuration);
  return configuration;
}

/** Finds the entity classes: the sets, the configured classes, and all that their navigations lead to. */
export function discoverTypes(draft: ModelDraft): void {
  const { configuration } = draft;
  for (const type of configuration.types.values()) {
    if (type.entityClass) findValueClasses(draft, type.entityClass, type);
  }

  const found = new Map<Class, string | undefined>();
  const add = (type: Class, reachedThrough?: string): void => {
    if (!found.has(type) && !configuration.ignoredClasses.has(type)) found.set(type, reachedThrough);
  };
  for (const type of [...draft.sets.keys(), ...configuration.types.keys()]) {
    if (typeof type !== 'string') add(type);
  }
  // A Map visits entries that are added while it is being iterated.
  for (const type of found.keys()) follow(draft, type, configurationInHierarchy(draft, type), add, []);

  const usable = new Set([...found.keys()].filter(type => shapeOf(type)));
  for (const type of usable) declare(draft, type, usable).reachedThrough = found.get(type);
}

function findValueClasses(draft: ModelDraft, type: Class, configuration: TypeConfiguration): void {
  const shape = shapeOf(type);
  for (const [name, field] of shape ? fieldsOf(shape) : []) {
    const target = classOf(field);
    const conversion = configuration.fields.get(name)?.values.conversion;
    const owned = configuration.owned.get(name);
    if (target && owned) findValueClasses(draft, target, owned);
    if (target && conversion && !field.collection && !draft.valueClasses.has(target)) {
      draft.valueClasses.set(target, { conversion, convertedTo: shape!.converted?.[name] });
    }
  }
}

/** What is said of a class's fields, including what is said of them on its base classes. */
function configurationInHierarchy(draft: ModelDraft, type: Class): TypeConfiguration {
  const merged = new TypeConfiguration();
  applyAnnotations(type, merged);
  for (let current = type; current !== Function.prototype; current = Object.getPrototypeOf(current)) {
    const configured = draft.configuration.types.get(current);
    if (!configured) continue;
    for (const [name, settings] of configured.fields) merged.field(name).merge(settings);
    for (const [name, owned] of configured.owned) merged.owned.set(name, owned);
    merged.relationships.push(...configured.relationships);
  }
  return merged;
}

function follow(
  draft: ModelDraft,
  type: Class,
  configuration: TypeConfiguration,
  add: (type: Class, reachedThrough?: string) => void,
  owners: readonly Class[],
): void {
  const shape = requireShape(draft, type);
  if (!shape) return;
  if (shape.generated) checkIsCurrent(draft, type, shape);
  const relationships = configuration.relationships.flatMap(it => [it, ...(it.join?.type.relationships ?? [])]);
  for (const { targetClass } of relationships) {
    if (targetClass) add(targetClass);
  }
  for (const [name, field] of fieldsOf(shape)) {
    const role = roleOf(draft, configuration, name, field);
    const target = classOf(field)!;
    if (target === type || owners.includes(target)) continue;
    if (role === 'navigation') add(target, `${shape.name}.${name}`);
    if (role === 'owned')
      follow(draft, target, ownedConfiguration(configuration, name, target), add, [...owners, type]);
  }
}

/** A field that was added since the shapes were generated would never be saved, without a word. */
function checkIsCurrent(draft: ModelDraft, type: Class, shape: ClassShape): void {
  if (shape.abstract || shape.parameters?.some(parameter => !parameter.endsWith('?'))) return;
  const unknown = Object.entries(construct(type, [], {})).find(
    ([name, value]) => typeof value !== 'function' && !Object.hasOwn(shape.fields, name),
  );
  if (unknown) draft.report(staleShape(shape.name, unknown[0]));
}

function declare(draft: ModelDraft, entityClass: Class, all: ReadonlySet<Class>): TypeDraft {
  const declared = draft.typesByClass.get(entityClass);
  if (declared) return declared;

  const configuration = draft.configuration.type(entityClass);
  let baseClass = Object.getPrototypeOf(entityClass) as Class | null;
  while (baseClass && !all.has(baseClass)) baseClass = Object.getPrototypeOf(baseClass);
  const baseType = baseClass && configuration.values.hasBaseType !== false ? declare(draft, baseClass, all) : undefined;

  const shape = shapeOf(entityClass)!;
  const type = draft.addType(shape.name, configuration, entityClass, baseType);
  type.isAbstract = shape.abstract ?? false;
  draft.typesByClass.set(entityClass, type);

  const keyFields = applyAnnotations(entityClass, configuration, baseType?.class);
  if (keyFields.length > 1 && !configuration.values.key) {
    const fix = `Give their order:\n  @PrimaryKey(${keyFields.map(name => `'${name}'`).join(', ')})\nor\n  model.entity(${type.name}).hasKey(${selector(type.name, ...keyFields)})`;
    draft.report(invalidConfiguration(type.name, 'has several fields marked @Key()', fix));
    configuration.set('annotation', { key: keyFields });
  }
  if (isOwnedClass(draft, entityClass)) {
    draft.report(
      invalidConfiguration(
        type.name,
        'is owned, so it cannot be an entity by itself',
        'Remove its set or model.entity(…) call, or do not mark it owned.',
      ),
    );
  }
  return type;
}

/** Runs the user's own conventions. They come before the built-in ones, which then leave their settings alone. */
export function applyAddedConventions(draft: ModelDraft): void {
  const { addedConventions, removedConventions } = draft.configuration;
  const conventions = addedConventions.filter(convention => !removedConventions.has(convention.name));
  for (const type of draft.types) {
    for (const convention of conventions) convention.applyTo(type.name, type.class!, type.configuration);
  }
}
