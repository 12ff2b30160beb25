import { ModelError } from '../../errors/errors.js';
import type { Model } from '../../model/metadata.js';
import { PROVIDER_NAMES } from '../../providers/connection-strings/provider-of.js';
import { loadContext, type LoadedContext } from '../project/load-context.js';
import { type ContextOption, type JsonOption, printResult } from '../project/command-options.js';
import { deleteReachOf } from './delete-reach.js';
import { explainRelationships, findType } from './explain-relationships.js';
import { printExplanation } from './print-explanation.js';

/** Relationships are the same on every database, but a model may be valid on only some: one with schemas, say. */
export async function modelOnAnyProvider(context: LoadedContext): Promise<Model> {
  const errors: ModelError[] = [];
  for (const provider of PROVIDER_NAMES) {
    try {
      return await context.modelFor(provider);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      errors.push(error);
    }
  }
  throw errors.sort((left, right) => left.problems.length - right.problems.length)[0];
}

export async function explainCommand(name: string | undefined, options: ContextOption & JsonOption): Promise<void> {
  const model = await modelOnAnyProvider(await loadContext(options.context));
  const type = name === undefined ? undefined : findType(model, name);
  const relationships = explainRelationships(model, type);
  const deleting = type && { class: type.name, reaches: deleteReachOf(type) };
  printResult(options, { relationships, deleting }, printExplanation(relationships, deleting));
}
