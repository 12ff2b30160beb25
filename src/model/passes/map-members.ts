import { invalidConfiguration, unknownMember } from '../../errors/model-problems.js';
import { type FieldSettings, Settings, type TypeConfiguration } from '../configuration/settings.js';
import type { Class } from '../field-types.js';
import { hideField } from '../hidden-fields.js';
import type { ForeignKey } from '../metadata.js';
import { classOf, type ClassShape, type FieldDetails, shapeOf } from '../shapes.js';
import { bindConstructor } from './constructors.js';
import { fieldsOf, ownedConfiguration, requireShape, roleOf } from './discover-types.js';
import {
  addProperty,
  addShadowProperty,
  memberBase,
  type MemberDraft,
  type ModelDraft,
  type NavigationDraft,
  type OwnedDraft,
  type Place,
  register,
  type TypeDraft,
} from './draft.js';
import { ownedJsonCodec } from './owned-json.js';

/** One class's fields on their way into a type. */
interface Mapping {
  readonly place: Place;
  readonly shape: ClassShape;
  readonly configuration: TypeConfiguration;
  /** The classes that own this one, outermost first. */
  readonly owners: readonly Class[];
}

/** Turns each class's fields into properties, navigations and owned objects. */
export function mapMembers(draft: ModelDraft): void {
  // Owned types with tables of their own join the list as they are met, already mapped.
  for (const type of draft.types.slice()) {
    const shape = shapeOf(type.class!)!;
    mapFields(draft, { place: { type }, shape, configuration: type.configuration, owners: [] });
    type.constructorFields = bindConstructor(draft, shape, valueFields(type.members));
  }
}

/** Adds the properties that were declared by name and type, and have no field. */
export function addDeclaredShadowProperties(type: TypeDraft): void {
  for (const { configuration, prefix } of type.parts) {
    for (const [name, settings] of configuration.fields) {
      const { shadowType, isIgnored } = settings.values;
      if (!shadowType || isIgnored || type.properties.some(property => property.name === prefix + name)) continue;
      if (prefix) type.configuration.field(prefix + name).merge(settings);
      addShadowProperty(type, prefix + name, shadowType);
    }
  }
}

function valueFields(members: ReadonlyMap<string, MemberDraft>): string[] {
  const isValue = (member: MemberDraft): boolean =>
    member.kind === 'owned' || (member.kind === 'property' && !member.isShadow);
  return [...members].filter(([, member]) => isValue(member)).map(([name]) => name);
}

function mapFields(draft: ModelDraft, mapping: Mapping): void {
  const { place, shape, configuration } = mapping;
  const { type, container } = place;
  const baseClass = container ? undefined : type.baseType?.class;
  const inherited = baseClass ? shapeOf(baseClass)!.fields : {};

  for (const [name, field] of fieldsOf(shape)) {
    if (configuration.fields.get(name)?.values.isHidden) hideField(shape.class(), name);
    if (Object.hasOwn(inherited, name)) {
      adoptSettings(type.members.get(name), configuration.fields.get(name));
      continue;
    }
    const role = roleOf(draft, configuration, name, field);
    const settings = configuration.fields.get(name) ?? new Settings<FieldSettings>();
    const target = classOf(field)!;
    if (role === 'ignored') continue;
    if (role === 'property') mapProperty(draft, mapping, name, field, settings);
    else if (isWayBack(mapping, name, field)) mapWayBack(place, name, field, settings);
    else if (role === 'owned') mapOwned(draft, mapping, name, field, settings);
    else if (draft.typesByClass.has(target))
      addNavigation(place, name, field, settings, draft.typesByClass.get(target)!);
  }

  for (const name of configuration.owned.keys()) {
    const field = fieldsOf(shape).find(([fieldName]) => fieldName === name)?.[1];
    if (!field || !classOf(field))
      draft.report(unknownMember(shape.name, name, 'field that holds a class', Object.keys(shape.fields)));
  }
  if (!container) addDeclaredShadowProperties(type);
}

/** A derived class may configure a field that it inherits. */
function adoptSettings(member: MemberDraft | undefined, settings: Settings<FieldSettings> | undefined): void {
  if (!settings || !member || member.kind === 'owned') return;
  member.settings.merge(settings);
  const { isRequired } = member.settings.values;
  if (member.kind === 'property' && isRequired !== undefined) member.isNullable = !isRequired;
}

function mapProperty(
  draft: ModelDraft,
  { place, shape }: Mapping,
  name: string,
  field: FieldDetails,
  settings: Settings<FieldSettings>,
): void {
  const property = addProperty(place, name, field, settings);
  property.convertedTo = shape.converted?.[name];
  const valueClass = field.collection ? undefined : draft.valueClasses.get(classOf(field)!);
  if (valueClass && !settings.values.conversion) {
    settings.set('convention', { conversion: valueClass.conversion });
    property.convertedTo = valueClass.convertedTo;
  }
}

function addNavigation(
  place: Place,
  name: string,
  field: FieldDetails,
  settings: Settings<FieldSettings>,
  targetType: TypeDraft,
): NavigationDraft {
  // Fix-up reads these for every row, so all have one shape, with every field in the object itself.
  const base = memberBase(place, name, field, 'navigation');
  const navigation: NavigationDraft = {
    kind: 'navigation',
    name: base.name,
    path: base.path,
    declaringType: base.declaringType,
    container: base.container,
    absent: base.absent,
    access: base.access,
    field,
    settings,
    targetType,
    isCollection: field.collection !== undefined,
    isSet: field.collection === 'set',
    isLazy: field.lazy ?? false,
    isOptional: field.optional ?? false,
    isNullable: field.nullable ?? false,
    isAutoIncluded: settings.values.isAutoIncluded ?? false,
    isVersioned: settings.values.isVersioned ?? false,
    isOnDependent: false,
    isTaken: false,
    foreignKey: undefined as unknown as ForeignKey,
    targetForeignKey: undefined,
    joinReason: undefined,
    inverse: undefined,
  };
  register(navigation);
  return navigation;
}

/** Whether a field of an owned class points at the entity that owns it. */
function isWayBack({ place, configuration, owners }: Mapping, name: string, field: FieldDetails): boolean {
  const owner = place.container ? place.type : place.type.owner?.navigation.declaringType;
  if (!owner?.class || field.collection || configuration.relationships.some(it => it.navigation === name)) return false;
  const target = classOf(field)!;
  const isOwnerClass = owners.length > 0 && (target === owner.class || owner.class.prototype instanceof target);
  return isOwnerClass && (configuration.values.ownerField ?? name) === name;
}

function mapWayBack(place: Place, name: string, field: FieldDetails, settings: Settings<FieldSettings>): void {
  if (place.container) {
    place.container.ownerField = name;
    return;
  }
  const owner = place.type.owner!;
  owner.back = addNavigation(place, name, field, settings, owner.navigation.declaringType);
}

function mapOwned(
  draft: ModelDraft,
  parent: Mapping,
  name: string,
  field: FieldDetails,
  settings: Settings<FieldSettings>,
): void {
  const ownedClass = classOf(field)!;
  const owners = [...parent.owners, parent.shape.class()];
  const shape = requireShape(draft, ownedClass);
  if (!shape) return;
  if (owners.includes(ownedClass)) {
    draft.report(
      invalidConfiguration(
        `${parent.shape.name}.${name}`,
        'owns a class that owns it in turn',
        'Make that class an entity, or leave the field out with ignore(…).',
      ),
    );
    return;
  }
  const configuration = ownedConfiguration(parent.configuration, name, ownedClass);
  const { isJson, jsonColumn, table } = configuration.values;

  if (isJson) {
    if (jsonColumn) settings.set('fluent', { columnName: jsonColumn });
    addProperty(parent.place, name, field, settings).codec = ownedJsonCodec(
      draft,
      field,
      configuration,
      settings.values,
      owners,
    );
  } else if (field.collection || table !== undefined) {
    const type = draft.addType(shape.name, configuration, ownedClass);
    type.owner = { navigation: addNavigation(parent.place, name, field, settings, type), back: undefined };
    mapFields(draft, { place: { type }, shape, configuration, owners });
    type.constructorFields = bindConstructor(draft, shape, valueFields(type.members));
  } else {
    const container: OwnedDraft = {
      kind: 'owned',
      ...memberBase(parent.place, name, field),
      class: ownedClass,
      isNullable: !(settings.values.isRequired ?? !(field.nullable || field.optional)),
      members: new Map(),
      witnesses: [],
      ownerField: undefined,
      constructorFields: [],
    };
    register(container);
    const { type } = parent.place;
    type.parts.push({ configuration, prefix: `${container.name}.` });
    mapFields(draft, { place: { type, container }, shape, configuration, owners });
    container.constructorFields = bindConstructor(draft, shape, valueFields(container.members));
    if (container.isNullable) chooseWitnesses(draft, container);
  }
}

/**
 * A column that is null only when the object is absent tells an absent object from one whose members are all null.
 * Where there is none it gets a flag column, which EF Core's schema has no room for.
 */
function chooseWitnesses(draft: ModelDraft, container: OwnedDraft): void {
  const type = container.declaringType;
  const inside = type.properties.filter(property => property.name.startsWith(`${container.name}.`));
  const required = inside.find(property => {
    let holder = property.container;
    while (holder !== container && !holder!.isNullable) holder = holder!.container;
    return !property.isNullable && holder === container;
  });
  if (required || draft.configuration.usesEfCoreConventions) {
    container.witnesses = required ? [required] : inside;
    return;
  }
  let name = 'present';
  while (container.members.has(name)) name += '_';
  const flag = addProperty({ type, container }, name, { type: 'boolean' }, new Settings());
  flag.isPresenceFlag = true;
  container.members.delete(name);
  container.witnesses = [flag];
}
