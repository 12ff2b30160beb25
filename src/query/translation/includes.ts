import type { Expression as Syntax } from 'acorn';
import { invalidQuery } from '../../errors/query-errors.js';
import { partsOf } from '../../lambda/template.js';
import { familyNavigations, familyOf, isKindOf, qualifiedName } from '../../model/hierarchy.js';
import type { EntityType, Navigation } from '../../model/metadata.js';
import { isOwnedRows } from '../../model/storage/storage.js';
import { toSequence } from '../builtins/sequences.js';
import { twoFilters } from '../relational/carried-includes.js';
import { spanOf } from '../symbolic/scope.js';
import type { Translation } from '../symbolic/translation.js';
import type { Closure, EntityValue, Include, Value } from '../symbolic/values.js';

/** Where the next `thenInclude` goes on from. */
export interface IncludePosition {
  readonly type: EntityType;
  readonly includes: Include[];
}

export const copyIncludes = (includes: readonly Include[]): Include[] =>
  includes.map(it => ({ ...it, children: copyIncludes(it.children) }));

/** Adds a path of navigations to the tree, and gives the nodes at its end: one for each class that has such a navigation. */
export function includePath(positions: readonly IncludePosition[], path: string): Include[] {
  const found = positions.flatMap(({ type, includes }) =>
    familyNavigations(type)
      .filter(navigation => path === navigation.name || path.startsWith(`${navigation.name}.`))
      .flatMap(navigation => {
        let node = includes.find(it => it.navigation === navigation);
        if (!node) includes.push((node = { navigation, children: [] }));
        return path === navigation.name
          ? [node]
          : includePath([positionAfter(node)], path.slice(navigation.name.length + 1));
      }),
  );
  if (found.length > 0) return found;
  const [{ type }] = positions;
  const names = [...new Set(familyNavigations(type).map(navigation => navigation.name))];
  const isOwned = familyOf(type).some(
    it =>
      it.members.get(path)?.kind === 'owned' ||
      (it.members.get(path) as { codec?: { fromPlain?: unknown } })?.codec?.fromPlain,
  );
  if (isOwned) return [];
  throw invalidQuery(
    `${type.name} has no navigation ${JSON.stringify(path)} to include.`,
    `Use one of: ${names.join(', ') || '(none)'}.`,
  );
}

export const positionAfter = (node: Include): IncludePosition => ({
  type: node.navigation.targetType,
  includes: node.children,
});

const NARROWING = /^(filter|toSorted|sort|slice|toReversed|reverse)$/;

/** The navigation that a filtered include starts from. */
function pathOfFiltered(translation: Translation, { node, scope }: Closure): { path: string; mayLeaveOut: boolean } {
  const [parameter] = node.params;
  const steps: string[] = [];
  let mayLeaveOut = false;
  let current: Syntax = partsOf(node, scope.environment.template.source).result;
  while (current.type !== 'Identifier' || parameter?.type !== 'Identifier' || current.name !== parameter.name) {
    const method =
      current.type === 'CallExpression' && current.callee.type === 'MemberExpression' ? current.callee : undefined;
    if (current.type === 'ChainExpression') {
      current = current.expression;
    } else if (method?.property.type === 'Identifier' && NARROWING.test(method.property.name) && steps.length === 0) {
      mayLeaveOut ||= /^(filter|slice)$/.test(method.property.name);
      current = method.object as Syntax;
    } else if (
      current.type === 'CallExpression' &&
      current.arguments.length === 1 &&
      current.arguments[0].type !== 'SpreadElement' &&
      (!method || /^(loaded|from)$/.test((method.property as { name: string }).name))
    ) {
      current = current.arguments[0];
    } else if (
      current.type === 'ArrayExpression' &&
      current.elements.length === 1 &&
      current.elements[0]?.type === 'SpreadElement'
    ) {
      current = current.elements[0].argument;
    } else if (current.type === 'MemberExpression' && !current.computed && current.property.type === 'Identifier') {
      steps.unshift(current.property.name);
      current = current.object as Syntax;
    } else {
      const fix =
        'An include names a navigation, which filter, toSorted and slice may then narrow. For anything else use select.';
      translation.at(spanOf(current, scope), () => translation.refuse('this is not a navigation', fix));
    }
  }
  return { path: steps.join('.'), mayLeaveOut };
}

export function includeFiltered(
  translation: Translation,
  positions: readonly IncludePosition[],
  closure: Closure,
  args: readonly Value[],
): Include[] {
  const { path, mayLeaveOut } = pathOfFiltered(translation, closure);
  const nodes = includePath(positions, path);
  const { source } = closure.scope.environment.template;
  for (const node of nodes) {
    const name = qualifiedName(node.navigation);
    if (!node.navigation.isCollection || nodes.length > 1)
      throw invalidQuery(`${name} is not one collection, so its include cannot be filtered.`, 'Include it whole.');
    if (node.filter && node.filter.source !== source) throw twoFilters(node.navigation);
    const levelsUp = path.split('.').length - node.navigation.path.length;
    const collectionOf = (entity: EntityValue) =>
      toSequence(translation, translation.over(entity.rows.current, closure, entity, ...args));
    node.filter = { levelsUp, source, collectionOf, mayLeaveOut };
  }
  return nodes;
}

export function checkRecursive({ navigation }: Include): void {
  const { declaringType, targetType, targetForeignKey } = navigation;
  if (!targetForeignKey && (isKindOf(targetType, declaringType) || isKindOf(declaringType, targetType))) return;
  const reason = targetForeignKey
    ? 'is many-to-many'
    : `leads to ${targetType.name}, not back to ${declaringType.name}`;
  throw invalidQuery(
    `includeRecursive cannot follow ${qualifiedName(navigation)}: it ${reason}.`,
    'Use include and thenInclude.',
  );
}

/** The explicit includes, with the owned and automatic ones. `above` are the navigations that led here. */
export function allIncludes(
  translation: Translation,
  type: EntityType,
  explicit: readonly Include[],
  above: readonly Navigation[],
): Include[] {
  const isAutomatic = (navigation: Navigation): boolean => {
    if (isOwnedRows(navigation)) return true;
    // Going round again, or straight back, would never end.
    return (
      navigation.isAutoIncluded &&
      !translation.options.ignoresAutoIncludes &&
      !above.includes(navigation) &&
      above.at(-1)?.inverse !== navigation
    );
  };
  const automatic = familyNavigations(type).filter(
    it => isAutomatic(it) && !explicit.some(include => include.navigation === it),
  );
  return [...explicit, ...automatic.map(navigation => ({ navigation, children: [] }))];
}
