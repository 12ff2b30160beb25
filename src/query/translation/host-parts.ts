// The parts of a lambda that do not use the row, and what they may turn out to be.
import type { AnyNode, Node } from 'acorn';
import { NEEDS_SQL } from '../lambda-guard.js';
import { refuseOutright } from '../symbolic/refusals.js';
import { hostValue, type Scope } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';
import type { Host, Value } from '../symbolic/values.js';
import { heldQuery, isQuery } from './inner-queries.js';

/** Undefined if the part holds something that only SQL can give, and so has to be taken apart. */
export function hostPart(translation: Translation, node: Node, scope: Scope): Host | undefined {
  const host = hostValue(translation, node, scope);
  if (host.sample === NEEDS_SQL) return undefined;
  const isMeant = host.sample === undefined && endsEarly(translation, node as AnyNode, scope);
  return isMeant ? translation.constant(undefined) : host;
}

/** A query stands for its rows, and a promise for nothing. */
export function asValue(translation: Translation, host: Host): Value {
  if (host.sample instanceof Promise) refuseOutright(translation, 'it is a promise', 'Await it before the query.');
  return isQuery(host.sample) ? heldQuery(translation, host) : host;
}

/** `viewer?.id` says that there may be no viewer. A write is refused all the same, as it could then reach every row. */
export const mayBeLeftOut = (translation: Translation, value: Value): boolean =>
  value.kind === 'host' && (value.sample ?? null) === null && !translation.inputs.isForWrite;

/** Whether a `?.` of the chain found nothing before it. */
function endsEarly(translation: Translation, node: AnyNode, scope: Scope): boolean {
  if (node.type === 'ChainExpression') return endsEarly(translation, node.expression, scope);
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression') return false;
  const before = node.type === 'MemberExpression' ? node.object : node.callee;
  if (before.type !== 'ChainExpression' && endsEarly(translation, before, scope)) return true;
  return node.optional && mayBeLeftOut(translation, hostValue(translation, before, scope));
}
