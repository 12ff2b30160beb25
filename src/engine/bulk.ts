import { invalidQuery, unknownField } from '../errors/query-errors.js';
import { fieldNames } from '../model/fluent/selectors.js';
import type { EntityType, Property } from '../model/metadata.js';
import { checkWritable } from '../model/storage/storage.js';
import { withTenant } from '../model/storage/tenants.js';
import { BulkWriter } from '../saving/bulk/bulk-writer.js';
import type { BulkKind, BulkRequest } from '../saving/bulk/request.js';
import type { ConflictFactory } from '../saving/row-writer.js';
import type { CommandOptions } from '../sql/driver.js';
import { writeOptions } from './save.js';
import type { Session } from './session.js';
import { isPermanent } from './track.js';
import { takingTurns, writeAtOnce } from './write-at-once.js';

interface BulkSettings extends CommandOptions {
  readonly batchSize?: number;
  readonly onProgress?: (rowsDone: number) => void;
  readonly fields?: Selector;
  readonly on?: Selector;
  readonly permanently?: boolean;
}

type Selector = Parameters<typeof fieldNames>[1][number];

/** As a `db.transaction`, so that a source of rows or a progress callback can use the context too. */
export function runBulk(
  session: Session,
  kind: BulkKind,
  type: EntityType,
  rows: BulkRequest['rows'],
  settings: BulkSettings,
  conflict: ConflictFactory,
): Promise<number> {
  checkWritable(type);
  if (typeof rows !== 'object' || rows === null || !(Symbol.iterator in rows || Symbol.asyncIterator in rows))
    throw invalidQuery(
      'A bulk operation takes an array, or another iterable, of rows.',
      'Put a single row in an array.',
    );
  const { batchSize = 10_000, onProgress } = settings;
  const onlyInserts = kind === 'upsert' && Array.isArray(settings.fields) && settings.fields.length === 0;
  const fields = onlyInserts ? [] : propertiesOf(type, settings.fields);
  const on = propertiesOf(type, settings.on);
  const matchOn = on && withTenant(type, on);
  const writer = new BulkWriter(session.model, {
    kind,
    type,
    rows,
    batchSize,
    onProgress,
    fields,
    matchOn,
    tenants: session,
    isPermanent: isPermanent(settings),
  });
  const { transactions } = session;
  const write = (): Promise<number> => {
    transactions.current!.undo.push(() => writer.undo());
    return writer.write(takingTurns(session), writeOptions(session, settings, conflict));
  };
  // Only an array can be read a second time.
  return onlyInserts && Array.isArray(rows)
    ? writeAtOnce(session, write, settings)
    : transactions.run(write, undefined);
}

/** An owned object stands for all its columns. */
function propertiesOf(
  { name: typeName, properties }: EntityType,
  selector: Selector | undefined,
): Property[] | undefined {
  if (selector === undefined) return undefined;
  return fieldNames('A bulk option', [selector]).flatMap(name => {
    const found = properties.filter(it => it.name === name || it.name.startsWith(`${name}.`));
    if (found.length > 0) return found;
    throw unknownField(
      typeName,
      name,
      properties.map(it => it.name),
    );
  });
}
