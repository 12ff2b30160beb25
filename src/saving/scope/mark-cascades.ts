import type { EntityType } from '../../model/metadata.js';
import { markCascadesFrom } from '../../model/storage/soft-deletes.js';
import { storageOf } from '../../model/storage/storage.js';
import type { IsSpared } from '../cascader.js';
import { RowWriter } from '../row-writer.js';
import { keyOfRow, type RowValues } from '../stored-rows.js';
import { columnsBeforeMarking, type MarkedRows, writeCopies, writeMarks } from './marks.js';
import { ByRow, dependentsOf, type RowGroup } from './related-rows.js';
import { restorableWith } from './restorable.js';

/** Carries the marks that one write sets and clears on to the dependents of their rows, loaded or not. */
export class MarkCascades {
  /** What was written past the tracker. */
  readonly written: MarkedRows[] = [];
  readonly #writer: RowWriter;
  readonly #now = Date.now();
  readonly #isDeletedHere = new ByRow<true>();
  #deleted: RowGroup[] = [];
  /** How many of `#deleted` have been carried on. */
  #spreadCount = 0;
  #restored: RowGroup[] = [];

  constructor(writer: RowWriter) {
    this.#writer = writer;
  }

  isDeletedHere(type: EntityType, row: RowValues): boolean {
    return this.#isDeletedHere.get(type, row) ?? false;
  }

  /** Takes rows whose marks have been set. */
  noteDeleted(group: RowGroup): void {
    if (group.rows.length === 0) return;
    for (const row of group.rows) this.#isDeletedHere.set(group.type, row, true);
    this.#deleted.push(group);
  }

  /** Takes rows whose marks have been cleared. */
  noteRestored(group: RowGroup): void {
    if (group.rows.length > 0) this.#restored.push(group);
  }

  /** Marks rows that are live, and have the `columnsBeforeMarking`. */
  async delete(group: RowGroup, state: 'deleted' | 'deleted-by-cascade'): Promise<void> {
    if (group.rows.length === 0) return;
    this.written.push(await writeMarks(this.#writer, group, state, this.#now));
    this.noteDeleted(group);
  }

  /** Marks the dependents of what has been deleted so far, which frees their unique values. */
  async spread(isSpared?: IsSpared): Promise<void> {
    while (this.#spreadCount < this.#deleted.length) {
      const group = this.#deleted[this.#spreadCount++];
      await writeCopies(this.#writer, group, true);
      for (const foreignKey of markCascadesFrom(group.type)) {
        const type = foreignKey.declaringType;
        const request = { columns: columnsBeforeMarking(type), mark: type.softDelete!.mark };
        const live = await dependentsOf(this.#writer, foreignKey, group.rows, request);
        const rows = live.filter(row => !isSpared?.(type, keyOfRow(storageOf(type).key, row)));
        await this.delete({ type, rows }, 'deleted-by-cascade');
      }
    }
  }

  async finish(): Promise<void> {
    // Rows that were spared, or written since, may be under a deleted one.
    this.#spreadCount = 0;
    await this.spread();
    const restored = this.#restored;
    [this.#deleted, this.#restored, this.#spreadCount] = [[], [], 0];

    const dependents = await restorableWith(this.#writer, restored);
    for (const group of dependents) this.written.push(await writeMarks(this.#writer, group, 'live', this.#now));
    for (const { type, rows } of [...restored, ...dependents])
      await writeCopies(this.#writer, { type, rows: rows.filter(row => !this.isDeletedHere(type, row)) }, false);
  }
}
