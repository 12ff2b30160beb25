import { badOption } from '../../errors/database-errors.js';
import { BUILT_IN, type BuiltInConvention } from '../built-in-conventions.js';
import type { ModelConfiguration } from '../configuration/settings.js';
import type { Class } from '../field-types.js';
import { detailsOf, shapeOf, type TypeName } from '../shapes.js';
import { entityBuilder, type EntityTypeBuilder } from './entity-type-builder.js';

/** An entity class as a convention sees it. */
export interface ConventionEntity {
  readonly name: string;
  readonly class: Class;
  readonly fields: readonly { readonly name: string; readonly type: TypeName | Class; readonly isNullable: boolean }[];
  /** What is set through this yields to annotations and fluent calls, and beats the built-in conventions. */
  readonly builder: EntityTypeBuilder<Record<string, unknown>>;
}

/** A rule of your own, applied to each entity class. */
export interface Convention {
  readonly name: string;
  apply(entity: ConventionEntity): void;
}

/** The conventions of a model. */
export class ConventionSet {
  readonly #model: ModelConfiguration;

  /** @internal */
  constructor(model: ModelConfiguration) {
    this.#model = model;
  }

  /** Adds a convention. They run in the order in which they were added. */
  add(convention: Convention): this {
    this.#model.addedConventions.push({
      name: convention.name,
      applyTo: (name, entityClass, configuration) => {
        const builder = entityBuilder<Record<string, unknown>>(this.#model, configuration, 'convention');
        convention.apply({ name, class: entityClass, fields: describeFields(entityClass), builder });
      },
    });
    return this;
  }

  /** Switches off a built-in convention, or one that was added. */
  remove(name: BuiltInConvention | (string & {})): this {
    const known = [...BUILT_IN, ...this.#model.addedConventions.map(convention => convention.name)];
    if (!known.includes(name)) throw badOption('The convention to remove', `one of: ${known.join(', ')}`);
    this.#model.removedConventions.add(name);
    return this;
  }
}

function describeFields(entityClass: Class): ConventionEntity['fields'] {
  return Object.entries(shapeOf(entityClass)!.fields).map(([name, field]) => {
    const { type, nullable, optional } = detailsOf(field);
    return { name, type: typeof type === 'function' ? type() : type, isNullable: Boolean(nullable || optional) };
  });
}
