import type { Model, Property } from '../model/metadata.js';
import { storageOf } from '../model/storage/storage.js';
import { Cascader } from './cascader.js';
import type { Change } from './change.js';
import type { Schedule } from './order-changes.js';
import { type SavePlan, sparing } from './plan-changes.js';
import { RowWriter, runsOf, type WriteOptions, type WriteTarget } from './row-writer.js';
import type { MarkedRows } from './scope/marks.js';
import { hasStoredOwnedRows } from './unchanged-rows.js';
import { writeShape } from './write-shape.js';

/**
 * Sends a save's statements. It changes no entity, so after a failure the caller need only roll back. It gives the
 * rows whose marks it wrote by a cascade.
 */
export async function writeChanges(
  model: Model,
  { changes, cleared, owners, isSpared }: SavePlan,
  { steps, postponed }: Schedule,
  target: WriteTarget,
  options: WriteOptions,
): Promise<readonly MarkedRows[]> {
  const writer = new RowWriter(model, target, options);
  const check = (missed: readonly Change[]): void => {
    if (missed.length > 0) throw options.conflict(missed.map(change => change.entry));
  };
  const copyKeys = (change: Change, except: readonly Property[] | undefined): void => {
    for (const { property, source, principal } of change.copies) {
      if (!except?.includes(property)) change.resolve(property, changes.get(principal)!.values[source.index]);
    }
  };
  /** Writes some columns of a row by its key alone, with `values` in place of the change's own. */
  const patch = async (
    change: Change,
    properties: readonly Property[],
    valueOf: (property: Property) => unknown,
  ): Promise<void> => {
    const { type } = change.entry;
    const kept = properties.map(property => change.parameters[property.index]);
    for (const property of properties) change.parameters[property.index] = valueOf(property);
    // A row that was inserted by this save is found by the key that it was given.
    if (!change.original) change.expected = [...change.parameters];
    check(await writer.write(writeShape(type, 'update', [...new Set(properties)]), [change]));
    properties.forEach((property, position) => (change.parameters[property.index] = kept[position]));
  };

  for (const owner of owners) {
    const change = storageOf(owner.type).updateTimes.length > 0 ? changes.get(owner) : undefined;
    if (change?.mayChangeNothing) change.mayChangeNothing = await hasStoredOwnedRows(writer, owner);
  }
  const { scope } = writer;
  for (const [change, foreignKeys] of cleared) {
    const { type } = change.entry;
    if (scope && change.replaces && !change.replaces.extras?.permanence)
      await scope.refuseLoss({ type, rows: [change.values] }, isSpared);
    await new Cascader(writer.rows).clear(change, foreignKeys, isSpared);
  }
  // A cascade must wait for the rows that have changes, which may take them out of its way.
  const isWritten = scope && sparing([...changes.keys()]);
  for (const step of steps) {
    // A step may need a unique value that the cascade of a soft delete frees.
    if (scope) await scope.marks.spread(isWritten);
    if (step.kind === 'clear') {
      await patch(step.change, step.properties, () => null);
      continue;
    }
    for (const change of step.changes) {
      const later = postponed.get(change);
      copyKeys(change, later);
      for (const property of later ?? []) change.parameters[property.index] = null;
    }
    for (const run of runsOf(step.changes)) check(await writer.write(run[0].shape, run));
  }

  for (const [change, properties] of postponed) {
    for (const property of properties) change.resolve(property, change.values[property.index]);
    copyKeys(change, undefined);
    await patch(change, properties, property => change.parameters[property.index]);
  }
  if (scope) await scope.finish();
  return scope?.marks.written ?? [];
}
