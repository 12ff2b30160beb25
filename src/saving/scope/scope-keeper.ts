import { wouldDestroy } from '../../errors/scope-errors.js';
import type { Property } from '../../model/metadata.js';
import { unfinishedCascades } from '../../model/storage/cascades.js';
import { keyIn } from '../../model/storage/keys.js';
import { destructiveCascades, isRowDeleted } from '../../model/storage/soft-deletes.js';
import { storageOf } from '../../model/storage/storage.js';
import { isOfOtherTenant } from '../../model/storage/tenants.js';
import { without } from '../../support/without.js';
import type { IsSpared } from '../cascader.js';
import { Change } from '../change.js';
import { RowWriter } from '../row-writer.js';
import { storedKeyOf } from '../rows-by-key.js';
import { indexRows, keyOfRow, readEntities, rowValues, type RowValues, visibilityColumns } from '../stored-rows.js';
import type { WriteShape } from '../write-shape.js';
import { MarkCascades } from './mark-cascades.js';
import { columnsBeforeMarking } from './marks.js';
import { ReferenceCheck } from './references.js';
import { ByRow, dependentsOf, type RowGroup } from './related-rows.js';
import { canBeRevived, reviveLinks } from './revive-links.js';

/** Does for one writer what tenants and soft deletes ask beyond the conditions of its own statements. */
export class ScopeKeeper {
  readonly marks: MarkCascades;
  readonly #writer: RowWriter;
  readonly #references: ReferenceCheck;

  constructor(writer: RowWriter) {
    this.#writer = writer;
    this.marks = new MarkCascades(writer);
    this.#references = new ReferenceCheck(writer);
  }

  /** As `RowWriter.write`. */
  async write(shape: WriteShape, changes: readonly Change[]): Promise<Change[]> {
    const writer = this.#writer;
    let missed: Change[];
    if (shape.kind === 'delete') {
      missed = await this.#delete(shape, changes);
    } else {
      const rest = shape.kind === 'insert' && canBeRevived(shape.type) ? await reviveLinks(writer, changes) : changes;
      missed = rest.length > 0 ? await writer.writeRows(shape, rest) : [];
    }
    // Another shape writes only a part of the change.
    if (shape === changes[0].shape) this.noteWritten(without(changes, missed));
    return missed;
  }

  /** Takes changes of one shape. `mayBeStored` says that they are inserts which may have updated rows instead. */
  noteWritten(changes: readonly Change[], mayBeStored = false): void {
    if (changes.length === 0) return;
    for (const change of changes) this.#references.note(change, mayBeStored);
    const { type, kind, written } = changes[0].shape;
    if (!written.includes(type.softDelete?.mark as Property) || (kind === 'insert' && !mayBeStored)) return;
    const isDeleted = (change: Change): boolean => isRowDeleted(type, change.values);
    const isRestored = (change: Change): boolean => !isDeleted(change) && isRowDeleted(type, change.original ?? []);
    this.marks.noteDeleted({ type, rows: changes.filter(isDeleted).map(change => change.values) });
    this.noteRestored({ type, rows: changes.filter(isRestored).map(change => change.values) });
  }

  noteRestored(group: RowGroup): void {
    this.marks.noteRestored(group);
    this.#references.noteRestored(group);
  }

  /** Finishes all that has been written so far, and throws if it breaks a rule. The caller then rolls back. */
  async finish(): Promise<void> {
    await this.marks.finish();
    await this.#references.run(this.marks);
  }

  /** Throws if really deleting these rows would destroy any that are only ever to be marked. */
  async refuseLoss(deleted: RowGroup, isSpared?: IsSpared): Promise<void> {
    const met = new ByRow<true>();
    const pending = [deleted];
    for (const level of pending) {
      for (const foreignKey of destructiveCascades(level.type)) {
        const type = foreignKey.declaringType;
        const found = await dependentsOf(this.#writer, foreignKey, level.rows, { columns: [] });
        const rows = found.filter(row => !met.get(type, row) && !isSpared?.(type, keyOfRow(storageOf(type).key, row)));
        if (rows.length === 0) continue;
        if (type.softDelete) throw wouldDestroy(deleted.type.name, type.softDelete.mark.label);
        for (const row of rows) met.set(type, row, true);
        pending.push({ type, rows });
      }
    }
  }

  async #delete(shape: WriteShape, changes: readonly Change[]): Promise<Change[]> {
    const writer = this.#writer;
    const { type, tables, isPermanent } = shape;
    const isSoft = type.softDelete !== undefined && !isPermanent;
    const mayDestroy = !isPermanent && destructiveCascades(type).length > 0;
    // Only the statement for the table that holds the tenant can check it.
    const takesSeveral = tables.length > 1 || unfinishedCascades(type).length > 0;
    if (!isSoft && !mayDestroy && !(type.tenancy && takesSeveral)) return writer.writeRows(shape, changes);

    const found = await this.#currentRows(changes, isSoft);
    const group = { type, rows: [...found.values()] };
    const missed = without(changes, found.keys());
    if (isSoft) await this.marks.delete(group, 'deleted');
    if (isSoft || found.size === 0) return missed;
    if (mayDestroy) await this.refuseLoss(group);
    return [...missed, ...(await writer.writeRows(shape, [...found.keys()]))];
  }

  /** Locks the rows of some deletes, and gives those that their statements would find. */
  async #currentRows(changes: readonly Change[], mustBeLive: boolean): Promise<Map<Change, RowValues>> {
    const { type, tables } = changes[0].shape;
    const { key } = storageOf(type);
    const tokens = tables.flatMap(table => table.match).filter(it => it.isConcurrencyToken && !it.isKey);
    const columns = [...visibilityColumns(type), ...tokens, ...columnsBeforeMarking(type)];
    const mark = mustBeLive ? type.softDelete!.mark : undefined;
    const keys = changes.map(change => rowValues(key, storedKeyOf(change)));
    const rows = await readEntities(this.#writer, { type, columns, by: key, lock: 'exclusive', mark }, keys);
    const byKey = indexRows(key, rows);

    const found = new Map<Change, RowValues>();
    for (const change of changes) {
      const row = byKey.get(keyIn(key, change.original!));
      if (!row || isOfOtherTenant(change.tenants, type, row)) continue;
      if (tokens.every(it => keyOfRow([it], row) === change.original![it.index])) found.set(change, row);
    }
    return found;
  }
}
