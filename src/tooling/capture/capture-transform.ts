import type MagicString from 'magic-string';
import { forEachChild, freeVariables, type SyntaxNode } from '../../lambda/free-variables.js';
import { withoutTypes } from './strip-types.js';

/** The parts of ESTree nodes that are looked at here. */
export interface Node extends SyntaxNode {
  readonly name?: string;
  readonly value?: unknown;
  readonly kind?: string;
  readonly directive?: string;
  readonly async?: boolean;
  readonly generator?: boolean;
  readonly computed?: boolean;
  readonly method?: boolean;
  readonly params?: readonly Node[];
  readonly body?: Node | readonly Node[];
  readonly id?: Node;
  readonly key?: Node;
  readonly left?: Node;
  readonly callee?: Node;
  readonly expression?: Node;
  readonly property?: Node;
}

export const CAPTURE = '__relata_capture';

/** Callbacks of these methods cannot end up in a query, and are often in hot loops. */
const OTHER_METHODS = new Set(
  'map flatMap filter find findLast findIndex findLastIndex some every forEach reduce reduceRight sort toSorted then catch finally replace replaceAll on once'.split(
    ' ',
  ),
);

/** Browser drivers send these methods' callbacks away as text, to where `capture` does not exist. */
const SENDS_AS_TEXT =
  /^(evaluate(Handle|All|OnNewDocument)?|\$\$?eval|waitForFunction|addInitScript|execute(Async)?Script)$/;
const IGNORE_COMMENT = /(\/\/ ?relata-ignore|\/\* ?relata-ignore ?\*\/)\s*/g;

/** Whether a function could be a query lambda: it takes a row, and is some constants and a result. */
function couldBeLambda({ async, generator, params, body }: Node): boolean {
  if (async || generator || !body) return false;
  // The new values for `executeUpdate` need no row.
  if (params!.length === 0) return (body as Node).expression?.type === 'ObjectExpression';
  if ((body as Node).type !== 'BlockStatement') return true;
  const statements = (body as Node).body as readonly Node[];
  return (
    statements.at(-1)?.type === 'ReturnStatement' &&
    statements.slice(0, -1).every(statement => statement.type === 'VariableDeclaration')
  );
}

const QUERY_METHODS =
  /^(where|select|selectMany|(order|then)By(Descending)?|groupBy|first(OrNull)?|single(OrNull)?|count|any|all|sum|min|max|average|executeUpdate|hasQueryFilter|hasTenant)$/;

function methodCalledWith(parent: Node, key: string): string | undefined {
  return parent.type === 'CallExpression' && key === 'arguments' && !parent.callee!.computed
    ? parent.callee!.property?.name
    : undefined;
}

/** The name that JavaScript gives an anonymous function by where it stands. False if that is known only at run time. */
function inferredName(parent: Node, key: string): string | undefined | false {
  if (parent.type === 'VariableDeclarator' && key === 'init') return parent.id!.name;
  if ((parent.type === 'AssignmentExpression' || parent.type === 'AssignmentPattern') && key === 'right')
    return parent.left!.name;
  if (parent.type === 'ExportDefaultDeclaration') return 'default';
  if (key !== 'value' || !parent.key) return undefined;
  // `{ __proto__: fn }` names nothing.
  if (parent.computed || (parent.key.name ?? parent.key.value) === '__proto__') return false;
  return parent.key.type === 'PrivateIdentifier'
    ? `#${parent.key.name}`
    : (parent.key.name ?? String(parent.key.value));
}

/** The arguments that follow the function in a call of `capture`. */
function captureArguments(fn: Node, source: string, hint: string): string | undefined {
  const text = withoutTypes(fn, source);
  if (text === undefined) return undefined;
  const cases = [...freeVariables(fn).keys()].map(
    name => `case ${JSON.stringify(name)}: return ${name.startsWith('#') ? `owner => owner.${name}` : name};`,
  );
  return (
    JSON.stringify(text) +
    (cases.length > 0 ? `, ${hint}__relata_name => { switch (__relata_name) { ${cases.join(' ')} } }` : '')
  );
}

/** Where a statement can go at the start of a block: after its directives, such as 'use strict'. */
export function startOfStatements(block: Node): number {
  const statements = block.body as readonly Node[];
  return (statements.find(statement => statement.directive === undefined) ?? statements.at(-1)!).start;
}

/**
 * Wraps each function that could be a query lambda in a call that attaches its source and a reader of its variables.
 * The function itself is left as it is. `hint` goes before each function that is added. Says whether there was any.
 */
export function captureLambdas(program: Node, source: string, output: MagicString, hint: string): boolean {
  let hasCaptured = false;
  const ignored = new Set([...source.matchAll(IGNORE_COMMENT)].map(match => match.index + match[0].length));

  function visit(node: Node, parent: Node, key: string, block: Node): void {
    if (ignored.has(node.start)) return;
    if (
      node.type === 'ParenthesizedExpression' ||
      node.type === 'TSAsExpression' ||
      node.type === 'TSSatisfiesExpression'
    ) {
      return forEachChild(node, child => visit(child, parent, key, block));
    }
    const isExpression = node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression';
    const isMethod =
      parent.type === 'MethodDefinition' || (parent.type === 'Property' && (parent.method || parent.kind !== 'init'));
    const method = methodCalledWith(parent, key) ?? '';
    if (isExpression && SENDS_AS_TEXT.test(method)) return;
    const name = isExpression && !node.id ? inferredName(parent, key) : undefined;

    if (
      isExpression &&
      !isMethod &&
      name !== false &&
      key !== 'callee' &&
      !OTHER_METHODS.has(method) &&
      (couldBeLambda(node) || QUERY_METHODS.test(method))
    ) {
      const args = captureArguments(node, source, hint);
      // Inside a call it would lose its name, and as a property's value it gets that one.
      const [before, after] =
        name === undefined ? ['', ''] : [`{ [${JSON.stringify(name)}]: `, ` }[${JSON.stringify(name)}]`];
      if (args)
        output
          .appendRight(node.start, `/* @__PURE__ */ ${CAPTURE}(${before}`)
          .prependLeft(node.end, `${after}, ${args})`);
      hasCaptured ||= args !== undefined;
    } else if (
      node.type === 'FunctionDeclaration' &&
      node.id &&
      (parent === block || parent.type.startsWith('Export')) &&
      couldBeLambda(node)
    ) {
      // A declaration can be used before the line that it stands on.
      const args = captureArguments(node, source, hint);
      if (args) output.appendLeft(startOfStatements(block), `${CAPTURE}(${node.id.name}, ${args}); `);
      hasCaptured ||= args !== undefined;
    }
    const inner = /^(BlockStatement|TSModuleBlock|StaticBlock)$/.test(node.type) ? node : block;
    forEachChild(node, (child, childKey) => visit(child, node, childKey, inner));
  }

  forEachChild(program, (child, key) => visit(child, program, key, program));
  return hasCaptured;
}
