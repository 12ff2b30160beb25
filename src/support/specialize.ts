// Code made for one entity type or query sees one shape of object, which the engine runs many times faster than a loop
// over metadata. So field access, copying and comparing are generated. Rules never are.
import { arrayOf } from './array-of.js';
import { getOrAdd } from './get-or-add.js';

/** The source of a property access, with the name quoted so that no name can become code. */
export const access = (name: string): string => `[${JSON.stringify(name)}]`;

/** Writes the source of specialized functions. Values reach it through `use`, never as text. */
export class CodeWriter {
  readonly names = new Map<unknown, string>();

  /** The name under which the generated code can reach a value. */
  use(value: unknown): string {
    return getOrAdd(this.names, value, () => `$${this.names.size}`);
  }

  /** Source for an array that will live as long as an entity. */
  array(items: readonly string[]): string {
    return `${this.use(arrayOf)}(${items.join(', ')})`;
  }

  /** The source of a function, which has a variable `value` to work in. */
  function(parameters: string, ...statements: string[]): string {
    return `function (${parameters}) {\nlet value;\n${statements.join('\n')}\n}`;
  }
}

/** False under `--disallow-code-generation-from-strings`, and wherever else `new Function` is forbidden. */
export const canGenerateCode = ((): boolean => {
  try {
    return new Function('return true')() as boolean;
  } catch {
    return false;
  }
})();

let compiled = 0;

/** A faster equal of `general`, compiled from the expression that `write` gives. Where that is forbidden, `general` itself. */
export function specialize<Value>(general: Value, write: (code: CodeWriter) => string): Value {
  if (!canGenerateCode) return general;
  const code = new CodeWriter();
  // Functions with the same text would share what the engine learns of them, and it would fit neither.
  const source = `'use strict'; return ${write(code)}; // ${++compiled}`;
  return new Function(...code.names.values(), source)(...code.names.keys()) as Value;
}

/**
 * Calls each step in turn, and gives what the last gives. The engine pools what it learns of all closures with one text,
 * so none is fast. Called from code of their own, they are inlined there with their variables as constants.
 */
export function inlined<First, Second, Result>(...steps: Step<First, Second, Result>[]): Step<First, Second, Result> {
  return specialize<Step<First, Second, Result>>(
    (first, second) => steps.reduce<Result>((_, step) => step(first, second), undefined as Result),
    code => `(first, second) => (${steps.map(step => `${code.use(step)}(first, second)`).join(', ') || 'undefined'})`,
  );
}

type Step<First, Second, Result> = (first: First, second: Second) => Result;
