import { badOption } from '../../errors/database-errors.js';
import { ModelError } from '../../errors/errors.js';
import { unknownConfigurationTarget } from '../../errors/model-problems.js';
import type { ModelConfiguration } from '../configuration/settings.js';
import type { Class } from '../field-types.js';
import { isNamingStyle, type NamingStyle } from '../naming.js';
import { displayName, shapeOf } from '../shapes.js';
import { ConventionSet } from './convention-set.js';
import { entityBuilder, type EntityTypeBuilder } from './entity-type-builder.js';

/** The configuration of one entity type, as a class of its own. Extend it or implement it. */
export abstract class EntityTypeConfiguration<T> {
  abstract configure(builder: EntityTypeBuilder<T>): void;
}

/** The fluent API, as `onModelCreating` receives it. */
export class ModelBuilder {
  readonly #model: ModelConfiguration;
  readonly conventions: ConventionSet;

  /** @internal */
  constructor(model: ModelConfiguration) {
    this.#model = model;
    this.conventions = new ConventionSet(model);
  }

  /** Adds a class to the model, and configures it. */
  entity<T extends object>(type: Class<T>): EntityTypeBuilder<T>;
  entity<T extends object>(type: Class<T>, configure: (entity: EntityTypeBuilder<T>) => unknown): this;
  entity<T extends object>(type: Class<T>, configure?: (entity: EntityTypeBuilder<T>) => unknown): unknown {
    if (typeof type !== 'function') throw badOption('The argument of model.entity', 'a class');
    const builder = entityBuilder<T>(this.#model, this.#model.type(type), 'fluent');
    configure?.(builder);
    return configure ? this : builder;
  }

  /** Applies a configuration class. Name the entity class too where the shapes were written by hand. */
  applyConfiguration<T extends object>(configuration: EntityTypeConfiguration<T>): this;
  applyConfiguration<T extends object>(type: Class<T>, configuration: EntityTypeConfiguration<T>): this;
  applyConfiguration(first: Class | EntityTypeConfiguration<object>, second?: EntityTypeConfiguration<object>): this {
    const configuration = second ?? (first as EntityTypeConfiguration<object>);
    const configurationClass = configuration.constructor as Class;
    const type = second ? (first as Class) : shapeOf(configurationClass)?.configures?.();
    if (!type) throw new ModelError([unknownConfigurationTarget(displayName(configurationClass))]);
    configuration.configure(this.entity(type));
    return this;
  }

  /** Leaves a class out of the model, and every field that holds one. */
  ignore(type: Class): this {
    this.#model.ignoredClasses.add(type);
    return this;
  }

  /** Makes a class owned wherever it is used, as `@Owned()` does. */
  owned(type: Class): this {
    this.#model.ownedClasses.add(type);
    return this;
  }

  /** Sets the schema of tables that name none. SQLite has no schemas, and ignores it. */
  hasDefaultSchema(schema: string): this {
    this.#model.defaultSchema = schema;
    return this;
  }

  useNaming(style: NamingStyle): this {
    if (!isNamingStyle(style)) throw badOption('The naming style', "'as-written', 'snake_case' or 'PascalCase'");
    this.#model.namingStyle = style;
    return this;
  }

  /** Gives the schema that EF Core gives the same classes in C#, and stores values as it does. */
  useEfCoreConventions(): this {
    this.#model.usesEfCoreConventions = true;
    this.conventions.remove('foreign-key-without-navigation');
    return this;
  }
}
