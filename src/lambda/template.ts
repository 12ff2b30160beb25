import { type Expression, type Function as FunctionNode, type Options, type Pattern, parseExpressionAt } from 'acorn';
import { nestedTooDeeply, queryTooLarge, untranslatable } from '../errors/query-errors.js';
import { BoundedCache } from '../support/bounded-cache.js';
import { type AnyFunction, sourceOf } from './capture.js';
import { forEachChild, type SyntaxNode } from './free-variables.js';

export const MAX_DEPTH = 200;
const MAX_SOURCE_LENGTH = 100_000;

/** A lambda's parsed text. All closures that share the text share one template. */
export interface Template {
  readonly source: string;
  readonly node: FunctionNode;
}

/** A function that is some constants and then one result: the only kind that has an SQL form. */
export interface FunctionParts {
  readonly constants: readonly { readonly target: Pattern; readonly value: Expression }[];
  readonly result: Expression;
}

export const PARSE_OPTIONS: Options = {
  ecmaVersion: 'latest',
  checkPrivateFields: false,
  allowSuperOutsideMethod: true,
  allowImportExportEverywhere: true,
};

/** What Istanbul adds to a function that it instruments. */
const COVERAGE_COUNTER = /\bcov_\w+\(\)\.[sfb](?:\[\d+])+\+\+[,;]?/g;

const templates = new BoundedCache<string, Template>(2000);

export function templateOf(fn: AnyFunction): Template {
  const source = sourceOf(fn);
  return templates.get(source) ?? templates.set(source, parse(source));
}

/** The syntax of any function, method or getter, or of a class's constructor. Undefined if it has no source. */
export function readableFunction(fn: AnyFunction): FunctionNode | undefined {
  const source = sourceOf(fn).replace(COVERAGE_COUNTER, '');
  if (source.length > MAX_SOURCE_LENGTH) return undefined;
  const node = tryParse(source);
  if (node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression') return node;
  if (node?.type === 'ClassExpression')
    return node.body.body.filter(it => it.type === 'MethodDefinition').find(it => it.kind === 'constructor')?.value;
  const holder = tryParse(`{ ${source} }`);
  const member = holder?.type === 'ObjectExpression' ? holder.properties[0] : undefined;
  return member?.type === 'Property' && member.value.type === 'FunctionExpression' ? member.value : undefined;
}

function parse(source: string): Template {
  if (source.length > MAX_SOURCE_LENGTH) throw queryTooLarge('characters in a lambda', MAX_SOURCE_LENGTH);
  // A method prints as `name(p) { … }`, which is an expression only after `function`.
  const plain = source.replace(COVERAGE_COUNTER, '');
  for (const text of [plain, `function ${plain}`]) {
    const node = tryParse(text);
    if (node?.type !== 'ArrowFunctionExpression' && node?.type !== 'FunctionExpression') continue;
    checkDepth(node, 0);
    return { source: text, node };
  }
  const span = { source, start: 0, end: source.length };
  throw untranslatable(
    span,
    'its source cannot be read',
    'Write an arrow function; bound and native functions have no source.',
  );
}

function tryParse(text: string): Expression | undefined {
  try {
    return parseExpressionAt(text, 0, PARSE_OPTIONS);
  } catch (error) {
    if (error instanceof RangeError || /stack space/i.test(String(error))) throw nestedTooDeeply(MAX_DEPTH);
    return undefined;
  }
}

function checkDepth(node: SyntaxNode, depth: number): void {
  if (depth > MAX_DEPTH) throw nestedTooDeeply(MAX_DEPTH);
  forEachChild(node, child => checkDepth(child, depth + 1));
}

export function partsOf(node: FunctionNode, source: string): FunctionParts {
  const refuse = (at: SyntaxNode, reason: string, fix: string): Error =>
    untranslatable({ source, start: at.start, end: at.end }, reason, fix);

  if (node.async || node.generator) {
    throw refuse(
      node,
      'it is async or a generator',
      'Await what you need first, and use the result in a plain lambda.',
    );
  }
  if (node.body.type !== 'BlockStatement') return { constants: [], result: node.body };

  const constants: { target: Pattern; value: Expression }[] = [];
  for (const statement of node.body.body) {
    if (statement.type === 'ReturnStatement' && statement.argument) return { constants, result: statement.argument };
    if (statement.type === 'ExpressionStatement' && statement.directive) continue;
    if (statement.type !== 'VariableDeclaration' || statement.declarations.some(declaration => !declaration.init)) {
      throw refuse(statement, 'a block may hold only constants and a return', 'Write a condition as test ? a : b.');
    }
    for (const { id, init } of statement.declarations) constants.push({ target: id, value: init! });
  }
  throw refuse(node.body, 'it returns nothing', 'Add a return, or wrap an object in parentheses: p => ({ … }).');
}
