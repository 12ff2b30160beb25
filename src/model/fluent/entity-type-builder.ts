import { badOption } from '../../errors/database-errors.js';
import type { AnyFunction } from '../../lambda/capture.js';
import type { ModelConfiguration, TypeConfiguration } from '../configuration/settings.js';
import type { Class } from '../field-types.js';
import type { ConfigurationSource } from '../metadata.js';
import { type ColumnKind, type KeyBuilder, shadowField } from './property-builder.js';
import { fieldName, fieldNames, type FieldSelector } from './selectors.js';
import { TypeBuilder } from './type-builder.js';

/** Follows `hasDiscriminator`. */
export interface DiscriminatorBuilder<T> {
  /** Sets the value that marks a class's rows. */
  hasValue(type: Class<T>, value: string | number | boolean): DiscriminatorBuilder<T>;
  /** Sets the value that marks the rows of the class being configured. */
  hasValue(value: string | number | boolean): DiscriminatorBuilder<T>;
  /** With false, rows that hold any other value are left out of queries rather than being an error. */
  isComplete(isComplete?: boolean): DiscriminatorBuilder<T>;
}

/** Configures an entity type. */
export class EntityTypeBuilder<T> extends TypeBuilder<T> {
  /** Makes the fields unique, and able to be the target of a foreign key. */
  hasAlternateKey(...fields: FieldSelector<T>[]): KeyBuilder {
    const key: { fields: string[]; name?: string } = { fields: fieldNames('hasAlternateKey', fields) };
    this.scope.type.alternateKeys.push(key);
    return { hasName: name => void (key.name = name) };
  }

  /** The type has no key: it can be queried, but is never tracked or saved. */
  hasNoKey(): this {
    return this.set({ key: [] });
  }

  /** Reads the type from a view, which Relata neither creates nor writes to. */
  toView(name: string, schema?: string): this {
    return this.set({ table: name, schema, isView: true });
  }

  /** With null, takes the class out of its base class's hierarchy, to be mapped by itself. */
  hasBaseType(base: Class | null): this {
    if (base) this.scope.model.type(base);
    return this.set({ hasBaseType: base !== null });
  }

  /** Names the field or shadow property that says which class a row is. */
  hasDiscriminator(
    field: ((entity: T) => unknown) | string = 'discriminator',
    kind?: ColumnKind,
  ): DiscriminatorBuilder<T> {
    const { model, type, source } = this.scope;
    const discriminator = fieldName('hasDiscriminator', field);
    this.set({ discriminator, strategy: 'TPH' });
    if (kind) type.field(discriminator).set(source, { shadowType: shadowField(kind) });

    const builder: DiscriminatorBuilder<T> = {
      hasValue(first: unknown, value?: unknown) {
        if (typeof first === 'function') model.type(first as Class).set(source, { discriminatorValue: value });
        else type.set(source, { discriminatorValue: first });
        return builder;
      },
      isComplete(isComplete = true) {
        type.set(source, { isDiscriminatorComplete: isComplete });
        return builder;
      },
    };
    return builder;
  }

  /** Stores the whole hierarchy in one table. This is the default. */
  useTphMappingStrategy(): this {
    return this.set({ strategy: 'TPH' });
  }

  /** Gives each class of the hierarchy a table for the fields that it declares. */
  useTptMappingStrategy(): this {
    return this.set({ strategy: 'TPT' });
  }

  /** Gives each concrete class of the hierarchy a table for all its fields. */
  useTpcMappingStrategy(): this {
    return this.set({ strategy: 'TPC' });
  }

  /**
   * Adds a condition to every query of this type. `this`, and the second parameter, are the context that runs the
   * query. A name lets several filters apply together, and lets a query switch this one off.
   *
   * ```ts
   * model.entity(Post).hasQueryFilter('visible', p => p.published || p.authorId === this.userId);
   * ```
   */
  hasQueryFilter<Context = unknown>(predicate: (entity: T, context: Context) => unknown): this;
  hasQueryFilter<Context = unknown>(name: string, predicate: (entity: T, context: Context) => unknown): this;
  hasQueryFilter(first: string | AnyFunction, second?: AnyFunction): this {
    if (typeof first === 'string') this.scope.type.filters.set(first, second!);
    else this.scope.type.filters.set(undefined, first);
    return this;
  }

  /**
   * Keeps every read and write of this type to the context's tenant, and gives that to new rows. In `current`, `this`
   * and the parameter are the context that is at work. Its query filter is named `'tenant'`.
   *
   * ```ts
   * model.entity(Bill).hasTenant(b => b.shopId, () => this.shopId);
   * ```
   */
  hasTenant<Value, Context = unknown>(
    field: ((entity: T) => Value) | string,
    current: (context: Context) => NoInfer<Value> | null | undefined,
  ): this {
    if (typeof current !== 'function')
      throw badOption(
        'The second argument of hasTenant',
        "a function that gives the context's tenant: () => this.tenantId",
      );
    return this.set({ tenant: { field: fieldName('hasTenant', field), current } });
  }

  /**
   * Has a deletion keep the row and mark it, in a `Date | null` or `boolean` field. Its query filter is named
   * `'softDelete'`.
   */
  hasSoftDelete(field: ((entity: T) => Date | boolean | null | undefined) | string): this {
    return this.set({ softDeleteField: fieldName('hasSoftDelete', field) });
  }
}

/** @internal */
export function entityBuilder<T>(
  model: ModelConfiguration,
  type: TypeConfiguration,
  source: ConfigurationSource,
): EntityTypeBuilder<T> {
  return new EntityTypeBuilder({ model, type, source, builderFor: other => entityBuilder(model, other, source) });
}
