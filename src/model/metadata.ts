// The frozen model, as `db.model` shows it.
import type { AnyFunction } from '../lambda/capture.js';
import type { Dialect } from '../sql/dialect.js';
import type { TableName } from '../sql/nodes.js';
import type { StoreType } from '../sql/store-type.js';
import type { BuiltInConvention } from './built-in-conventions.js';
import type { FieldAccess } from './field-access.js';
import type { Class } from './field-types.js';
import type { Naming } from './naming.js';
import type { Codec } from './values/codec.js';

/** What happens to dependents when their principal is deleted, or they are taken from it. The same as in EF Core. */
export const DeleteBehavior = Object.freeze({
  /** Tracked dependents lose their foreign key; the database refuses while there are others. */
  ClientSetNull: 'ClientSetNull',
  /** As `ClientSetNull`, with ON DELETE RESTRICT. */
  Restrict: 'Restrict',
  /** Dependents lose their foreign key, tracked or not. */
  SetNull: 'SetNull',
  /** Dependents are deleted, tracked or not. */
  Cascade: 'Cascade',
  /** Tracked dependents are deleted; the database refuses while there are others. */
  ClientCascade: 'ClientCascade',
  /** As `ClientSetNull`, with ON DELETE NO ACTION. */
  NoAction: 'NoAction',
  /** Deleting the principal leaves even tracked dependents alone. */
  ClientNoAction: 'ClientNoAction',
});
export type DeleteBehavior = (typeof DeleteBehavior)[keyof typeof DeleteBehavior];

/** Who decided a fact. Fluent calls beat annotations, which beat conventions. */
export type ConfigurationSource = 'convention' | 'annotation' | 'fluent';

/** Why a fact of the model is what it is. */
export interface Reason {
  readonly source: ConfigurationSource;
  /** The name that `conventions.remove` takes, where a built-in convention that has one decided it. */
  readonly convention?: BuiltInConvention;
  readonly detail: string;
}

/** All entity types of a context, and the relationships between them. */
export interface Model {
  readonly entityTypes: readonly EntityType[];
  readonly foreignKeys: readonly ForeignKey[];
  /** Finds an entity type by its class or its name. */
  findEntityType(type: Class | string): EntityType | undefined;
  /** @internal */
  readonly dialect: Dialect;
  /** @internal */
  readonly naming: Naming;
  /** @internal */
  readonly seeds: readonly Seed[];
}

/** How a class hierarchy is laid out: one table, a table per type, or a table per concrete type. */
export type MappingStrategy = 'TPH' | 'TPT' | 'TPC';

/** A class, or a join table, whose objects are rows. Its lists hold inherited members first. */
export interface EntityType {
  readonly name: string;
  /** Undefined for a join table that has no class. */
  readonly class: Class | undefined;
  readonly isAbstract: boolean;
  readonly baseType: EntityType | undefined;
  readonly rootType: EntityType;
  /** The types that derive from this one directly. */
  readonly derivedTypes: readonly EntityType[];
  /** This type and those below it, where they can have rows of their own. */
  readonly concreteTypes: readonly EntityType[];
  readonly mappingStrategy: MappingStrategy;
  readonly discriminator: Property | undefined;
  readonly discriminatorValue: unknown;
  /** False where the table holds rows of classes that the model does not know. */
  readonly isDiscriminatorComplete: boolean;

  /** The table or view. Undefined for an abstract type mapped by table per concrete type. */
  readonly table: TableName | undefined;
  readonly isView: boolean;
  /** The tables that hold a row of exactly this type, the root's first. */
  readonly tables: readonly TableMapping[];

  /** Mapped fields by name. The members of an owned object are under that object. */
  readonly members: ReadonlyMap<string, Member>;
  readonly properties: readonly Property[];
  readonly navigations: readonly Navigation[];
  readonly ownedObjects: readonly OwnedObject[];
  /** Undefined for a keyless type. */
  readonly primaryKey: Key | undefined;
  /** The primary key and the alternate keys. */
  readonly keys: readonly Key[];
  /** The relationships in which this type is the dependent. */
  readonly foreignKeys: readonly ForeignKey[];
  /** The relationships in which this type is the principal. */
  readonly referencingForeignKeys: readonly ForeignKey[];
  readonly indexes: readonly Index[];
  readonly checkConstraints: readonly CheckConstraint[];
  readonly queryFilters: readonly QueryFilter[];
  /** @internal The same for a whole hierarchy. */
  readonly tenancy: Tenancy | undefined;
  /** @internal The same for a whole hierarchy. */
  readonly softDelete: SoftDelete | undefined;
  /** For an owned type with a table of its own: the relationship to its owner. */
  readonly ownership: ForeignKey | undefined;
  /** For a join type: the many-to-many navigations that go through it. */
  readonly joinedNavigations: readonly Navigation[];
  /** @internal The field for each of the constructor's parameters. */
  readonly constructorFields: readonly (string | undefined)[];
}

/** The part of an entity that one table holds. */
export interface TableMapping {
  readonly table: TableName;
  readonly properties: readonly Property[];
}

export type Member = Property | Navigation | OwnedObject;

/** What properties, navigations and owned objects have in common. */
export interface MemberBase {
  /** The field's name; inside an owned object, the path to it with dots. */
  readonly name: string;
  readonly path: readonly string[];
  readonly declaringType: EntityType;
  /** The owned object that holds this member, if the entity does not hold it directly. */
  readonly container: OwnedObject | undefined;
  /** @internal What the field holds where it has no value. */
  readonly absent: null | undefined;
  /** @internal */
  readonly access: FieldAccess;
}

/** Where a property's values come from, other than the application. */
export type ValueGenerator =
  'identity' | 'uuid' | 'ordinal' | 'position' | 'database' | 'databaseOnEveryWrite' | 'rowVersion';

/** Which moment a column records. */
export type TimeStamp = 'createdAt' | 'updatedAt';

/** A value in a column. */
export interface Property extends MemberBase {
  readonly kind: 'property';
  readonly columnName: string;
  readonly storeType: StoreType;
  readonly isNullable: boolean;
  /** Whether the value lives in the change tracker rather than in a field. */
  readonly isShadow: boolean;
  /** Whether it is part of a primary or alternate key. */
  readonly isKey: boolean;
  readonly isConcurrencyToken: boolean;
  readonly generator: ValueGenerator | undefined;
  /** @internal */
  readonly timeStamp: TimeStamp | undefined;
  readonly defaultValue: unknown;
  readonly defaultValueSql: string | undefined;
  readonly computed: { readonly sql: string; readonly isStored: boolean } | undefined;
  /** @internal The position in `properties`, which is the same in every derived type. */
  readonly index: number;
  /** @internal */
  readonly codec: Codec;
  /** @internal `Class.field`, for errors. */
  readonly label: string;
  /** @internal Whether it only records that its container is there. */
  readonly isPresenceFlag: boolean;
}

/** An object whose members are columns of its owner's table. */
export interface OwnedObject extends MemberBase {
  readonly kind: 'owned';
  readonly class: Class;
  readonly isNullable: boolean;
  readonly members: ReadonlyMap<string, Member>;
  /** @internal The object is there when any of these is not null. */
  readonly witnesses: readonly Property[];
  /** @internal The field that points back at the entity. */
  readonly ownerField: string | undefined;
  /** @internal */
  readonly constructorFields: readonly (string | undefined)[];
}

/** A field that holds related entities. */
export interface Navigation extends MemberBase {
  readonly kind: 'navigation';
  readonly targetType: EntityType;
  readonly isCollection: boolean;
  /** For many-to-many, this is the join type's foreign key to the declaring type. */
  readonly foreignKey: ForeignKey;
  /** For many-to-many: the join type's foreign key to the target. */
  readonly targetForeignKey: ForeignKey | undefined;
  /** @internal For many-to-many: why this and its inverse are one relationship. */
  readonly joinReason?: Reason;
  /** Whether the declaring type holds the foreign key. */
  readonly isOnDependent: boolean;
  readonly inverse: Navigation | undefined;
  readonly isLazy: boolean;
  readonly isAutoIncluded: boolean;
  /** For many-to-many: whether a change of its links renews the row version of the declaring entity. */
  readonly isVersioned: boolean;
  /** @internal Whether the field is `undefined` until it is loaded. */
  readonly isOptional: boolean;
  /** @internal Whether the field's type includes null. */
  readonly isNullable: boolean;
  /** @internal */
  readonly isSet: boolean;
}

/** Properties whose values identify a row. */
export interface Key {
  readonly declaringType: EntityType;
  readonly properties: readonly Property[];
  readonly isPrimary: boolean;
  /** @internal The position among all of the model's keys. */
  readonly id: number;
  /** The constraint's name, where one was given. */
  readonly name: string | undefined;
}

/** A relationship: the dependent's properties hold the values of a principal's key. */
export interface ForeignKey {
  /** The dependent. */
  readonly declaringType: EntityType;
  readonly properties: readonly Property[];
  readonly principalType: EntityType;
  readonly principalKey: Key;
  readonly dependentToPrincipal: Navigation | undefined;
  readonly principalToDependent: Navigation | undefined;
  /** Whether a principal has at most one dependent. */
  readonly isUnique: boolean;
  readonly isRequired: boolean;
  readonly deleteBehavior: DeleteBehavior;
  /** The constraint's name, where one was given. */
  readonly name: string | undefined;
  readonly reasons: Readonly<Record<RelationshipFact, Reason>>;
  /** @internal The position in the dependent's `foreignKeys`. */
  readonly index: number;
  /** @internal The position in the principal's `referencingForeignKeys`. */
  readonly principalIndex: number;
  /** @internal The position in the model's `foreignKeys`. */
  readonly id: number;
}

export type RelationshipFact = 'ends' | 'properties' | 'principalKey' | 'isRequired' | 'deleteBehavior';

/** A database index. */
export interface Index {
  readonly declaringType: EntityType;
  readonly properties: readonly Property[];
  readonly isUnique: boolean;
  /** The SQL condition of a filtered index. */
  readonly filter: string | undefined;
  /** The index's name, where one was given. */
  readonly name: string | undefined;
  /** @internal For a unique index that leaves out soft-deleted rows: the column of its table that marks those. */
  readonly mark?: Property;
}

/** An SQL condition that every row must meet. */
export interface CheckConstraint {
  readonly declaringType: EntityType;
  readonly name: string;
  readonly sql: string;
}

/** A condition that every query of a type applies. */
export interface QueryFilter {
  readonly name: string | undefined;
  readonly declaringType: EntityType;
  /** @internal A lambda, or the rule that `hasTenant` or `hasSoftDelete` made. */
  readonly predicate: AnyFunction | Tenancy | SoftDelete;
}

/** What `hasTenant` said. */
export interface Tenancy {
  readonly property: Property;
  /** Gives a context's tenant. Its `this` is the context that built the model, so it must not be called as it is. */
  readonly current: AnyFunction;
}

/** What `hasSoftDelete` said, and the shadow properties that go with it. Those are true or null. */
export interface SoftDelete {
  /** A date or null, or a boolean. */
  readonly mark: Property;
  /** Whether the row was deleted only with a principal. Undefined where no soft delete cascades to the type. */
  readonly byCascade: Property | undefined;
  /** Repeat the mark in derived tables that have a unique index, which cannot see the base table. */
  readonly copies: readonly Property[];
}

/** A row from `hasData`. */
export interface Seed {
  readonly type: EntityType;
  readonly values: ReadonlyMap<Property, unknown>;
}
