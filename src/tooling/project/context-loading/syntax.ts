import { parseSync } from 'oxc-parser';
import { forEachChild, type SyntaxNode } from '../../../lambda/free-variables.js';

/** An ESTree node, with the fields that context loading reads. Each kind of node has only some of them. */
export interface Node extends SyntaxNode {
  readonly name: string;
  readonly value: string;
  readonly abstract?: boolean;
  readonly async?: boolean;
  readonly operator: string;
  readonly id: Node | null;
  readonly init: Node | null;
  readonly superClass: Node | null;
  readonly declaration: Node | null;
  readonly source: Node | null;
  readonly exported: Node | null;
  readonly imported?: Node;
  readonly local: Node;
  readonly expression: Node;
  readonly callee: Node;
  readonly object: Node;
  readonly property: Node;
  readonly left: Node;
  readonly argument: Node;
  readonly arguments: readonly Node[];
  readonly declarations: readonly Node[];
  readonly specifiers: readonly Node[];
}

/** The top-level statements of a file. */
export function statementsOf(file: string, source: string): Node[] {
  return parseSync(file, source, { preserveParens: false }).program.body as unknown as Node[];
}

/** A node and all below it, except what is below those for which `enters` does not hold. */
export function descendants(root: Node, enters: (node: Node) => boolean = () => true): Node[] {
  const found: Node[] = [];
  const visit = (node: SyntaxNode): void => {
    found.push(node as Node);
    if (enters(node as Node)) forEachChild(node, visit);
  };
  visit(root);
  return found;
}

/** The name in an import or export specifier, which may be a string. */
export const nameOf = (node: Node): string => node.name ?? node.value;
