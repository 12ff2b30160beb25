// Gives the names of a parameter or a constant their values.
import type * as Syntax from 'acorn';
import { FALSE, TRUE } from '../../sql/build.js';
import { fieldNameOf } from '../builtins/functions.js';
import { memberOf, spreadMembers } from '../builtins/members.js';
import { choose } from '../symbolic/choices.js';
import { isAbsent } from '../symbolic/scalars.js';
import { type Scope, spanOf } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';
import type { Value } from '../symbolic/values.js';
import type { Evaluate } from './finishing/computed-values.js';

/** A scope that variables are still being added to. */
export type OpenScope = Scope & { readonly variables: Map<string, Value> };

export function keyOf(
  translation: Translation,
  key: Syntax.AnyNode,
  isComputed: boolean,
  scope: Scope,
  evaluate: Evaluate,
): string | number {
  if (!isComputed && key.type === 'Identifier') return key.name;
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return fieldNameOf(translation, evaluate(translation, key, scope));
}

export function bind(
  translation: Translation,
  pattern: Syntax.Pattern,
  value: Value,
  scope: OpenScope,
  evaluate: Evaluate,
): void {
  const into = (target: Syntax.Pattern, part: Value): void => bind(translation, target, part, scope, evaluate);

  function withDefault({ right }: Syntax.AssignmentPattern): Value {
    const isMissing =
      value.kind !== 'host' ? isAbsent(translation, value, ['undefined']) : value.sample === undefined ? TRUE : FALSE;
    return isMissing === FALSE ? value : choose(translation, isMissing, evaluate(translation, right, scope), value);
  }

  function bindMembers({ properties }: Syntax.ObjectPattern): void {
    const taken = new Set<string>();
    for (const property of properties) {
      if (property.type === 'RestElement') {
        const others = spreadMembers(translation, value).filter(([name]) => !taken.has(name));
        into(property.argument, { kind: 'object', members: new Map(others) });
        continue;
      }
      const name = keyOf(translation, property.key, property.computed, scope, evaluate);
      taken.add(String(name));
      into(property.value, memberOf(translation, value, name));
    }
  }

  translation.at(spanOf(pattern, scope), () => {
    if (pattern.type === 'Identifier') scope.variables.set(pattern.name, value);
    else if (pattern.type === 'AssignmentPattern') into(pattern.left, withDefault(pattern));
    else if (pattern.type === 'ObjectPattern') bindMembers(pattern);
    else if (pattern.type === 'ArrayPattern' && pattern.elements.every(it => it?.type !== 'RestElement'))
      pattern.elements.forEach((element, index) => element && into(element, memberOf(translation, value, index)));
    else translation.refuse('the rest of an array, or of the arguments, has no SQL form', 'Use slice(…).');
  });
}
