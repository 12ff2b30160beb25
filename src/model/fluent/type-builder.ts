import type { AnyFunction } from '../../lambda/capture.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { RelationshipConfiguration, TypeConfiguration, type TypeSettings } from '../configuration/settings.js';
import type { Class, CollectionName, Collections, Init, ReferenceName, References, TargetOf } from '../field-types.js';
import { isClass } from '../shapes.js';
import {
  CollectionNavigationBuilder,
  OptionalNavigationBuilder,
  ReferenceNavigationBuilder,
  type ReferenceSelector,
  RequiredNavigationBuilder,
} from './navigation-builders.js';
import {
  type ColumnKind,
  IndexBuilder,
  type KeyBuilder,
  NavigationBuilder,
  PropertyBuilder,
  shadowField,
  type ValueOfKind,
} from './property-builder.js';
import { type BuilderScope, type FieldSelector, fieldName, fieldNames } from './selectors.js';

/** The argument of `toTable`'s callback. */
export interface TableBuilder {
  hasCheckConstraint(name: string, sql: string): TableBuilder;
}

/** A row for `hasData`: the entity's fields, related objects, and the values of shadow properties. */
export type SeedRow<T> = T | (Init<T> & Record<string, unknown>);

type ConfigureOwned<Owned> = (owned: OwnedTypeBuilder<Owned>) => unknown;
/** Any name, but only once the call is given a type argument. */
type HiddenName<Related> = [Related] extends [never] ? never : string;
type Selector = Parameters<typeof fieldName>[1];

/** What entity types and owned types can both be told. */
export class TypeBuilder<T> {
  /** @internal */
  protected readonly scope: BuilderScope;

  /** @internal */
  constructor(scope: BuilderScope) {
    this.scope = scope;
  }

  /** @internal */
  protected set(values: Partial<TypeSettings>): this {
    this.scope.type.set(this.scope.source, values);
    return this;
  }

  /** Configures a field's column. */
  property<Value>(field: (entity: T) => Value): PropertyBuilder<Value>;
  /** Adds a shadow property: a column that has no field. */
  property<Kind extends ColumnKind>(name: string, kind: Kind): PropertyBuilder<ValueOfKind<Kind>>;
  property<Name extends keyof T & string>(name: Name): PropertyBuilder<T[Name]>;
  /** Configures a shadow property that is declared elsewhere, such as a foreign key. */
  property(name: string): PropertyBuilder<unknown>;
  property(field: Selector, kind?: ColumnKind): unknown {
    const { type, source } = this.scope;
    const settings = type.field(fieldName('property', field));
    settings.set(source, { isProperty: true, isIgnored: false, ...(kind && { shadowType: shadowField(kind) }) });
    return new PropertyBuilder(settings, source);
  }

  navigation(field: ((entity: References<T> & Collections<T>) => unknown) | (keyof T & string)): NavigationBuilder {
    return new NavigationBuilder(this.scope.type.field(fieldName('navigation', field)), this.scope.source);
  }

  /** Leaves fields out of the model. */
  ignore(...fields: FieldSelector<T>[]): this {
    for (const name of fieldNames('ignore', fields))
      this.scope.type.field(name).set(this.scope.source, { isIgnored: true });
    return this;
  }

  hasKey(...fields: FieldSelector<T>[]): KeyBuilder {
    this.set({ key: fieldNames('hasKey', fields) });
    return { hasName: keyName => void this.set({ keyName }) };
  }

  /** Indexes the fields. A name after a lambda makes a separate index on fields that already have one. */
  hasIndex(fields: (entity: T) => unknown, name?: string): IndexBuilder;
  hasIndex(...fields: (string | readonly string[])[]): IndexBuilder;
  hasIndex(...args: (Selector | undefined)[]): IndexBuilder {
    const name = typeof args[0] === 'function' ? (args.splice(1)[0] as string | undefined) : undefined;
    const settings = this.scope.type.index(fieldNames('hasIndex', args as Selector[]), name);
    const builder = new IndexBuilder(settings, this.scope.source);
    return name === undefined ? builder : builder.hasDatabaseName(name);
  }

  /** Adds an SQL condition that every row must meet. */
  hasCheckConstraint(name: string, sql: string): this {
    this.scope.type.checks.set(name, sql);
    return this;
  }

  toTable(name: string, schema?: string, configure?: (table: TableBuilder) => unknown): this;
  toTable(name: string, configure: (table: TableBuilder) => unknown): this;
  toTable(configure: (table: TableBuilder) => unknown): this;
  toTable(...args: (string | undefined | ((table: TableBuilder) => unknown))[]): this {
    const [table, schema] = args.filter(arg => typeof arg === 'string');
    if (table !== undefined) this.set({ table, schema, isView: false });
    args.find(arg => typeof arg === 'function')?.(this);
    return this;
  }

  /** Rows that the database is created with. They need their keys, and may hold related objects. */
  hasData(...rows: (SeedRow<T> | readonly SeedRow<T>[])[]): this {
    for (const row of rows.flat()) this.scope.type.seeds.push(row as object);
    return this;
  }

  /** Starts a relationship in which this type refers to one related entity: by a navigation, or with none by its class. */
  hasOne<Related extends object>(
    navigation: (entity: References<T>) => Related,
  ): ReferenceNavigationBuilder<T, Related>;
  // Lambdas come first: one that is tried against a class is left with a parameter of type `any`.
  hasOne<Related extends object>(related: Class<Related>): ReferenceNavigationBuilder<T, Related>;
  hasOne<Name extends ReferenceName<T>>(navigation: Name): ReferenceNavigationBuilder<T, TargetOf<T[Name]>>;
  /** A private navigation is named with its type: `hasOne<Blog>('blog')`. */
  hasOne<Related extends object = never>(navigation: HiddenName<Related>): ReferenceNavigationBuilder<T, Related>;
  hasOne(end: Class | Selector): unknown {
    return new ReferenceNavigationBuilder(this.#relationship('hasOne', end));
  }

  /** Starts a relationship in which this type has many related entities: by a navigation, or with none by their class. */
  hasMany<Related extends object>(
    navigation: (entity: Collections<T>) => Related,
  ): CollectionNavigationBuilder<T, Related>;
  hasMany<Related extends object>(related: Class<Related>): CollectionNavigationBuilder<T, Related>;
  hasMany<Name extends CollectionName<T>>(navigation: Name): CollectionNavigationBuilder<T, TargetOf<T[Name]>>;
  /** A private navigation is named with its type: `hasMany<Post>('posts')`. */
  hasMany<Related extends object = never>(navigation: HiddenName<Related>): CollectionNavigationBuilder<T, Related>;
  hasMany(end: Class | Selector): unknown {
    return new CollectionNavigationBuilder(this.#relationship('hasMany', end), this.scope);
  }

  /** EF6's spelling of `hasOne(…).isRequired()`. */
  hasRequired<Related extends object>(
    navigation: (entity: References<T>) => Related,
  ): RequiredNavigationBuilder<T, Related>;
  hasRequired<Name extends ReferenceName<T>>(navigation: Name): RequiredNavigationBuilder<T, TargetOf<T[Name]>>;
  hasRequired(navigation: Selector): unknown {
    return new RequiredNavigationBuilder(this.#relationship('hasRequired', navigation)).isRequired();
  }

  /** EF6's spelling of `hasOne(…).isRequired(false)`. */
  hasOptional<Related extends object>(
    navigation: (entity: References<T>) => Related,
  ): OptionalNavigationBuilder<T, Related>;
  hasOptional<Name extends ReferenceName<T>>(navigation: Name): OptionalNavigationBuilder<T, TargetOf<T[Name]>>;
  hasOptional(navigation: Selector): unknown {
    return new OptionalNavigationBuilder(this.#relationship('hasOptional', navigation)).isRequired(false);
  }

  /** Stores the object in a field as part of this one: in its table, unless `toTable` or `toJson` says otherwise. */
  ownsOne<Owned>(navigation: (entity: References<T>) => Owned): OwnedTypeBuilder<Owned>;
  ownsOne<Owned>(navigation: (entity: References<T>) => Owned, configure: ConfigureOwned<Owned>): this;
  ownsOne<Name extends ReferenceName<T>>(navigation: Name): OwnedTypeBuilder<TargetOf<T[Name]>>;
  ownsOne<Name extends ReferenceName<T>>(navigation: Name, configure: ConfigureOwned<TargetOf<T[Name]>>): this;
  ownsOne(navigation: Selector, configure?: AnyFunction): unknown {
    return this.#owns(fieldName('ownsOne', navigation), configure);
  }

  /** Stores the objects in a collection as part of this one: in a table of their own, unless `toJson` says otherwise. */
  ownsMany<Owned>(navigation: (entity: Collections<T>) => Owned): OwnedTypeBuilder<Owned>;
  ownsMany<Owned>(navigation: (entity: Collections<T>) => Owned, configure: ConfigureOwned<Owned>): this;
  ownsMany<Name extends CollectionName<T>>(navigation: Name): OwnedTypeBuilder<TargetOf<T[Name]>>;
  ownsMany<Name extends CollectionName<T>>(navigation: Name, configure: ConfigureOwned<TargetOf<T[Name]>>): this;
  ownsMany(navigation: Selector, configure?: AnyFunction): unknown {
    return this.#owns(fieldName('ownsMany', navigation), configure);
  }

  #owns(name: string, configure: AnyFunction | undefined): unknown {
    const { type, source } = this.scope;
    type.field(name).set(source, { isIgnored: false });
    const owned = new OwnedTypeBuilder<never>({
      ...this.scope,
      type: getOrAdd(type.owned, name, () => new TypeConfiguration()),
    });
    configure?.(owned as never);
    return configure ? this : owned;
  }

  #relationship(call: string, end: Class | Selector): RelationshipConfiguration {
    const { model, type, source } = this.scope;
    const relationship = new RelationshipConfiguration(source, model.relationshipCount++);
    relationship.isToMany = call === 'hasMany';
    if (isClass(end)) {
      relationship.targetClass = end;
    } else {
      relationship.navigation = fieldName(call, end);
      type.field(relationship.navigation).set(source, { isIgnored: false });
    }
    type.relationships.push(relationship);
    return relationship;
  }
}

/** Follows `withOwner`. */
export interface OwnershipBuilder<T> {
  /** Names the foreign key to the owner, for an owned type with a table of its own. */
  hasForeignKey(...fields: FieldSelector<T>[]): void;
}

/** Configures one use of an owned class. */
export class OwnedTypeBuilder<T> extends TypeBuilder<T> {
  /** Stores the object, or the whole collection, as JSON in one column. */
  toJson(columnName?: string): this {
    return this.set({ isJson: true, jsonColumn: columnName });
  }

  /** Stores each object's place in the array, in a shadow property. Only objects with a key of their own need it. */
  hasOrderColumn(name = 'position'): this {
    return this.set({ orderColumn: name });
  }

  /** Configures the way back to the owner, optionally through a field. */
  withOwner(navigation?: ReferenceSelector<T, unknown>): OwnershipBuilder<T> {
    if (navigation) this.set({ ownerField: fieldName('withOwner', navigation) });
    return { hasForeignKey: (...fields) => void this.set({ ownerForeignKey: fieldNames('hasForeignKey', fields) }) };
  }
}
