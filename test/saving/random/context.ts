// The classes and the context that a model describes.
import { DbContext, defineShapes } from 'relata';
import { isA, OWNED, rootOf } from './model.ts';

export class Place {
  street = '';
  city: string | null = null;
}
export class Bolt {
  size = 0;
}
export class Part {
  code = '';
  name = '';
  bolts: Bolt[] = [];
}

const listOf = Class => ({ type: Class, collection: 'array' });

defineShapes({
  format: 1,
  classes: [
    { class: () => Place, name: 'Place', fields: { street: 'string', city: { type: 'string', nullable: true } } },
    { class: () => Bolt, name: 'Bolt', fields: { size: 'int' } },
    { class: () => Part, name: 'Part', fields: { code: 'string', name: 'string', bolts: listOf(() => Bolt) } },
  ],
});

function fieldsOf(model, kind, classes) {
  const { hasVersion, hasStamps, softDelete } = model.traitsOf(kind);
  const fields = {
    ...model.keyOf(kind),
    name: 'string',
    ...(model.hasTenantField(kind) && { shopId: 'int' }),
    ...(hasVersion && { version: 'int' }),
    ...(hasStamps && { createdAt: 'Date', updatedAt: 'Date' }),
    ...(softDelete === 'deletedAt' && { deletedAt: { type: 'Date', nullable: true } }),
    ...(softDelete === 'isDeleted' && { isDeleted: 'boolean' }),
    ...(kind === 'Tag' && { code: 'string', vehicles: listOf(() => classes.Vehicle) }),
    ...(isA(kind, 'Vehicle') && {
      home: { type: () => Place },
      spare: { type: () => Place, nullable: true },
      parts: listOf(() => Part),
      tags: listOf(() => classes.Tag),
    }),
  };
  for (const relation of model.relationsOf(kind)) {
    const nullable = !relation.isRequired;
    for (const [name, type] of Object.entries(model.foreignKeyOf(relation))) fields[name] ??= { type, nullable };
    fields[relation.name] = { type: () => classes[relation.principal], nullable };
  }
  for (const { inverse, dependent, isKey } of model.relations.filter(it => it.inverse && isA(kind, it.principal)))
    fields[inverse] = isKey ? { type: () => classes[dependent], nullable: true } : listOf(() => classes[dependent]);
  return fields;
}

/** What a field's initialiser gives. These are what a careless write would store in place of what was absent. */
function initialValueOf(name, shape) {
  if (shape.collection) return [];
  if (shape.nullable) return null;
  return name === 'home' ? new Place() : { name: '', shopId: 0, isDeleted: false }[name];
}

function classesOf(model) {
  const classes = {};
  for (const kind of ['Vehicle', ...model.kinds]) {
    const fields = fieldsOf(model, kind, classes);
    classes[kind] = class extends (classes[rootOf(kind)] ?? Object) {
      constructor() {
        super();
        for (const [name, shape] of Object.entries(fields)) this[name] = initialValueOf(name, shape);
      }
    };
    const shape = {
      class: () => classes[kind],
      name: kind,
      abstract: kind === 'Vehicle' && model.layout.base === 'abstract',
      fields,
    };
    defineShapes({ format: 1, classes: [shape] });
  }
  return classes;
}

function configureRoot(entity, model, root, context) {
  const { hasTenant, hasVersion, hasStamps, softDelete } = model.traitsOf(root);
  entity.hasKey(...Object.keys(model.keyOf(root)));
  if (hasTenant && !model.hasTenantField(root)) entity.property('shopId', 'int');
  if (hasTenant) entity.hasTenant('shopId', () => context.shopId);
  if (softDelete) entity.hasSoftDelete(softDelete);
  if (hasVersion) entity.property('version').isRowVersion();
  if (hasStamps) entity.property('createdAt').isCreatedAt();
  if (hasStamps) entity.property('updatedAt').isUpdatedAt();
  if (root === 'Tag') entity.hasIndex(...(hasTenant ? ['shopId', 'code'] : ['code'])).isUnique();
}

function configureVehicle(vehicle, { layout, versionsLinks }, classes) {
  if (versionsLinks) vehicle.navigation('tags').isVersioned();
  vehicle[`use${layout.hierarchy}MappingStrategy`]();
  for (const name of OWNED) {
    const owned = name === 'parts' ? vehicle.ownsMany(name) : vehicle.ownsOne(name);
    if (name === 'parts') owned.ownsMany('bolts');
    if (name === 'parts' && layout.parts === 'table' && layout.partKey === 'code')
      owned.hasOrderColumn().hasKey('code');
    if (layout[name] === 'table') owned.toTable(name);
    if (layout[name] === 'json') owned.toJson();
  }
  vehicle
    .hasMany('tags')
    .withMany('vehicles')
    .usingEntity(classes.Tagging ?? 'Tagging');
}

function configureRelation(builder, model, relation, classes) {
  const { dependent, name, inverse, isRequired, onDelete } = relation;
  const fields = Object.keys(model.foreignKeyOf(relation));
  const reference = builder.entity(classes[dependent]).hasOne(name);
  const relationship =
    dependent === 'Permit'
      ? reference.withOne(inverse).hasForeignKey(classes.Permit, ...fields)
      : reference.withMany(inverse).hasForeignKey(...fields);
  relationship.isRequired(isRequired).onDelete(onDelete);
}

export function contextFor(model) {
  const classes = classesOf(model);
  return class extends DbContext {
    shopId = 0;

    get classes() {
      return classes;
    }

    /** The set of a kind, or of a root. */
    of(kind) {
      return this.set(classes[kind]);
    }

    /** Undefined for an owned object, or a link with no class. */
    kindOf(entity) {
      return Object.keys(classes).find(kind => entity.constructor === classes[kind]);
    }

    onModelCreating(builder) {
      for (const Class of Object.values(classes)) builder.entity(Class);
      for (const root of model.roots) configureRoot(builder.entity(classes[root]), model, root, this);
      configureVehicle(builder.entity(classes.Vehicle), model, classes);
      for (const relation of model.relations.filter(it => classes[it.dependent]))
        configureRelation(builder, model, relation, classes);
    }
  };
}
