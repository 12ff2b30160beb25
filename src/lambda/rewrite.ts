import { forEachChild, type SyntaxNode } from './free-variables.js';

/** Gives the text to put in a node's place, or undefined to go on inside it. `inside` gives its rewritten text. */
export type Rewriter = (node: SyntaxNode, parent: SyntaxNode | undefined, inside: () => string) => string | undefined;

/** A node's source, with some of the nodes in it replaced. */
export function rewrite(root: SyntaxNode, source: string, rewriter: Rewriter): string {
  const textOf = (node: SyntaxNode, parent?: SyntaxNode): string =>
    rewriter(node, parent, () => inside(node)) ?? inside(node);

  function inside(node: SyntaxNode): string {
    const { shorthand, key, value } = node as { shorthand?: boolean; key?: SyntaxNode; value?: SyntaxNode };
    if (shorthand) {
      const text = textOf(value!, node);
      return text === source.slice(node.start, node.end) ? text : `${source.slice(key!.start, key!.end)}: ${text}`;
    }
    const children: SyntaxNode[] = [];
    forEachChild(node, child => children.push(child));
    let text = '';
    let copied = node.start;
    for (const child of children.toSorted((left, right) => left.start - right.start)) {
      text += source.slice(copied, child.start) + textOf(child, node);
      copied = child.end;
    }
    return text + source.slice(copied, node.end);
  }

  return textOf(root);
}
