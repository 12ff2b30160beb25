// What an intent is drawn from: the reference as one context sees it, and the objects that stand for its rows.
import { Bolt, Part, Place } from './context.ts';
import { isA, OWNED, rootOf } from './model.ts';

export const make = (Class, fields) => Object.assign(new Class(), fields);
export const partOf = ({ bolts, ...fields }) => make(Part, { ...fields, bolts: bolts.map(bolt => make(Bolt, bolt)) });

/** A row's values, with instances for its owned objects. */
export function asInstances(values) {
  const convert = (name, value) => (name === 'parts' ? value.map(partOf) : value && make(Place, value));
  const entries = Object.entries(values).map(([name, it]) => [name, OWNED.includes(name) ? convert(name, it) : it]);
  return Object.fromEntries(entries);
}

export class World {
  /** A context that `crosses` sees every shop. `word` gives a text that has not been used. */
  constructor(reference, { shop, crosses }, chance, word) {
    Object.assign(this, { reference, model: reference.model, shop, crosses, chance, word });
    this.leavesTenantUnset = !crosses && chance.chance(0.5);
  }

  isOwn(row) {
    return this.crosses || row.shop === undefined || row.shop === this.shop;
  }

  sees(row) {
    return this.isOwn(row) && !row.deleted;
  }

  /** Where the tenant is part of the key, no key that this context may use names another shop's row. */
  canName(row) {
    return this.isOwn(row) || this.model.layout.tenancy !== 'key';
  }

  /** The rows that have a class, and that the context can name. */
  rowsOf(kind?) {
    const isWanted = row => this.model.kinds.includes(row.kind) && (!kind || isA(row.kind, kind));
    return this.reference.rows.filter(row => isWanted(row) && this.canName(row));
  }

  seen(kind?) {
    return this.rowsOf(kind).filter(row => this.sees(row));
  }

  /** The rows that a vehicle or a tag shows in its many-to-many collection. */
  linkedTo(owner) {
    const links = this.reference.childrenOf(owner).filter(({ child }) => child.kind === 'Tagging' && !child.deleted);
    const other = owner.kind === 'Tag' ? 'vehicle' : 'tag';
    return links.map(({ child }) => this.reference.get(child.parents[other])).filter(row => this.sees(row));
  }

  /** Mostly one that a row of this shop may point at. */
  drawRelated(kind, shop, isAllowed = () => true) {
    const candidates = this.rowsOf(kind).filter(row => isAllowed(row));
    const isOfShop = row => row.shop === undefined || shop === undefined || row.shop === shop;
    const isRisky = this.chance.chance(0.2);
    return this.chance.pick(
      candidates.filter(it => (isRisky ? isOfShop(it) || !this.crosses : isOfShop(it) && !it.deleted)),
    );
  }

  /** Fields as the application gives them: with the context's tenant, or with none. */
  given(row, fields) {
    const { shopId: _, ...rest } = fields;
    if (this.leavesTenantUnset || !this.model.hasTenantField(row.kind)) return rest;
    return { ...rest, shopId: this.crosses ? row.shop : this.shop };
  }

  keyOf(row) {
    return this.given(row, this.reference.keyOf(row));
  }

  /** The key, and the version that the row was last seen with. */
  stubOf(row) {
    return { ...this.keyOf(row), ...(this.model.traitsOf(row.kind).hasVersion && { version: row.stamps.version }) };
  }

  /** All of a row, as a plain object. */
  plainOf(row) {
    const fields = { ...this.reference.foreignKeysOf(row), ...this.reference.keyOf(row), ...row.values, ...row.stamps };
    return structuredClone(this.given(row, { ...fields, ...this.markOf(row, false) }));
  }

  /** A new row, as a plain object with no foreign keys. */
  withoutParents(row) {
    const ownKey = this.model.traitsOf(row.kind).key === 'parents' ? {} : this.reference.keyOf(row);
    return structuredClone(this.given(row, { ...ownKey, ...row.values }));
  }

  markOf(row, isDeleted) {
    const { softDelete } = this.model.traitsOf(row.kind);
    if (softDelete === 'deletedAt') return { deletedAt: isDeleted ? new Date(1_700_000_000_000) : null };
    return softDelete && { isDeleted };
  }

  /** Leaves out the owned objects that have tables, as a bulk operation needs. */
  inColumns(fields) {
    return Object.fromEntries(Object.entries(fields).filter(([name]) => this.model.layout[name] !== 'table'));
  }

  /** The query for one row of a set. */
  where(set, row) {
    const narrow = (query, [field, value]) => query.where(entity => entity[field] === value);
    return Object.entries(this.reference.keyOf(row)).reduce(narrow, set);
  }

  /** The query for a row of the context's own, even one that is deleted. */
  query(db, row, kind = row.kind) {
    return this.where(row.deleted ? db.of(kind).ignoreQueryFilters('softDelete') : db.of(kind), row);
  }

  load(db, row, include?) {
    return include ? this.query(db, row).include(include).single() : this.query(db, row, rootOf(row.kind)).single();
  }

  async loadEach(db, rows) {
    const entities = [];
    for (const row of rows) entities.push(await this.load(db, row));
    return entities;
  }
}
