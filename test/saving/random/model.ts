// A random model, as a plain description. The classes are always these, and all else about them is drawn:
//
//   Depot ← Vehicle (Van or Bike; owns home, spare and parts) ← Permit, which shares its key
//     ↑       ↑   ↑
//     └─── Trip   Tagging → Tag      A trip may follow another. A tagging is a link, and may have no class.

export const SHOPS = [1, 2];
export const KINDS = ['Depot', 'Van', 'Bike', 'Trip', 'Permit', 'Tag', 'Tagging'];
export const ROOTS = ['Depot', 'Vehicle', 'Trip', 'Permit', 'Tag', 'Tagging'];
export const OWNED = ['home', 'spare', 'parts'];

export const rootOf = kind => (kind === 'Van' || kind === 'Bike' ? 'Vehicle' : kind);
export const isA = (kind, base) => kind === base || rootOf(kind) === base;

const OPTIONAL_RULES = [
  { isRequired: false, onDelete: 'Cascade' },
  { isRequired: false, onDelete: 'SetNull' },
];
const CASCADE = { isRequired: true, onDelete: 'Cascade' };
const RULES = [
  ...OPTIONAL_RULES,
  CASCADE,
  CASCADE,
  CASCADE,
  { isRequired: true, onDelete: 'ClientCascade' },
  { isRequired: true, onDelete: 'Restrict' },
];

function drawRelations({ pick }) {
  const vehicleOrVan = () => pick(['Vehicle', 'Van']);
  return [
    { dependent: vehicleOrVan(), name: 'depot', principal: 'Depot', inverse: 'vehicles', ...pick(RULES) },
    { dependent: 'Trip', name: 'vehicle', principal: vehicleOrVan(), inverse: 'trips', ...pick(RULES) },
    { dependent: 'Trip', name: 'origin', principal: 'Depot', inverse: 'trips', ...pick(RULES) },
    { dependent: 'Trip', name: 'previous', principal: 'Trip', inverse: 'next', ...pick(OPTIONAL_RULES) },
    { dependent: 'Permit', name: 'vehicle', principal: 'Vehicle', inverse: 'permit', isKey: true, ...CASCADE },
    { dependent: 'Tagging', name: 'vehicle', principal: 'Vehicle', isKey: true, ...CASCADE },
    { dependent: 'Tagging', name: 'tag', principal: 'Tag', isKey: true, ...CASCADE },
  ];
}

/** `fixed` decides any of the layout's choices, so that a few runs can cover them all. */
export function drawModel({ pick, chance }, fixed = {}) {
  const layout = {
    hierarchy: pick(['Tph', 'Tpt', 'Tpc']),
    base: pick(['abstract', 'concrete']),
    home: pick(['columns', 'table', 'json']),
    spare: pick(['columns', 'table', 'json']),
    parts: pick(['table', 'json']),
    partKey: pick(['none', 'code']),
    join: pick(['plain', 'class']),
    links: pick(['unversioned', 'versioned']),
    tenancy: pick(['none', 'field', 'shadow', 'key']),
    softDeleteOdds: pick([0, 0.6, 1]),
    ...fixed,
  };
  const drawTraits = root => {
    if (root === 'Tagging' && layout.join === 'plain') return { key: 'parents' };
    const hasTenant = layout.tenancy !== 'none' && (root !== 'Tag' || chance(0.7));
    const canGenerate = !hasTenant || layout.tenancy !== 'key';
    const ownKey = pick(['text', 'composite', ...(canGenerate ? ['generated'] : [])]);
    return {
      key: root === 'Permit' || root === 'Tagging' ? 'parents' : ownKey,
      hasTenant,
      hasVersion: chance(0.5),
      hasStamps: chance(0.5),
      softDelete: chance(layout.softDeleteOdds) ? pick(['deletedAt', 'isDeleted']) : undefined,
    };
  };
  return new Model(layout, Object.fromEntries(ROOTS.map(root => [root, drawTraits(root)])), drawRelations({ pick }));
}

export class Model {
  constructor(layout, traits, relations) {
    Object.assign(this, { layout, traits, relations });
  }

  /** The kinds that have a class. */
  get kinds() {
    return KINDS.filter(kind => kind !== 'Tagging' || this.layout.join === 'class');
  }

  get roots() {
    return [...new Set(this.kinds.map(rootOf))];
  }

  traitsOf(kind) {
    return this.traits[rootOf(kind)];
  }

  relationsOf(kind) {
    return this.relations.filter(relation => isA(kind, relation.dependent));
  }

  /** Whether a vehicle's row version covers its links. */
  get versionsLinks() {
    return this.layout.links === 'versioned' && this.layout.join === 'plain' && this.traits.Vehicle.hasVersion;
  }

  hasTenantField(kind) {
    return this.traitsOf(kind).hasTenant && this.layout.tenancy !== 'shadow';
  }

  /** The key's fields, each with its type. */
  keyOf(kind) {
    const { key, hasTenant } = this.traitsOf(kind);
    if (key === 'parents') return Object.assign({}, ...this.relationsOf(kind).map(it => this.foreignKeyOf(it)));
    return {
      ...(hasTenant && this.layout.tenancy === 'key' && { shopId: 'int' }),
      ...(key === 'composite' && { zone: 'int' }),
      id: key === 'generated' ? 'int' : 'string',
    };
  }

  foreignKeyOf(relation) {
    return asForeignKey(relation, this.keyOf(relation.principal));
  }

  toString() {
    const lines = [this.layout, ...Object.entries(this.traits), ...this.relations];
    return lines.map(line => JSON.stringify(line).replaceAll('"', '')).join('\n');
  }
}

/** Renames a key's fields to those of a foreign key. A tenant in the key is the dependent's own. */
export function asForeignKey({ name }, key) {
  const rename = field => (field === 'shopId' ? field : name + field[0].toUpperCase() + field.slice(1));
  return Object.fromEntries(Object.entries(key).map(([field, value]) => [rename(field), value]));
}

export const cascades = ({ onDelete }) => onDelete === 'Cascade' || onDelete === 'ClientCascade';
