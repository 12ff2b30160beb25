// Node's module hooks, for the versions that run them in a thread of their own.
import type { LoadFnOutput, LoadHook, ResolveHook } from 'node:module';
import { withHeavyModules } from './heavy-modules.js';
import { afterLoading, afterResolving, loadTypeScript, specifierFor } from './module-rules.js';

export const resolve: ResolveHook = async (specifier, context, next) => {
  const { parentURL } = context;
  return afterResolving(await next(specifierFor(specifier, parentURL), context), parentURL);
};

export const load: LoadHook = async (url, context, next) => {
  const own = await withHeavyModules(() => loadTypeScript(url));
  if (own) return own as LoadFnOutput;
  const loaded = await next(url, context);
  return (await withHeavyModules(() => afterLoading(url, loaded))) as LoadFnOutput;
};
