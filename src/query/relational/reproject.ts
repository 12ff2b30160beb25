import { familyProperties, isKindOf, lineageOf } from '../../model/hierarchy.js';
import type { Property } from '../../model/metadata.js';
import { and, cast, FALSE, groupable, isTrue, NULL, or, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import { unify } from '../symbolic/choices.js';
import { columnOf, typeTagOf } from '../symbolic/entities.js';
import type { RowSet } from '../symbolic/row-set.js';
import { describe, gapMeans, isAbsent, NULLISH, tidyGaps } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type {
  Absence,
  EntityValue,
  Gap,
  ObjectValue,
  OwnedValue,
  Scalar,
  TupleValue,
  Value,
} from '../symbolic/values.js';
import { type Alternative, alternativesByShape, isNullish, isSameHost } from './alternatives.js';
import { mergeIncludes } from './carried-includes.js';

/** Makes one column of what each side has in that position. `type` is absent for a condition or a key's own use. */
export type Expose = (expressions: readonly Expression[], type?: StoreType) => Expression;

const ABSENCES: readonly Absence[] = ['null', 'undefined', 'NaN'];

/**
 * The same value, read from the far side of a GROUP BY, a UNION or a subquery. There is one value for each side of a
 * union, and else just one. Entities in the result take their joins in `rows`.
 */
export function reproject(translation: Translation, sides: readonly Value[], rows: RowSet, expose: Expose): Value {
  for (const side of sides) if (side.kind === 'computed') throw side.refusal;
  const [first] = sides;
  const again = (values: readonly Value[]): Value => reproject(translation, values, rows, expose);
  const condition = (conditions: readonly Expression[]): Expression =>
    conditions.every(it => it === FALSE) ? FALSE : expose(conditions.map(isTrue));
  const mismatch = (): never =>
    translation.refuse(
      `the two queries give ${describe(first)} and ${describe(sides.at(-1)!)} in the same place`,
      'Select values of one shape in both.',
    );

  /** `isThat` gives, for each side, whether its value is absent in that way. */
  function gapsOf(all: readonly (readonly Gap[])[], isThat: (means: Absence) => Expression[]): readonly Gap[] {
    const meanings = ABSENCES.filter(means => all.some(gaps => gaps.some(gap => gap.means === means)));
    return tidyGaps(
      meanings.map((means, index) =>
        index < meanings.length - 1 ? { means, when: condition(isThat(means)) } : { means },
      ),
    );
  }

  if (sides.every(side => isSameHost(side, first))) return first;
  if (sides.every(side => side.kind === 'scalar' || side.kind === 'host') && !sides.every(isNullish)) {
    const scalars = (sides.length === 1 ? (sides as Scalar[]) : unify(translation, sides)) ?? mismatch();
    const [{ codec, label }] = scalars;
    const { storeType } = codec;
    const sql = expose(
      scalars.map(it => (it.sql === NULL ? cast(NULL, storeType) : groupable(it.sql, storeType))),
      storeType,
    );
    const gaps = gapsOf(
      scalars.map(it => it.gaps),
      means => scalars.map(it => isAbsent(translation, it, [means])),
    );
    return {
      kind: 'scalar',
      sql,
      codec,
      gaps,
      label,
      isWhole: scalars.every(it => it.isWhole),
      mayBeInfinite: scalars.some(it => it.mayBeInfinite),
    };
  }
  if (sides.some(side => side.kind === 'choice' || isNullish(side)))
    return reprojectAlternatives(translation, sides, rows, expose);
  if (sides.some(side => side.kind !== first.kind)) mismatch();

  switch (first.kind) {
    case 'entity': {
      const entities = sides as EntityValue[];
      const type = lineageOf(first.type).findLast(base => entities.every(it => isKindOf(it.type, base))) ?? mismatch();
      const isOneClass = entities.every(it => it.type === type);
      const properties = isOneClass
        ? [...first.columns.keys()].filter(it => entities.every(side => side.columns.has(it)))
        : familyProperties(type);
      const valueIn = (side: EntityValue, property: Property): Expression =>
        isOneClass ? side.columns.get(property)! : columnOrNull(side, property);
      const columns = new Map(
        properties.map(property => [
          property,
          expose(
            entities.map(side => valueIn(side, property)),
            property.storeType,
          ),
        ]),
      );
      const typeTag = type.discriminator
        ? columns.get(type.discriminator)
        : entities.some(it => it.typeTag || it.type !== type)
          ? expose(entities.map(it => it.typeTag ?? typeTagOf(it.type)))
          : undefined;
      const gaps = gapsOf(
        entities.map(it => it.gaps),
        means => entities.map(it => and(it.absent, gapMeans(it.gaps, [means]))),
      );
      const includes = mergeIncludes(entities.flatMap(it => it.includes));
      return {
        ...first,
        type,
        columns,
        typeTag,
        rows,
        references: new Map(),
        includes,
        absent: condition(entities.map(it => it.absent)),
        gaps,
      };
    }
    case 'object': {
      const objects = sides as ObjectValue[];
      if (objects.some(it => it.members.size !== first.members.size)) mismatch();
      return {
        kind: 'object',
        members: new Map(
          [...first.members.keys()].map(name => [name, again(objects.map(it => it.members.get(name) ?? mismatch()))]),
        ),
      };
    }
    case 'tuple': {
      const tuples = sides as TupleValue[];
      if (tuples.some(it => it.items.length !== first.items.length)) mismatch();
      return { kind: 'tuple', items: first.items.map((_, index) => again(tuples.map(it => it.items[index]))) };
    }
    case 'owned': {
      const owned = sides as OwnedValue[];
      if (owned.some(it => it.owned !== first.owned)) mismatch();
      // Only the object's own columns go through, or equal objects of different owners would stay apart.
      const inside = [...first.entity.columns.keys()].filter(property =>
        property.name.startsWith(`${first.owned.name}.`),
      );
      const columns = new Map(
        inside.map(it => [
          it,
          expose(
            owned.map(side => side.entity.columns.get(it)!),
            it.storeType,
          ),
        ]),
      );
      const entity = { ...first.entity, type: first.owned.declaringType, columns, rows, references: new Map() };
      const gaps = gapsOf(
        owned.map(it => it.gaps),
        means => owned.map(it => isAbsent(translation, it, [means])),
      );
      return { ...first, entity, absent: condition(owned.map(it => it.absent)), gaps };
    }
    default:
      return translation.refuse(
        'a nested collection cannot be part of a key, or pass through distinct, a set operation or an index',
        'Select the collection after that step.',
      );
  }
}

/** A column of a hierarchy as every class of it can give it: NULL in the rows of a class that lacks the field. */
function columnOrNull(entity: EntityValue, property: Property): Expression {
  const sql = entity.columns.has(property) ? columnOf(entity, property) : NULL;
  return sql === NULL ? cast(NULL, property.storeType) : sql;
}

/**
 * For values whose shape differs from row to row. Each shape has columns of its own, which are NULL in the rows of other
 * shapes. So equal values have equal columns, whichever side or branch they come from.
 */
function reprojectAlternatives(translation: Translation, sides: readonly Value[], rows: RowSet, expose: Expose): Value {
  const shapes = alternativesByShape(translation, sides).map(alternatives => ({
    tests: sides.map((_, side) => isTrue(or(...alternatives.filter(it => it.side === side).map(it => it.condition)))),
    value: reprojectShape(translation, alternatives, sides.length, rows, expose),
  }));
  return shapes
    .slice(0, -1)
    .reduceRight<Value>(
      (otherwise, { tests, value }) => ({ kind: 'choice', test: expose(tests), whenTrue: value, whenFalse: otherwise }),
      shapes.at(-1)!.value,
    );
}

function reprojectShape(
  translation: Translation,
  alternatives: readonly Alternative[],
  sideCount: number,
  rows: RowSet,
  expose: Expose,
): Value {
  const values = alternatives.map(it => it.value);
  return reproject(translation, values, rows, (expressions, type) => {
    const columns = Array.from({ length: sideCount }, (_, side) =>
      alternatives.reduceRight<Expression>(
        (otherwise, it, index) => (it.side === side ? when(it.condition, expressions[index], otherwise) : otherwise),
        NULL,
      ),
    );
    return expose(
      columns.map(it => (it === NULL && type ? cast(NULL, type) : it)),
      type,
    );
  });
}

/** A choice among entities of one hierarchy and missing values, as one entity that may be missing. Else undefined. */
export function mergedEntity(translation: Translation, choice: Value, rows: RowSet): EntityValue | undefined {
  const [entities, ...others] = alternativesByShape(translation, [choice]).filter(([it]) => !isNullish(it.value));
  if (entities?.[0].value.kind !== 'entity' || others.length > 0) return undefined;
  const merged = reprojectShape(translation, entities, 1, rows, ([expression]) => expression) as EntityValue;
  const gaps = NULLISH.map(means => ({ means, when: isAbsent(translation, choice, [means]) }));
  return { ...merged, absent: isAbsent(translation, choice, NULLISH), gaps: tidyGaps(gaps) };
}
