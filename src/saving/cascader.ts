import { constraintViolated } from '../errors/database-errors.js';
import { isKindOf } from '../model/hierarchy.js';
import type { EntityType, ForeignKey } from '../model/metadata.js';
import {
  homesOf,
  isLeftToRelata,
  restricts,
  tablesToDeleteFrom,
  unfinishedCascades,
} from '../model/storage/cascades.js';
import { keyFromValues } from '../model/storage/keys.js';
import { storageOf } from '../model/storage/storage.js';
import { NULL } from '../sql/build.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Change } from './change.js';
import { type RowsByKey, storedKeyOf, type Values } from './rows-by-key.js';

/** Whether the tracker answers for a stored row, so that a cascade must pass over it. */
export type IsSpared = (type: EntityType, key: unknown) => boolean;

/** Carries a deletion on to rows that are not loaded, level by level, where the database would not. */
export class Cascader {
  readonly #rows: RowsByKey;
  /** By root type. Rows can refer to each other in a ring. */
  readonly #met = new Map<EntityType, Set<unknown>>();
  /** Values that no row may refer to once the deletion is done. */
  readonly #restricted: [ForeignKey, readonly Values[]][] = [];

  constructor(rows: RowsByKey) {
    this.#rows = rows;
  }

  /** Does for changes of one type, which are about to be deleted, what ON DELETE will not. */
  async beforeDelete(changes: readonly Change[]): Promise<void> {
    const { type } = changes[0].shape;
    const found = (await this.#rows.existing(changes)).map(storedKeyOf);
    await this.#cascade(type, this.#firstMet(type, found), unfinishedCascades(type));
  }

  /** Refuses, as a constraint would, if a dependent is left. It comes last, since the deletion may take that too. */
  async afterDelete(): Promise<void> {
    for (const [{ declaringType, properties }, referred] of this.#restricted) {
      for (const home of homesOf(declaringType, properties)) {
        if ((await this.#rows.select(home, properties, properties, referred)).length === 0) continue;
        const columns = properties.map(it => it.columnName);
        throw constraintViolated('foreign-key', { entity: home.type.name, table: home.table.name, columns });
      }
    }
  }

  /** Does to the dependents of a row that stays what its deletion would have done. */
  async clear(change: Change, foreignKeys: readonly ForeignKey[], isSpared: IsSpared): Promise<void> {
    const { type } = change.entry;
    const keys = [storedKeyOf(change)];
    this.#firstMet(type, keys);
    await this.#cascade(type, keys, foreignKeys, isSpared);
    await this.afterDelete();
  }

  /** `isSpared` is given where the principals stay, so that the database will do nothing by itself. */
  async #cascade(
    type: EntityType,
    keys: readonly Values[],
    foreignKeys: readonly ForeignKey[],
    isSpared?: IsSpared,
  ): Promise<void> {
    for (const foreignKey of keys.length > 0 ? foreignKeys : []) {
      const referred = await this.#referredValues(type, keys, foreignKey);
      if (restricts(foreignKey)) {
        this.#restricted.push([foreignKey, referred]);
        continue;
      }
      for (const home of homesOf(foreignKey.declaringType, foreignKey.properties)) {
        const { key } = storageOf(home.type);
        const all = await this.#rows.select(home, key, foreignKey.properties, referred);
        const found = all.filter(values => !isSpared?.(home.type, keyFromValues(key, values)));
        if (foreignKey.deleteBehavior === 'SetNull') {
          const cleared = foreignKey.properties.filter(it => it.isNullable);
          await this.#rows.update(home, new Map(cleared.map(it => [it, NULL])), found);
          continue;
        }
        const dependents = this.#firstMet(home.type, found);
        await this.#cascade(home.type, dependents, unfinishedCascades(home.type));
        for (const table of isSpared || isLeftToRelata(foreignKey) ? tablesToDeleteFrom(home.type) : [])
          await this.#rows.delete(table, key, dependents);
      }
    }
  }

  async #referredValues(
    type: EntityType,
    keys: readonly Values[],
    { principalKey }: ForeignKey,
  ): Promise<readonly Values[]> {
    if (principalKey.isPrimary) return keys;
    const { properties, declaringType } = principalKey;
    const found: Values[][] = [];
    for (const home of homesOf(isKindOf(type, declaringType) ? type : declaringType, properties))
      found.push(await this.#rows.select(home, properties, storageOf(type).key, keys));
    return found.flat();
  }

  #firstMet(type: EntityType, keys: readonly Values[]): Values[] {
    const met = getOrAdd(this.#met, type.rootType, () => new Set());
    return keys.filter(values => met.size < met.add(keyFromValues(storageOf(type).key, values)).size);
  }
}
