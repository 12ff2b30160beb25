// No row may come to refer to another tenant's, and no live row to one whose deletion would have marked it.
import { referenceToDeleted, referenceToOtherTenant } from '../../errors/scope-errors.js';
import { labelsOf } from '../../model/hierarchy.js';
import type { ForeignKey } from '../../model/metadata.js';
import { isLink } from '../../model/storage/cascades.js';
import { isRowDeleted, markCascadesTo, needsLivePrincipal } from '../../model/storage/soft-deletes.js';
import { isOfOtherTenant, mayCrossTenants } from '../../model/storage/tenants.js';
import { restoreValue } from '../../model/values/codec.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { without } from '../../support/without.js';
import { Change } from '../change.js';
import { RowWriter } from '../row-writer.js';
import { lockForLatest, type RowValues } from '../stored-rows.js';
import { MarkCascades } from './mark-cascades.js';
import { principalsOf, type RowGroup, withForeignKey } from './related-rows.js';

/** The rows that have been given a value for one foreign key. */
interface Referrers {
  /** Those whose values are known. */
  readonly inserted: RowValues[];
  /** Those whose foreign keys must be read, since a part may not have been given. */
  readonly updated: RowValues[];
  /** Links that are only held to the tenant: one may remove a link to a deleted row. */
  readonly unlinked: RowValues[];
}

/**
 * Checks foreign keys once all is written, so that neither the order of the rows nor a ring of them matters. The
 * caller provides the transaction.
 */
export class ReferenceCheck {
  readonly #writer: RowWriter;
  readonly #referrers = new Map<ForeignKey, Referrers>();

  constructor(writer: RowWriter) {
    this.#writer = writer;
  }

  /** `mayBeStored` says that an insert may have updated a row instead. */
  note({ entry, shape, values, original }: Change, mayBeStored: boolean): void {
    const { type, kind, written } = shape;
    for (const foreignKey of type.foreignKeys.filter(it => this.#isChecked(it))) {
      if (original && isLink(foreignKey))
        this.#of(foreignKey).unlinked.push(type.properties.map(it => restoreValue(it.codec, original[it.index], null)));
      if (kind === 'delete' || !foreignKey.properties.some(it => written.includes(it))) continue;
      const { principal } = entry.linkOf(foreignKey);
      if (principal?.isNew && !isRowDeleted(principal.type, principal.values)) continue;
      // A graph that was read with its deleted rows can be given to `update`.
      const isKnownLink = shape.mayExist && principal?.original && isRowDeleted(principal.type, principal.original);
      const list = isKnownLink ? 'unlinked' : kind === 'update' || mayBeStored ? 'updated' : 'inserted';
      this.#of(foreignKey)[list].push(values);
    }
  }

  noteRestored({ type, rows }: RowGroup): void {
    for (const foreignKey of markCascadesTo(type)) {
      for (const row of rows) this.#of(foreignKey).updated.push(row);
    }
  }

  /** What `marks` has deleted took its dependents with it, and keeps its links. */
  async run(marks: MarkCascades): Promise<void> {
    const writer = this.#writer;
    for (const [foreignKey, { inserted, updated, unlinked }] of this.#referrers) {
      const { declaringType, principalType, properties } = foreignKey;
      const rows = [...inserted, ...(await withForeignKey(writer, foreignKey, updated))];
      const live = needsLivePrincipal(foreignKey) ? rows.filter(row => !isRowDeleted(declaringType, row)) : [];
      const others = this.#mayCrossTenants(foreignKey) ? [...without(rows, live), ...unlinked] : [];
      // The lock makes a soft delete of the principal wait, so that its cascade finds these rows.
      const ofLive = await principalsOf(writer, foreignKey, live, 'shared');
      const ofOthers = await principalsOf(writer, foreignKey, others, lockForLatest(writer) && 'shared');

      if ([...ofLive, ...ofOthers].some(row => isOfOtherTenant(writer.options.tenants, principalType, row)))
        throw referenceToOtherTenant(labelsOf(properties), principalType.name);
      if (ofLive.some(row => isRowDeleted(principalType, row) && !marks.isDeletedHere(principalType, row)))
        throw referenceToDeleted(labelsOf(properties), principalType.name);
    }
    this.#referrers.clear();
  }

  /** An owned row's owner is checked by a write of its own. */
  #isChecked(foreignKey: ForeignKey): boolean {
    if (foreignKey === foreignKey.declaringType.ownership) return false;
    return this.#mayCrossTenants(foreignKey) || needsLivePrincipal(foreignKey);
  }

  #mayCrossTenants(foreignKey: ForeignKey): boolean {
    return mayCrossTenants(foreignKey) && !this.#writer.options.tenants.isAcrossTenants;
  }

  #of(foreignKey: ForeignKey): Referrers {
    return getOrAdd(this.#referrers, foreignKey, () => ({ inserted: [], updated: [], unlinked: [] }));
  }
}
