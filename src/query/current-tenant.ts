// Runs the function of `hasTenant` for the context that is at work, and not for the one that built the model.
import { untranslatable } from '../errors/query-errors.js';
import { tenantNotCaptured } from '../errors/scope-errors.js';
import { variableReaderOf } from '../lambda/capture.js';
import { evaluatorOf } from '../lambda/evaluator.js';
import { freeVariables } from '../lambda/free-variables.js';
import type { Tenancy } from '../model/metadata.js';
import { writeValue } from '../model/values/codec.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Frame } from './inputs.js';
import { capturedReader, closureOf, GLOBALS, spanOf } from './symbolic/scope.js';
import type { ModelOrigin } from './symbolic/translation.js';

type TenantReader = (context: object) => unknown;

const readers = new WeakMap<Tenancy, TenantReader>();
const crossing = new WeakSet<object>();

export const letCrossTenants = (context: object): void => void crossing.add(context);
export const crossesTenants = (context: object): boolean => crossing.has(context);

/** Undefined if the context has none. Null is a tenant where the column can hold it. */
export function currentTenant(tenancy: Tenancy, context: object, origin: ModelOrigin): unknown {
  const { codec, label, isNullable } = tenancy.property;
  const tenant = getOrAdd(readers, tenancy, () => readerFor(tenancy, origin))(context);
  writeValue(codec, tenant, label);
  return tenant === null && !isNullable ? undefined : tenant;
}

function readerFor({ current, property }: Tenancy, origin: ModelOrigin): TenantReader {
  const { node, scope } = closureOf(current, () => current, true);
  const { source } = scope.environment.template;
  const free = [...freeVariables(node)];
  const uncaptured = variableReaderOf(current)
    ? undefined
    : free.find(([name]) => name !== 'this' && !GLOBALS.has(name));
  if (uncaptured) throw tenantNotCaptured(property.label, uncaptured[0]);
  const variables = free.map(([name, use]) => capturedReader(name, spanOf(use, scope), scope.environment, origin));
  const evaluate = evaluatorOf(
    node,
    source,
    free.map(([name]) => name),
  );
  if (!evaluate)
    throw untranslatable(
      spanOf(node, scope),
      'it cannot be run for another context',
      'Write it as () => this.tenantId.',
    );
  return context => {
    const frame = { context } as Frame;
    const rebound = evaluate(variables.map(read => read(frame, []))) as TenantReader;
    return rebound.call(context, context);
  };
}
