// One set of classes, and every way of storing them.
import { DbContext, type int } from 'relata';

export class Place {
  street = '';
  city: string | null = null;
}
export class Bolt {
  size: int = 0;
}
export class Part {
  name = '';
  bolts: Bolt[] = [];
}
export class Tag {
  id!: number;
  vehicles: Vehicle[] = [];
}
export class Depot {
  id = '';
  vans: Van[] = [];
}
export abstract class Vehicle {
  id = '';
  name = '';
  version: int = 0;
  createdAt!: Date;
  updatedAt!: Date;
  home = new Place();
  parts: Part[] = [];
  tags: Tag[] = [];
}
export class Van extends Vehicle {
  depotId = '';
  depot!: Depot;
}
export class Bike extends Vehicle {}

export const TAGS = [1, 2, 3];

export const LAYOUTS = ['Tph', 'Tpt', 'Tpc'].flatMap(hierarchy =>
  ['columns', 'table', 'json'].flatMap(home =>
    ['table', 'json'].flatMap(parts => [true, false].map(hasVersion => ({ hierarchy, home, parts, hasVersion }))),
  ),
);

class Fleet extends DbContext {
  depots = this.set(Depot);
  tags = this.set(Tag);
  vehicles = this.set(Vehicle);
  vans = this.set(Van);
  bikes = this.set(Bike);
}

export const contextFor = layout =>
  class extends Fleet {
    onModelCreating(model) {
      const vehicle = model.entity(Vehicle)[`use${layout.hierarchy}MappingStrategy`]();
      const home = vehicle.ownsOne('home');
      if (layout.home === 'table') home.toTable('homes');
      if (layout.home === 'json') home.toJson();
      const parts = vehicle.ownsMany('parts');
      parts.ownsMany('bolts');
      if (layout.parts === 'json') parts.toJson();
      if (layout.hasVersion) vehicle.property('version').isRowVersion();
      vehicle.property('createdAt').isCreatedAt();
      vehicle.property('updatedAt').isUpdatedAt();
      model.entity(Tag).hasData(TAGS.map(id => ({ id })));
    }
  };

/** A vehicle as the reference keeps it, which knows nothing of tables. */
export const factsOf = vehicle => ({
  id: vehicle.id,
  depotId: vehicle instanceof Van ? vehicle.depotId : undefined,
  name: vehicle.name,
  home: { street: vehicle.home.street, city: vehicle.home.city },
  parts: vehicle.parts.map(({ name, bolts }) => ({ name, bolts: bolts.map(({ size }) => ({ size })) })),
  tags: vehicle.tags.map(tag => tag.id).toSorted(),
});
