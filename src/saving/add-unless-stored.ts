import type { Model, Property } from '../model/metadata.js';
import { storageOf } from '../model/storage/storage.js';
import type { Change } from './change.js';
import { MissingRows } from './insert-missing.js';
import { orderChanges } from './order-changes.js';
import type { SavePlan } from './plan-changes.js';
import { RowWriter, type WriteOptions, type WriteTarget } from './row-writer.js';
import { writeChanges } from './write-changes.js';

/** The save of one new entity and its owned rows. */
export interface Addition {
  readonly plan: SavePlan;
  readonly root: Change;
  readonly matchOn: readonly Property[];
}

/** `half-written` says that it is stored already, which showed only once some of its tables had been written. */
export type AdditionOutcome = 'added' | 'stored-already' | 'half-written';

/** Writes an entity, unless a row has its values of `matchOn`. The caller provides the transaction. */
export async function addUnlessStored(
  model: Model,
  { plan, root, matchOn }: Addition,
  target: WriteTarget,
  options: WriteOptions,
): Promise<AdditionOutcome> {
  const writer = new RowWriter(model, target, options);
  const { shape } = root;
  const level = storageOf(shape.type).tables.findIndex(it => matchOn.every(one => it.properties.includes(one)));
  const writeTables = async (tables: typeof shape.tables): Promise<void> => {
    const missed = await writer.write({ ...shape, tables }, [root]);
    if (missed.length > 0) throw options.conflict([root.entry]);
  };

  await writeTables(shape.tables.slice(0, level));
  const { table, returned } = shape.tables[level];
  const rows = new MissingRows(writer, { type: shape.type, tables: [table], columns: returned, by: matchOn }, level);
  if ((await rows.insert([root])) === 0) return level === 0 ? 'stored-already' : 'half-written';
  for (const property of returned) root.generate(property, rows.stored.get(root)![property.index]);
  await writeTables(shape.tables.slice(level + 1));
  writer.scope?.noteWritten([root]);
  await writer.scope?.finish();

  const schedule = orderChanges(model, plan.changes);
  const steps = schedule.steps.map(step =>
    step.kind === 'clear' ? step : { ...step, changes: step.changes.filter(change => change !== root) },
  );
  await writeChanges(model, plan, { ...schedule, steps }, target, options);
  return 'added';
}
