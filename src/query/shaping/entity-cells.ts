import { writePath } from '../../model/construction.js';
import { pathSource } from '../../model/field-access.js';
import type { EntityType, Navigation, OwnedObject, Property } from '../../model/metadata.js';
import type { Row } from '../../sql/driver.js';
import { specialize } from '../../support/specialize.js';
import { emptyCollection, startsEmpty } from '../../tracking/collections.js';
import { unloadedValue } from '../../tracking/navigation-writer.js';
import { guardUnloaded } from '../../tracking/strict-loading.js';
import type { EntityValue } from '../symbolic/values.js';
import { type Cells, constantly, type ValueReader } from './cells.js';
import { arrayReader, instanceReader } from './copy-cells.js';
import type { Reading, RowReader } from './plan.js';

/** Makes an entity that is not tracked. A lazy navigation keeps `shadow`, to find its rows by. */
export type EntityReader = (row: Row, reading: Reading, shadow?: unknown[]) => object;

type Reset = (entity: object, row: Row, reading: Reading, shadow: unknown[] | undefined) => void;

/** The readers of one entity's parts. */
export class EntityCells {
  readonly #cells: Cells;
  readonly #entity: EntityValue;

  constructor(cells: Cells, entity: EntityValue) {
    this.#cells = cells;
    this.#entity = entity;
  }

  value(property: Property, mayBeNull = property.isNullable): ValueReader {
    const whenNull = mayBeNull ? constantly(property.absent) : undefined;
    return this.#cells.value(this.#entity.columns.get(property)!, property.codec, property.label, whenNull);
  }

  #positionsOf(properties: readonly Property[]): number[] {
    return properties.map(it => this.#cells.position(this.#entity.columns.get(it)!, it.storeType));
  }

  /** An entity or an owned object with its columns, and the owned objects inside it. */
  instance(type: EntityType | OwnedObject): RowReader<object> {
    const fields = new Map<string, RowReader>();
    for (const [name, member] of type.members) {
      if (member.kind === 'owned') fields.set(name, this.#owned(member));
      else if (member.kind === 'property' && !member.isShadow) fields.set(name, this.value(member));
    }
    return instanceReader(type, fields);
  }

  #owned(owned: OwnedObject): RowReader {
    const read = this.instance(owned);
    if (!owned.isNullable) return read;
    const witnesses = this.#positionsOf(owned.witnesses);
    return (row, reading) => (witnesses.some(position => row[position] !== null) ? read(row, reading) : owned.absent);
  }

  /** The values of shadow properties, by property index. */
  shadow({ properties }: EntityType): RowReader<unknown[]> {
    return arrayReader(properties.map(it => (it.isShadow ? this.value(it) : constantly(undefined))));
  }

  /** An `instance` whose owned objects point back at it, and whose navigations are not loaded. */
  entity(type: EntityType, readInstance: RowReader<object>): EntityReader {
    const pointingBack = type.ownedObjects.filter(it => it.ownerField);
    const resets = type.navigations.map(navigation => this.#reset(navigation));
    const guard = this.#guarding(type);
    if (pointingBack.length + resets.length === 0) return readInstance;
    function finish(entity: object, row: Row, reading: Reading, shadow: unknown[] | undefined): object {
      for (const owned of pointingBack) writePath(entity, [...owned.path, owned.ownerField!], entity);
      for (const reset of resets) reset(entity, row, reading, shadow);
      if (reading.isStrict) guard(entity, row);
      return entity;
    }
    const general: EntityReader = (row, reading, shadow) => finish(readInstance(row, reading), row, reading, shadow);
    if (pointingBack.length > 0 || type.navigations.some(it => it.isLazy || dependsOnKey(it))) return general;
    // Nearly every constructor leaves the navigations as they should be.
    return specialize(general, code =>
      code.function(
        'row, reading, shadow',
        `const entity = ${code.use(readInstance)}(row, reading);`,
        `if (!reading.isStrict && ${type.navigations.map(isUnloadedSource).join(' && ')}) return entity;`,
        `return ${code.use(finish)}(entity, row, reading, shadow);`,
      ),
    );
  }

  /** Guards each navigation, but for a reference with no foreign key, which has nothing to load. */
  #guarding({ navigations }: EntityType): (entity: object, row: Row) => void {
    const keys = navigations.map(it => (mayHaveNoKey(it) ? this.#positionsOf(it.foreignKey.properties) : []));
    return (entity, row) =>
      navigations.forEach((navigation, index) => {
        if (keys[index].every(position => row[position] !== null)) guardUnloaded(entity, navigation);
      });
  }

  /** Whatever the constructor put into a navigation is not what the database holds, and would be saved as a change. */
  #reset(navigation: Navigation): Reset {
    const { access: field, isLazy, absent, foreignKey } = navigation;
    if (startsEmpty(navigation)) {
      const size = sizeFieldOf(navigation);
      return entity => {
        if ((field.read(entity) as Record<string, number> | undefined)?.[size] !== 0)
          field.write(entity, emptyCollection(navigation));
      };
    }
    const key = mayHaveNoKey(navigation) ? this.#positionsOf(foreignKey.properties) : [];
    return (entity, row, reading, shadow) => {
      let value: unknown = absent;
      if (key.every(position => row[position] !== null))
        value = isLazy ? reading.lazyHandle(entity, navigation, shadow) : unloadedValue(navigation);
      if (field.read(entity) !== value) field.write(entity, value);
    };
  }
}

const sizeFieldOf = ({ isSet }: Navigation): string => (isSet ? 'size' : 'length');
const mayHaveNoKey = ({ isOnDependent, foreignKey }: Navigation): boolean => isOnDependent && !foreignKey.isRequired;
const dependsOnKey = (it: Navigation): boolean => mayHaveNoKey(it) && it.absent !== unloadedValue(it);

const isUnloadedSource = (it: Navigation): string =>
  startsEmpty(it)
    ? `${pathSource(it.path)}?.${sizeFieldOf(it)} === 0`
    : `${pathSource(it.path)} === ${unloadedValue(it)}`;
