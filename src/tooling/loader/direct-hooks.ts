import Module from 'node:module';
import type { Loaded } from './module-rules.js';

interface HookContext {
  readonly parentURL?: string;
  readonly conditions: Iterable<string>;
}

type Hook<Result> = (
  subject: string,
  context: HookContext,
  next: (subject: string, context: HookContext) => Result,
) => Result;

interface DirectHooks {
  readonly resolve?: Hook<{ url: string }>;
  readonly load?: Hook<Loaded>;
}

const { registerHooks } = Module as unknown as { registerHooks?: (hooks: DirectHooks) => void };

/** Registers hooks that run in the program's own thread. Undefined before Node 26, which is the first to deprecate the others. */
export const registerDirectHooks = Number.parseInt(process.versions.node) >= 26 ? registerHooks : undefined;

/** Unlike the others, these hooks see `require` too. */
export const isRequire = ({ conditions }: HookContext): boolean => [...conditions].includes('require');
