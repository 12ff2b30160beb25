// What has to be fetched of a value, so that JavaScript finds all that it reads of it.
import type { AnyFunction } from '../../../lambda/capture.js';
import { readableFunction } from '../../../lambda/template.js';
import { addUsesOfThis, Uses } from '../../../lambda/uses.js';
import { familyNavigations, familyOf, qualifiedName } from '../../../model/hierarchy.js';
import type { EntityType, Navigation, OwnedObject } from '../../../model/metadata.js';
import { FALSE } from '../../../sql/build.js';
import { accessorOf, memberOf } from '../../builtins/members.js';
import { choose } from '../../symbolic/choices.js';
import { refuseOutright } from '../../symbolic/refusals.js';
import type { RowSet } from '../../symbolic/row-set.js';
import { gapMeans } from '../../symbolic/scalars.js';
import type { Translation } from '../../symbolic/translation.js';
import type { EntityValue, Include, OwnedValue, Sequence, Value } from '../../symbolic/values.js';
import { copyIncludes } from '../includes.js';

/** With `isWhole`, what holds the value goes on whole, and so the value does. */
export function neededOf(translation: Translation, value: Value, uses: Uses = new Uses(), isWhole = false): Value {
  const keepsAll = isWhole || uses.isWhole;
  switch (value.kind) {
    case 'choice': {
      const branch = (it: Value): Value => neededOf(translation, it, uses, isWhole);
      return { ...value, whenTrue: branch(value.whenTrue), whenFalse: branch(value.whenFalse) };
    }
    case 'object': {
      const members = [...value.members].filter(([name]) => keepsAll || uses.items || uses.members.has(name));
      const part = (name: string, it: Value): Value =>
        neededOf(translation, it, uses.members.get(name) ?? uses.items, keepsAll || uses.items !== undefined);
      return { ...value, members: new Map(members.map(([name, it]) => [name, part(name, it)])) };
    }
    case 'tuple':
      return { ...value, items: value.items.map(it => neededOf(translation, it, uses.items, keepsAll)) };
    case 'sequence': {
      const open = (): RowSet => {
        const rows = value.open();
        // The size of a set depends on which of its items are the same.
        rows.element = neededOf(translation, rows.element, uses.items, keepsAll || value.isSet);
        return rows;
      };
      const parts = value.parts?.map(it => neededOf(translation, it, uses, isWhole) as Sequence);
      return {
        ...value,
        open,
        parts,
        key: value.key && neededOf(translation, value.key, uses.members.get('key'), true),
      };
    }
    case 'entity':
      return keepsAll || !readsOnlyFields(value.type, uses)
        ? { ...value, includes: withNavigations({ type: value.type, includes: copyIncludes(value.includes) }, uses) }
        : fieldsOf(translation, value, uses);
    case 'owned': {
      const { owned } = value;
      const isByField = !keepsAll && !uses.items && [...uses.members.keys()].every(name => owned.members.has(name));
      if (isByField) return fieldsOf(translation, value, uses);
      if (!leadsToEntities(owned)) return value;
      return refuseOutright(
        translation,
        `${qualifiedName(owned)} would be given to JavaScript without the entities that it leads to`,
        'Pass its fields one by one, or pass its owner.',
      );
    }
    default:
      return value;
  }
}

const readsOnlyFields = (type: EntityType, { items, members }: Uses): boolean =>
  !items && [...members.keys()].every(name => familyOf(type).some(it => it.members.has(name)));

const leadsToEntities = ({ members }: OwnedObject): boolean =>
  [...members.values()].some(it => it.kind === 'navigation' || (it.kind === 'owned' && leadsToEntities(it)));

/** A plain object that stands in for an entity or an owned object. */
function fieldsOf(translation: Translation, entity: EntityValue | OwnedValue, uses: Uses): Value {
  const members = [...uses.members].map(([name, it]): [string, Value] => [
    name,
    neededOf(translation, memberOf(translation, entity, name), it),
  ]);
  const fields: Value = { kind: 'object', members: new Map(members) };
  if (entity.absent === FALSE) return fields;
  const [nothing, missing] = [null, undefined].map(it => translation.constant(it));
  return choose(
    translation,
    entity.absent,
    choose(translation, gapMeans(entity.gaps, ['null']), nothing, missing),
    fields,
  );
}

/** An entity's place in a tree of includes. */
interface Place {
  readonly type: EntityType;
  readonly includes: Include[];
  /** The reference that leads back up, and where to. Including it would fetch a second copy of that entity. */
  readonly back?: { readonly navigation: Navigation; readonly place: Place };
}

/** Adds the navigations that are read to the place's includes, and gives those. */
function withNavigations(place: Place, uses: Uses): Include[] {
  const { type, includes, back } = place;
  addUsesOfAccessors(type, uses);
  for (const navigation of familyNavigations(type)) {
    const read = navigation.path.reduce<Uses | undefined>((it, name) => it?.members.get(name), uses);
    if (!read) continue;
    if (navigation === back?.navigation) {
      withNavigations(back.place, read);
      continue;
    }
    let include = includes.find(it => it.navigation === navigation);
    if (!include) includes.push((include = { navigation, children: [] }));
    const { targetType, inverse, isCollection } = navigation;
    const up = inverse && !inverse.isCollection ? { navigation: inverse, place } : undefined;
    withNavigations({ type: targetType, includes: include.children, back: up }, isCollection ? read.eachItem() : read);
  }
  return includes;
}

const depthOf = new WeakMap<Uses, number>();

/** A getter that calls itself on a related entity would lead on for ever. */
const MAX_ACCESSOR_DEPTH = 4;

/** What an entity's getters and methods read of `this` is read of the entity. */
function addUsesOfAccessors(type: EntityType, uses: Uses): void {
  const depth = depthOf.get(uses) ?? 0;
  // Names that are added on the way are met by the same loop.
  for (const name of depth < MAX_ACCESSOR_DEPTH ? uses.members.keys() : []) {
    const accessors = new Set(familyOf(type).flatMap(it => accessorOf(it.class, name) ?? []));
    for (const accessor of accessors) {
      const syntax = readableFunction(accessor as AnyFunction);
      if (syntax) addUsesOfThis(syntax, uses);
    }
  }
  for (const member of uses.members.values()) {
    for (const it of [member, member.eachItem()]) depthOf.set(it, depth + 1);
  }
}
