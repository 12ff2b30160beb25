/** Any ESTree node. Both acorn's trees (at run time) and oxc's, with TypeScript syntax (in tooling), are walked. */
export interface SyntaxNode {
  readonly type: string;
  readonly start: number;
  readonly end: number;
}

type Fields = Record<string, unknown>;

const TYPE_KEYS = new Set(['typeAnnotation', 'typeArguments', 'typeParameters', 'returnType', 'superTypeArguments']);

const isNode = (value: unknown): value is SyntaxNode => typeof (value as SyntaxNode | null)?.type === 'string';
const field = <T = SyntaxNode>(node: SyntaxNode, name: string): T => (node as unknown as Fields)[name] as T;

/** Calls `visit` with each child of a node, leaving out type syntax. */
export function forEachChild(node: SyntaxNode, visit: (child: SyntaxNode, key: string) => void): void {
  for (const key in node) {
    if (TYPE_KEYS.has(key)) continue;
    const value = field<unknown>(node, key);
    if (isNode(value)) visit(value, key);
    if (!Array.isArray(value)) continue;
    for (const item of value) {
      if (isNode(item)) visit(item, key);
    }
  }
}

export function someNode(root: SyntaxNode, holds: (node: SyntaxNode) => boolean): boolean {
  let isFound = holds(root);
  forEachChild(root, child => (isFound ||= someNode(child, holds)));
  return isFound;
}

export const isFunction = ({ type }: SyntaxNode): boolean =>
  type === 'ArrowFunctionExpression' || type === 'FunctionExpression' || type === 'FunctionDeclaration';

/** For `object.name(…)`: the name. */
export function methodNameOf(node: SyntaxNode): string | undefined {
  const callee = node.type === 'CallExpression' ? field(node, 'callee') : undefined;
  if (callee?.type !== 'MemberExpression' || field(callee, 'computed')) return undefined;
  return field<string>(field(callee, 'property'), 'name');
}

/** The names that a parameter or variable pattern declares. */
export function declaredNames(pattern: SyntaxNode | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [field<string>(pattern, 'name')];
    case 'ObjectPattern':
      return field<SyntaxNode[]>(pattern, 'properties').flatMap(declaredNames);
    case 'ArrayPattern':
      return field<SyntaxNode[]>(pattern, 'elements').flatMap(declaredNames);
    case 'Property':
      return declaredNames(field(pattern, 'value'));
    case 'RestElement':
      return declaredNames(field(pattern, 'argument'));
    case 'AssignmentPattern':
      return declaredNames(field(pattern, 'left'));
    case 'VariableDeclaration':
      return field<SyntaxNode[]>(pattern, 'declarations').flatMap(declaredNames);
    case 'ExportNamedDeclaration':
      return declaredNames(field(pattern, 'declaration'));
    case 'ImportDeclaration':
      return field<SyntaxNode[]>(pattern, 'specifiers').map(specifier =>
        field<string>(field(specifier, 'local'), 'name'),
      );
    case 'VariableDeclarator':
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return declaredNames(field(pattern, 'id'));
    default:
      return [];
  }
}

export function namesScopedTo(node: SyntaxNode): string[] {
  switch (node.type) {
    case 'ArrowFunctionExpression':
      return field<SyntaxNode[]>(node, 'params').flatMap(declaredNames);
    case 'FunctionExpression':
    case 'FunctionDeclaration':
      return [
        'this',
        'arguments',
        ...[field(node, 'id'), ...field<SyntaxNode[]>(node, 'params')].flatMap(declaredNames),
      ];
    case 'BlockStatement':
      return field<SyntaxNode[]>(node, 'body').flatMap(declaredNames);
    case 'SwitchStatement':
      return field<SyntaxNode[]>(node, 'cases').flatMap(it =>
        field<SyntaxNode[]>(it, 'consequent').flatMap(declaredNames),
      );
    case 'ForStatement':
    case 'ForOfStatement':
    case 'ForInStatement': {
      const head = field<SyntaxNode | null>(node, 'init') ?? field<SyntaxNode | undefined>(node, 'left');
      return head?.type === 'VariableDeclaration' ? declaredNames(head) : [];
    }
    case 'CatchClause':
      return declaredNames(field(node, 'param'));
    default:
      return [];
  }
}

/** Whether a child is a name that refers to no variable, such as `b` in `a.b`. */
export function isPlainName(parent: SyntaxNode, child: SyntaxNode, key: string): boolean {
  if (child.type === 'PrivateIdentifier') return false;
  return key === 'label' || key === 'meta' || ((key === 'property' || key === 'key') && !field(parent, 'computed'));
}

/**
 * The variables that a node uses but does not declare, each with its first use. `this` counts as one, and so does a
 * private name (`#secret`).
 */
export function freeVariables(root: SyntaxNode): Map<string, SyntaxNode> {
  const free = new Map<string, SyntaxNode>();

  function visit(node: SyntaxNode, bound: readonly string[]): void {
    const name = referencedName(node);
    if (name !== undefined) {
      if (!bound.includes(name) && !free.has(name)) free.set(name, node);
      return;
    }
    const declared = namesScopedTo(node);
    const inner = declared.length > 0 ? [...bound, ...declared] : bound;
    forEachChild(node, (child, key) => {
      if (!isPlainName(node, child, key)) visit(child, inner);
    });
  }

  visit(root, []);
  return free;
}

function referencedName(node: SyntaxNode): string | undefined {
  if (node.type === 'Identifier') return field<string>(node, 'name');
  if (node.type === 'PrivateIdentifier') return `#${field<string>(node, 'name')}`;
  return node.type === 'ThisExpression' ? 'this' : undefined;
}
