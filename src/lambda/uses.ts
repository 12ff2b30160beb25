// Finds what a piece of JavaScript reads of a value. Where that cannot be told, it may read all of it.
import type { AnyNode, Function as FunctionNode, Pattern } from 'acorn';
import { forEachChild, freeVariables, isFunction, isPlainName, someNode } from './free-variables.js';

export class Uses {
  /** Whether the value goes somewhere that cannot be followed. */
  isWhole = false;
  readonly members = new Map<string, Uses>();
  /** Present if it is taken for a collection. */
  items: Uses | undefined;

  member(name: string): Uses {
    if (!this.members.has(name)) this.members.set(name, new Uses());
    return this.members.get(name)!;
  }

  eachItem(): Uses {
    return (this.items ??= new Uses());
  }
}

/** For each array method: the parameters of its callback that are items, and what its result is made of. */
const ARRAY_METHODS = new Map<string, { parameters: readonly number[]; gives?: 'items' | 'item' }>([
  ...['map', 'flatMap', 'forEach', 'some', 'every', 'findIndex', 'findLastIndex'].map(
    name => [name, { parameters: [0] }] as const,
  ),
  ...['reduce', 'reduceRight'].map(name => [name, { parameters: [1] }] as const),
  ...['find', 'findLast'].map(name => [name, { parameters: [0], gives: 'item' }] as const),
  ...['sort', 'toSorted'].map(name => [name, { parameters: [0, 1], gives: 'items' }] as const),
  ...['slice', 'reverse', 'toReversed'].map(name => [name, { parameters: [], gives: 'items' }] as const),
  ['filter', { parameters: [0], gives: 'items' }],
  ['at', { parameters: [], gives: 'item' }],
]);

/** Whether an array method gives some of the array's own items. */
export const passesItemsOn = (method = ''): boolean => ARRAY_METHODS.get(method)?.gives !== undefined;

/** Gives the function that a call or a `new` runs, if its source is known. */
export type CalleeFinder = (callee: AnyNode) => FunctionNode | undefined;

export function addParameterUses(fn: FunctionNode, position: number, uses: Uses): void {
  const isCollected = fn.params.slice(0, position + 1).some(it => it.type === 'RestElement');
  if (isCollected || freeVariables(fn.body).has('arguments')) uses.isWhole = true;
  else if (fn.params[position]) new UseFinder(fn as AnyNode).addBinding(fn.params[position], fn as AnyNode, uses);
}

export function addUsesOfThis(fn: FunctionNode, uses: Uses): void {
  const finder = new UseFinder(fn as AnyNode);
  someNode(fn, node => {
    if (node.type === 'ThisExpression') finder.add(node as AnyNode, uses);
    return false;
  });
}

const isNullish = (node: AnyNode): boolean =>
  node.type === 'Literal' ? node.raw === 'null' : node.type === 'Identifier' && node.name === 'undefined';

/** Follows a value outwards from where it is mentioned. */
export class UseFinder {
  readonly #root: AnyNode;
  readonly #findCallee: CalleeFinder | undefined;
  readonly #places = new Map<AnyNode, { parent: AnyNode; key: string }>();
  readonly #following = new Set<AnyNode>();

  constructor(root: AnyNode, findCallee?: CalleeFinder) {
    this.#root = root;
    this.#findCallee = findCallee;
    const visit = (parent: AnyNode): void =>
      forEachChild(parent, (child, key) => {
        if (isPlainName(parent, child, key)) return;
        this.#places.set(child as AnyNode, { parent, key });
        visit(child as AnyNode);
      });
    visit(root);
  }

  /** Adds what is read of an expression's value. */
  add(node: AnyNode, uses: Uses): void {
    const place = this.#places.get(node);
    if (!place || !this.#follow(node, place.parent, place.key, uses)) uses.isWhole = true;
  }

  /** Says whether it could. */
  #follow(node: AnyNode, parent: AnyNode, key: string, uses: Uses): boolean {
    if (key === 'test') return parent.type !== 'SwitchCase';
    const outer = this.#places.get(parent);
    switch (parent.type) {
      case 'ChainExpression':
      case 'ConditionalExpression':
      case 'LogicalExpression':
        this.add(parent, uses);
        return true;
      case 'UnaryExpression':
        return parent.operator === '!' || parent.operator === 'typeof';
      case 'BinaryExpression':
        return /^[=!]==?$/.test(parent.operator) && (isNullish(parent.left) || isNullish(parent.right));
      case 'MemberExpression': {
        if (key !== 'object' || (outer && isWritten(outer.parent, outer.key))) return false;
        const name = !parent.computed && parent.property.type === 'Identifier' ? parent.property.name : undefined;
        if (outer?.parent.type === 'CallExpression' && outer.key === 'callee')
          return name !== undefined && this.#followMethod(outer.parent, name, uses);
        this.add(parent, name === undefined ? uses.eachItem() : uses.member(name));
        return parent.computed || name !== undefined;
      }
      case 'SpreadElement':
        if (outer?.parent.type !== 'ArrayExpression') return false;
        uses.eachItem();
        this.add(outer.parent, uses);
        return true;
      case 'VariableDeclarator': {
        const declaration = outer!.parent;
        const isHoisted = declaration.type === 'VariableDeclaration' && declaration.kind === 'var';
        if (key === 'init')
          this.addBinding(parent.id, isHoisted ? this.#root : this.#places.get(declaration)!.parent, uses);
        return key === 'init';
      }
      case 'ForOfStatement':
        if (key !== 'right' || parent.left.type !== 'VariableDeclaration' || parent.left.kind === 'var') return false;
        this.addBinding(parent.left.declarations[0].id, parent, uses.eachItem());
        return true;
      case 'CallExpression':
      case 'NewExpression': {
        const args: AnyNode[] = parent.arguments;
        const isPlaced = key === 'arguments' && args.every(it => it.type !== 'SpreadElement');
        const callee = isPlaced ? this.#findCallee?.(parent.callee) : undefined;
        if (callee) addParameterUses(callee, args.indexOf(node), uses);
        return callee !== undefined;
      }
      default:
        return false;
    }
  }

  #followMethod(call: AnyNode & { type: 'CallExpression' }, name: string, uses: Uses): boolean {
    const method = ARRAY_METHODS.get(name);
    if (!method) {
      uses.member(name).isWhole = true;
      return false;
    }
    const items = uses.eachItem();
    if (method.gives) this.add(call, method.gives === 'item' ? items : uses);
    if (method.parameters.length === 0) return true;

    const [given] = call.arguments;
    const callback = given && (isFunction(given) ? (given as FunctionNode) : this.#findCallee?.(given));
    if (!callback) return false;
    for (const position of method.parameters) addParameterUses(callback, position, items);
    // After the item come its index and the array. With no initial value, an item is the first total.
    addParameterUses(callback, method.parameters[0] + 2, uses);
    return !name.startsWith('reduce') || call.arguments.length > 1;
  }

  /** Adds what is read, within `scope`, of the value that a pattern takes apart or names. */
  addBinding(pattern: Pattern, scope: AnyNode, uses: Uses): void {
    if (pattern.type === 'AssignmentPattern') {
      this.addBinding(pattern.left, scope, uses);
    } else if (pattern.type === 'ArrayPattern') {
      const items = uses.eachItem();
      for (const element of pattern.elements) if (element) this.addBinding(element, scope, items);
    } else if (pattern.type === 'ObjectPattern') {
      for (const it of pattern.properties) {
        if (it.type === 'RestElement' || it.computed || it.key.type !== 'Identifier') uses.isWhole = true;
        else this.addBinding(it.value, scope, uses.member(it.key.name));
      }
    } else if (pattern.type !== 'Identifier' || this.#following.has(pattern)) {
      uses.isWhole = true;
    } else {
      this.#following.add(pattern);
      for (const node of this.#places.keys()) {
        const isInScope = node.start >= scope.start && node.end <= scope.end && node.start !== pattern.start;
        if (isInScope && node.type === 'Identifier' && node.name === pattern.name) this.add(node, uses);
      }
      this.#following.delete(pattern);
    }
  }
}

/** Whether the child under this key is assigned to, or deleted. */
export function isWritten(parent: AnyNode, key: string): boolean {
  if (parent.type === 'UnaryExpression') return parent.operator === 'delete';
  if (/^(AssignmentExpression|AssignmentPattern|ForInStatement|ForOfStatement)$/.test(parent.type))
    return key === 'left';
  return /^(UpdateExpression|ArrayPattern|RestElement)$/.test(parent.type);
}
