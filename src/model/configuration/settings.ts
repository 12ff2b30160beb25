import type { AnyFunction } from '../../lambda/capture.js';
import { getOrAdd } from '../../support/get-or-add.js';
import type { Class } from '../field-types.js';
import type { ConfigurationSource, DeleteBehavior, MappingStrategy, TimeStamp } from '../metadata.js';
import type { NamingStyle } from '../naming.js';
import type { FieldDetails } from '../shapes.js';
import type { StorageSettings } from '../values/field-codec.js';

const RANK: Record<ConfigurationSource, number> = { convention: 0, annotation: 1, fluent: 2 };

/** Values that remember who set them. A write from a lower-ranked source is ignored, so order does not matter. */
export class Settings<Values extends object> {
  readonly values: Partial<Values> = {};
  readonly sources: Partial<Record<keyof Values, ConfigurationSource>> = {};

  set(source: ConfigurationSource, values: Partial<Values>): this {
    for (const name of Object.keys(values) as (keyof Values)[]) {
      if (RANK[source] < RANK[this.sources[name] ?? 'convention']) continue;
      this.values[name] = values[name];
      this.sources[name] = source;
    }
    return this;
  }

  /** Takes over another's values, each at its own rank. */
  merge(other: Settings<Values>): this {
    for (const name of Object.keys(other.values) as (keyof Values)[]) {
      this.set(other.sources[name]!, { [name]: other.values[name] } as Partial<Values>);
    }
    return this;
  }
}

/** What can be said of one field, whether it turns out to be a property or a navigation. */
export interface FieldSettings extends StorageSettings {
  isIgnored: boolean;
  /** The type of a shadow property. */
  shadowType: FieldDetails;
  /** Set by `property(…)`, to refuse a field that is no column. */
  isProperty: boolean;
  isRequired: boolean;
  columnName: string;
  defaultValue: unknown;
  defaultValueSql: string;
  computed: { sql: string; isStored: boolean };
  valueGenerated: 'never' | 'onAdd' | 'onAddOrUpdate';
  isConcurrencyToken: boolean;
  isRowVersion: boolean;
  timeStamp: TimeStamp;
  isHidden: boolean;
  /** From `@ForeignKey`: on a navigation, its properties; on a property, its navigation. */
  foreignKey: readonly string[];
  inverse: string;
  deleteBehavior: DeleteBehavior;
  isAutoIncluded: boolean;
  isVersioned: boolean;
  /** The member's name inside JSON. */
  jsonName: string;
}

export interface TypeSettings {
  /** Empty for a keyless type. */
  key: readonly string[];
  keyName: string;
  table: string;
  schema: string | undefined;
  isView: boolean;
  /** False takes a class out of its base class's hierarchy. */
  hasBaseType: boolean;
  strategy: MappingStrategy;
  discriminator: string;
  discriminatorValue: unknown;
  isDiscriminatorComplete: boolean;
  tenant: { readonly field: string; readonly current: AnyFunction };
  softDeleteField: string;
  /** For an owned type. */
  isJson: boolean;
  jsonColumn: string | undefined;
  orderColumn: string;
  ownerField: string;
  ownerForeignKey: readonly string[];
}

export interface IndexSettings {
  isUnique: boolean;
  filter: string | undefined;
  name: string;
}

export interface RelationshipSettings {
  foreignKey: readonly string[];
  /** Column names for the foreign key, from EF6's `map`. */
  foreignKeyColumns: readonly string[];
  principalKey: readonly string[];
  /** In one-to-one: whether the dependent is the type that `hasOne` was called on, the other, or this class. */
  dependent: 'source' | 'target' | Class;
  /** In one-to-one: the principal, where only `hasPrincipalKey` names a side. */
  principal: Class;
  sharesPrimaryKey: boolean;
  isRequired: boolean;
  deleteBehavior: DeleteBehavior;
  name: string;
}

/** One `hasOne` or `hasMany` call, with all that was chained to it. */
export class RelationshipConfiguration extends Settings<RelationshipSettings> {
  navigation: string | undefined;
  targetClass: Class | undefined;
  isToMany = false;
  /** Undefined until a `with…` call, which leaves the inverse to the conventions. */
  inverse: { readonly navigation: string | undefined; readonly isToMany: boolean } | undefined;
  join: JoinConfiguration | undefined;

  constructor(
    readonly source: ConfigurationSource,
    /** Later calls win where two disagree. */
    readonly order: number,
  ) {
    super();
  }
}

export interface JoinConfiguration {
  type: TypeConfiguration;
  /** The join type's relationship to the type that `hasMany` was called on. */
  toSource?: RelationshipConfiguration;
  toTarget?: RelationshipConfiguration;
  sourceColumns?: readonly string[];
  targetColumns?: readonly string[];
}

/** All that has been said of an entity type, a join table, or one use of an owned class. */
export class TypeConfiguration extends Settings<TypeSettings> {
  readonly fields = new Map<string, Settings<FieldSettings>>();
  readonly owned = new Map<string, TypeConfiguration>();
  readonly indexes: { readonly fields: readonly string[]; readonly settings: Settings<IndexSettings> }[] = [];
  readonly alternateKeys: { readonly fields: readonly string[]; name?: string }[] = [];
  readonly checks = new Map<string, string>();
  readonly filters = new Map<string | undefined, AnyFunction>();
  readonly relationships: RelationshipConfiguration[] = [];
  readonly seeds: object[] = [];

  constructor(
    readonly entityClass?: Class,
    readonly name?: string,
  ) {
    super();
  }

  field(name: string): Settings<FieldSettings> {
    return getOrAdd(this.fields, name, () => new Settings());
  }

  index(fields: readonly string[], name?: string): Settings<IndexSettings> {
    const existing = this.indexes.find(
      index => index.fields.join() === fields.join() && (name === undefined || index.settings.values.name === name),
    );
    if (existing) return existing.settings;
    const settings = new Settings<IndexSettings>();
    this.indexes.push({ fields, settings });
    return settings;
  }
}

/** A convention of the user's, as the passes run it. It records what it decides in the type's configuration. */
export interface AddedConvention {
  readonly name: string;
  applyTo(typeName: string, entityClass: Class, configuration: TypeConfiguration): void;
}

/** All that `onModelCreating` said. */
export class ModelConfiguration {
  readonly types = new Map<Class | string, TypeConfiguration>();
  readonly ignoredClasses = new Set<Class>();
  readonly ownedClasses = new Set<Class>();
  readonly removedConventions = new Set<string>();
  readonly addedConventions: AddedConvention[] = [];
  namingStyle: NamingStyle | undefined;
  defaultSchema: string | undefined;
  usesEfCoreConventions = false;
  relationshipCount = 0;

  type(type: Class | string): TypeConfiguration {
    return getOrAdd(this.types, type, () =>
      typeof type === 'string' ? new TypeConfiguration(undefined, type) : new TypeConfiguration(type),
    );
  }
}
