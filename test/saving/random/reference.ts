// What should be stored, by the manual's rules. It knows nothing of tables, nor of the route that a write takes.
import { asForeignKey, cascades, rootOf } from './model.ts';

/** A write that must fail, with an error that has one of these codes, and change nothing. */
export class Refusal extends Error {
  constructor(...codes) {
    super(codes.join(' or '));
    this.codes = codes;
  }
}

/** A write whose outcome is meant to depend on what is loaded, or on the database. It is not tried. */
export class Undecided extends Error {}

/**
 * A row is `{ label, kind, shop, id, zone, values, parents, deleted }`. Its `parents` are labels, by relation, and
 * `deleted` is 'itself' or 'by cascade'. A link is a row too.
 */
export class Reference {
  constructor(model, rows = []) {
    this.model = model;
    this.rows = rows;
  }

  copy() {
    return new Reference(this.model, structuredClone(this.rows));
  }

  get(label) {
    return this.rows.find(row => row.label === label);
  }

  keyOf(row) {
    const { model } = this;
    if (model.traitsOf(row.kind).key === 'parents') return this.foreignKeysOf(row);
    const parts = { shopId: row.shop, zone: row.zone, id: row.id };
    return Object.fromEntries(Object.keys(model.keyOf(row.kind)).map(field => [field, parts[field]]));
  }

  foreignKeyTo(relation, parent) {
    if (parent) return asForeignKey(relation, this.keyOf(parent));
    const fields = Object.keys(this.model.foreignKeyOf(relation)).filter(field => field !== 'shopId');
    return Object.fromEntries(fields.map(field => [field, null]));
  }

  foreignKeysOf(row) {
    return Object.assign({}, ...this.parentsOf(row).map(({ relation, parent }) => this.foreignKeyTo(relation, parent)));
  }

  parentsOf(row) {
    return this.model
      .relationsOf(row.kind)
      .map(relation => ({ relation, parent: this.get(row.parents[relation.name]) }));
  }

  childrenOf({ label }) {
    return this.rows.flatMap(child =>
      this.model
        .relationsOf(child.kind)
        .filter(relation => child.parents[relation.name] === label)
        .map(relation => ({ relation, child })),
    );
  }

  linkBetween(...ends) {
    const joins = row => ends.every(end => Object.values(row.parents).includes(end.label));
    return this.rows.find(row => row.kind === 'Tagging' && joins(row));
  }

  isSoft(row) {
    return this.model.traitsOf(row.kind).softDelete !== undefined;
  }

  /** The row that has this one's primary key. */
  holderOfKey(row) {
    if (Object.values(this.keyOf(row)).includes(undefined)) return undefined;
    const text = JSON.stringify(this.keyOf(row));
    const isRival = other => other.label !== row.label && rootOf(other.kind) === rootOf(row.kind);
    return this.rows.find(other => isRival(other) && JSON.stringify(this.keyOf(other)) === text);
  }

  /** The live tag of the same shop that has this one's code. */
  holderOfCode({ label, kind, shop, values }) {
    const isRival = other => other.label !== label && other.kind === kind && other.shop === shop && !other.deleted;
    return values.code && this.rows.find(other => isRival(other) && other.values.code === values.code);
  }

  insert(given) {
    const row = structuredClone(given);
    this.#check(row, this.parentsOf(row), this.holderOfKey(row) ? ['unique-violation'] : []);
    this.rows.push(row);
  }

  /** `values` may hold a part of an owned object. */
  edit(label, values) {
    const row = this.get(label);
    for (const [name, value] of Object.entries(structuredClone(values)))
      row.values[name] = name === 'home' ? { ...row.values.home, ...value } : value;
    this.#check(row, []);
  }

  move(label, relation, parent) {
    const row = this.get(label);
    row.parents[relation.name] = parent?.label;
    this.#check(row, [{ relation, parent }]);
  }

  /** Says whether the link is new. */
  link(vehicle, tag, shop) {
    const known = this.linkBetween(vehicle, tag);
    const isReachable = end => !end.deleted && (end.shop === undefined || end.shop === shop);
    if (known && !known.deleted && [vehicle, tag].every(isReachable)) return false;
    if (known && (!known.deleted || known.shop !== (vehicle.shop && shop))) throw new Undecided();
    this.rows = this.rows.filter(row => row !== known);
    this.insert({
      label: `${vehicle.label}+${tag.label}`,
      kind: 'Tagging',
      shop: vehicle.shop && shop,
      values: this.model.layout.join === 'class' ? { name: '' } : {},
      parents: { vehicle: vehicle.label, tag: tag.label },
    });
    return true;
  }

  /** Says whether the link was there. */
  unlink(...ends) {
    const known = this.linkBetween(...ends);
    if (!known || known.deleted) return false;
    this.remove([known.label]);
    return true;
  }

  /** The rows are of one class. */
  remove(labels, permanently = false) {
    const rows = labels.map(label => this.get(label));
    if (permanently || !this.isSoft(rows[0])) return this.#erase(rows, permanently);
    const marked = new Set(rows);
    for (const row of marked) {
      row.deleted = rows.includes(row) ? 'itself' : 'by cascade';
      for (const { relation, child } of this.childrenOf(row))
        if (cascades(relation) && this.isSoft(child) && !child.deleted) marked.add(child);
    }
  }

  restore(label) {
    const restored = [this.get(label)];
    restored[0].deleted = undefined;
    for (const row of restored) {
      this.#check(
        row,
        this.parentsOf(row).filter(it => cascades(it.relation)),
      );
      for (const { relation, child } of this.childrenOf(row)) {
        const isHeldDown = this.parentsOf(child).some(it => cascades(it.relation) && it.parent?.deleted);
        if (!cascades(relation) || child.deleted !== 'by cascade' || isHeldDown) continue;
        child.deleted = undefined;
        restored.push(child);
      }
    }
  }

  #erase(rows, permanently) {
    const gone = new Set(rows);
    for (const row of gone)
      for (const { relation, child } of this.childrenOf(row)) if (cascades(relation)) gone.add(child);

    const codes = !permanently && [...gone].some(row => this.isSoft(row)) ? ['soft-delete'] : [];
    for (const { relation, child } of [...gone].flatMap(row => this.childrenOf(row))) {
      const isRestricted = relation.onDelete === 'Restrict';
      if (relation.onDelete === 'ClientCascade' || (isRestricted && gone.has(child))) throw new Undecided();
      if (isRestricted) codes.push('foreign-key-violation', 'relationship-severed');
      if (relation.onDelete === 'SetNull') child.parents[relation.name] = undefined;
    }
    if (codes.length > 0) throw new Refusal(...codes);
    this.rows = this.rows.filter(row => !gone.has(row));
  }

  /** Whether a live row may have its values, and these parents. */
  #check(row, parents, codes = []) {
    if (this.holderOfCode(row)) codes.push('unique-violation');
    for (const { relation, parent } of parents.filter(it => it.parent)) {
      if (parent.shop !== undefined && parent.shop !== row.shop) codes.push('wrong-tenant', 'foreign-key-violation');
      const needsLiveParent = cascades(relation) && (this.isSoft(row) || row.kind === 'Tagging');
      if (parent.deleted && needsLiveParent) codes.push('soft-delete');
    }
    if (codes.length > 0) throw new Refusal(...codes);
  }
}
