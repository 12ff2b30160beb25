// The model while it is being built. Each pass fills in more of these objects, which are then frozen as they are.
import type { ModelProblem } from '../../errors/errors.js';
import { unknownMember } from '../../errors/model-problems.js';
import type { Dialect } from '../../sql/dialect.js';
import type { BuiltInConvention } from '../built-in-conventions.js';
import {
  type FieldSettings,
  type ModelConfiguration,
  type RelationshipSettings,
  Settings,
  type TypeConfiguration,
} from '../configuration/settings.js';
import { FieldAccess } from '../field-access.js';
import type { Class } from '../field-types.js';
import { familyOf } from '../hierarchy.js';
import type {
  EntityType,
  ForeignKey,
  Index,
  Key,
  Navigation,
  OwnedObject,
  Property,
  Reason,
  RelationshipFact,
  Seed,
} from '../metadata.js';
import { Naming } from '../naming.js';
import type { FieldDetails, TypeName } from '../shapes.js';
import type { Codec } from '../values/codec.js';
import type { Conversion } from '../values/conversion.js';

type Mutable<T> = { -readonly [K in keyof T]: T[K] };

export type MemberDraft = PropertyDraft | NavigationDraft | OwnedDraft;

export interface TypeDraft extends Mutable<EntityType> {
  configuration: TypeConfiguration;
  baseType: TypeDraft | undefined;
  rootType: TypeDraft;
  derivedTypes: TypeDraft[];
  members: Map<string, MemberDraft>;
  properties: PropertyDraft[];
  navigations: NavigationDraft[];
  ownedObjects: OwnedDraft[];
  primaryKey: KeyDraft | undefined;
  keys: KeyDraft[];
  foreignKeys: ForeignKeyDraft[];
  referencingForeignKeys: ForeignKeyDraft[];
  indexes: Index[];
  joinedNavigations: NavigationDraft[];
  discriminator: PropertyDraft | undefined;
  /** The configurations of this type and of the owned objects in its table, each with the path to its fields. */
  parts: { configuration: TypeConfiguration; prefix: string }[];
  /** The navigation that brought the type into the model, for messages. */
  reachedThrough: string | undefined;
  /** For an owned type with a table of its own. */
  owner: { navigation: NavigationDraft; back: NavigationDraft | undefined } | undefined;
}

export interface PropertyDraft extends Mutable<Property> {
  declaringType: TypeDraft;
  container: OwnedDraft | undefined;
  field: FieldDetails;
  settings: Settings<FieldSettings>;
  convertedTo: TypeName | undefined;
  /** The key property that this one's values come from, if it is part of a foreign key. */
  principal: PropertyDraft | undefined;
  /** Whether Relata added it to be a foreign key, so that its type and nullability are the relationship's. */
  isImplied: boolean;
}

export interface NavigationDraft extends Mutable<Navigation> {
  declaringType: TypeDraft;
  targetType: TypeDraft;
  container: OwnedDraft | undefined;
  inverse: NavigationDraft | undefined;
  field: FieldDetails;
  settings: Settings<FieldSettings>;
  /** Whether some relationship has claimed it. */
  isTaken: boolean;
}

export interface OwnedDraft extends Mutable<OwnedObject> {
  declaringType: TypeDraft;
  container: OwnedDraft | undefined;
  members: Map<string, MemberDraft>;
}

export interface KeyDraft extends Mutable<Key> {
  declaringType: TypeDraft;
  properties: PropertyDraft[];
}

export interface ForeignKeyDraft extends Mutable<ForeignKey> {
  declaringType: TypeDraft;
  principalType: TypeDraft;
  properties: PropertyDraft[];
  principalKey: KeyDraft;
  dependentToPrincipal: NavigationDraft | undefined;
  principalToDependent: NavigationDraft | undefined;
  reasons: Record<RelationshipFact, Reason>;
  settings: Settings<RelationshipSettings>;
}

export class ModelDraft {
  /** Each after its base type. */
  readonly types: TypeDraft[] = [];
  readonly typesByClass = new Map<Class, TypeDraft>();
  readonly foreignKeys: ForeignKeyDraft[] = [];
  readonly seeds: Seed[] = [];
  readonly problems: ModelProblem[] = [];
  /** Classes that some field converts to a column, and which are therefore values wherever they are used. */
  readonly valueClasses = new Map<Class, { conversion: Conversion; convertedTo: TypeName | undefined }>();
  readonly naming: Naming;

  constructor(
    readonly configuration: ModelConfiguration,
    /** The context's sets, with the name of the field that holds each. */
    readonly sets: ReadonlyMap<Class, string>,
    readonly dialect: Dialect,
  ) {
    const style = configuration.namingStyle ?? (configuration.usesEfCoreConventions ? 'EF Core' : 'as-written');
    this.naming = new Naming(style, dialect.maxNameLength);
  }

  uses(convention: BuiltInConvention): boolean {
    return !this.configuration.removedConventions.has(convention);
  }

  report(problem: ModelProblem): undefined {
    if (!this.problems.some(known => known.reason === problem.reason)) this.problems.push(problem);
    return undefined;
  }

  addType(name: string, configuration: TypeConfiguration, entityClass?: Class, baseType?: TypeDraft): TypeDraft {
    const type: TypeDraft = {
      name,
      class: entityClass,
      configuration,
      isAbstract: false,
      baseType,
      rootType: baseType?.rootType as TypeDraft,
      derivedTypes: [],
      concreteTypes: [],
      mappingStrategy: 'TPH',
      discriminator: undefined,
      discriminatorValue: undefined,
      isDiscriminatorComplete: true,
      table: undefined,
      isView: false,
      tables: [],
      members: new Map(),
      properties: [],
      navigations: [],
      ownedObjects: [],
      primaryKey: undefined,
      keys: [],
      foreignKeys: [],
      referencingForeignKeys: [],
      indexes: [],
      checkConstraints: [],
      queryFilters: [],
      tenancy: undefined,
      softDelete: undefined,
      ownership: undefined,
      joinedNavigations: [],
      constructorFields: [],
      parts: [{ configuration, prefix: '' }],
      reachedThrough: undefined,
      owner: undefined,
    };
    type.rootType ??= type;
    baseType?.derivedTypes.push(type);
    this.types.push(type);
    return type;
  }

  /** Finds properties by name, and reports those that the type does not have. */
  requireProperties(type: TypeDraft, names: readonly string[]): PropertyDraft[] | undefined {
    const known = (): string[] => type.properties.map(property => property.name);
    const found = names.map(
      name => findProperty(type, name) ?? this.report(unknownMember(type.name, name, 'property', known())),
    );
    return found.every(property => property !== undefined) ? found : undefined;
  }
}

export const findProperty = (type: TypeDraft, name: string): PropertyDraft | undefined =>
  type.properties.find(property => property.name === name);

export const findNavigation = (type: TypeDraft, name: string): NavigationDraft | undefined =>
  type.navigations.find(navigation => navigation.name === name);

/** Where a member goes: in an entity, or in one of the owned objects inside it. */
export interface Place {
  readonly type: TypeDraft;
  readonly container?: OwnedDraft;
}

export function memberBase({ type, container }: Place, name: string, field: FieldDetails, kind?: 'navigation') {
  const path = [...(container?.path ?? []), name];
  const absent = field.optional && !field.nullable ? undefined : null;
  return {
    name: path.join('.'),
    path,
    declaringType: type,
    container,
    absent,
    access: new FieldAccess({ path, container, kind }),
  };
}

/** Makes a member visible on its type and on every type below it. */
export function register(member: MemberDraft): void {
  const name = member.path.at(-1)!;
  member.container?.members.set(name, member);
  for (const type of familyOf(member.declaringType)) {
    if (!member.container) type.members.set(name, member);
    if (member.kind === 'property') type.properties.push(member);
    else if (member.kind === 'navigation') type.navigations.push(member);
    else type.ownedObjects.push(member);
  }
}

export function addProperty(
  place: Place,
  name: string,
  field: FieldDetails,
  settings: Settings<FieldSettings>,
): PropertyDraft {
  // Not spread, which would make every field after it slow to add.
  const base = memberBase(place, name, field);
  const property: PropertyDraft = {
    kind: 'property',
    name: base.name,
    path: base.path,
    declaringType: base.declaringType,
    container: base.container,
    absent: base.absent,
    access: base.access,
    field,
    settings,
    columnName: '',
    storeType: { kind: 'text' },
    codec: undefined as unknown as Codec,
    isNullable: !(settings.values.isRequired ?? !(field.nullable || field.optional)),
    isShadow: false,
    isKey: false,
    isConcurrencyToken: false,
    isPresenceFlag: false,
    isImplied: false,
    generator: undefined,
    timeStamp: undefined,
    defaultValue: undefined,
    defaultValueSql: undefined,
    computed: undefined,
    convertedTo: undefined,
    principal: undefined,
    index: -1,
    label: '',
  };
  register(property);
  return property;
}

export function addShadowProperty(type: TypeDraft, name: string, field: FieldDetails): PropertyDraft {
  const property = addProperty({ type }, name, field, type.configuration.fields.get(name) ?? new Settings());
  property.isShadow = true;
  return property;
}

export function addKey(type: TypeDraft, properties: PropertyDraft[], isPrimary: boolean, name?: string): KeyDraft {
  const key: KeyDraft = { declaringType: type, properties, isPrimary, name, id: -1 };
  for (const property of properties) Object.assign(property, { isKey: true, isNullable: false });
  for (const member of familyOf(type)) {
    if (isPrimary) member.primaryKey = key;
    if (isPrimary) member.keys.unshift(key);
    else member.keys.push(key);
  }
  return key;
}
