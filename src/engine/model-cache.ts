import { buildModel } from '../model/build-model.js';
import { ModelConfiguration } from '../model/configuration/settings.js';
import type { Class } from '../model/field-types.js';
import { ModelBuilder } from '../model/fluent/model-builder.js';
import { PlanCache } from '../query/plan-cache.js';
import type { CompiledModel } from '../query/session.js';
import type { Dialect } from '../sql/dialect.js';
import { getOrAdd } from '../support/get-or-add.js';

const models = new WeakMap<object, Map<Dialect, CompiledModel>>();

export interface ModelSource {
  readonly context: object;
  configure(builder: ModelBuilder): void;
  /** The entity class of a field's value, if that is a set. */
  classOfSet(value: unknown): Class | undefined;
}

export const cachedModel = (context: object, dialect: Dialect): CompiledModel | undefined =>
  models.get(context.constructor)?.get(dialect);

/** Builds the model of a context's class for one provider, and keeps it for all later contexts. */
export function compileModel(source: ModelSource, dialect: Dialect): CompiledModel {
  const { context } = source;
  const configuration = new ModelConfiguration();
  const sets = setsOf(source);
  const fieldsRead = watchingFields(source, () => source.configure(new ModelBuilder(configuration)));
  const compiled: CompiledModel = {
    model: buildModel(configuration, sets, dialect),
    origin: { context, fieldsRead },
    plans: new PlanCache(),
    navigationPlans: new PlanCache(),
  };
  getOrAdd(models, context.constructor, () => new Map()).set(dialect, compiled);
  return compiled;
}

/** Sets are fields, or getters that do nothing but return one. */
function setsOf({ context, classOfSet }: ModelSource): Map<Class, string> {
  const sets = new Map<Class, string>();
  for (let holder: object | null = context; holder; holder = Object.getPrototypeOf(holder)) {
    for (const [name, { value, get }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      const isSetGetter = get && /{\s*return this\.set\([\w$.]+\);?\s*}$/.test(String(get));
      const type = classOfSet(isSetGetter ? get.call(context) : value);
      if (type && !sets.has(type)) sets.set(type, name);
    }
  }
  return sets;
}

/** Gives the context's own fields that `work` reads, which a query filter could then hold on to by mistake. */
function watchingFields({ context, classOfSet }: ModelSource, work: () => void): string[] {
  const read = new Set<string>();
  const watched = Object.entries(Object.getOwnPropertyDescriptors(context)).filter(
    ([name, it]) => name !== 'onModelCreating' && it.configurable && it.writable && !classOfSet(it.value),
  );
  for (const [name, descriptor] of watched) {
    const get = (): unknown => {
      read.add(name);
      return descriptor.value;
    };
    Object.defineProperty(context, name, {
      get,
      set(value) {
        descriptor.value = value;
      },
    });
  }
  try {
    work();
  } finally {
    for (const [name, descriptor] of watched) Object.defineProperty(context, name, descriptor);
  }
  return [...read];
}
