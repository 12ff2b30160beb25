import { and, cast, FALSE, groupable, isTrue, NULL } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import { unify } from '../symbolic/choices.js';
import type { RowSet } from '../symbolic/row-set.js';
import { describe, gapMeans, isAbsent, tidyGaps } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type {
  Absence,
  Choice,
  EntityValue,
  Gap,
  ObjectValue,
  OwnedValue,
  Scalar,
  TupleValue,
  Value,
} from '../symbolic/values.js';

/** Makes one column of what each side has in that position. `type` is absent for a condition or a key's own use. */
export type Expose = (expressions: readonly Expression[], type?: StoreType) => Expression;

const ABSENCES: readonly Absence[] = ['null', 'undefined', 'NaN'];

/**
 * The same value, read from the far side of a GROUP BY, a UNION or a subquery. There is one value for each side of a
 * union, and else just one. Entities in the result take their joins in `rows`.
 */
export function reproject(translation: Translation, sides: readonly Value[], rows: RowSet, expose: Expose): Value {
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

  if (
    first.kind === 'host' &&
    sides.every(
      side =>
        side.kind === 'host' &&
        (side === first || (side.isConstant && first.isConstant && side.sample === first.sample)),
    )
  )
    return first;
  if (sides.every(side => side.kind === 'scalar' || side.kind === 'host')) {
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
  if (sides.some(side => side.kind !== first.kind)) mismatch();

  switch (first.kind) {
    case 'entity': {
      const entities = sides as EntityValue[];
      if (entities.some(it => it.type !== first.type)) mismatch();
      const columns = new Map(
        [...first.columns.keys()]
          .filter(it => entities.every(side => side.columns.has(it)))
          .map(it => [
            it,
            expose(
              entities.map(side => side.columns.get(it)!),
              it.storeType,
            ),
          ]),
      );
      const typeTag = first.type.discriminator
        ? columns.get(first.type.discriminator)
        : first.typeTag && expose(entities.map(it => it.typeTag!));
      const gaps = gapsOf(
        entities.map(it => it.gaps),
        means => entities.map(it => and(it.absent, gapMeans(it.gaps, [means]))),
      );
      const includes = entities.find(it => it.includes.length > 0)?.includes ?? [];
      return {
        ...first,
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
    case 'choice': {
      const choices = sides as Choice[];
      const branch = (isTaken: boolean): Value =>
        reproject(
          translation,
          choices.map(it => (isTaken ? it.whenTrue : it.whenFalse)),
          rows,
          (expressions, type) =>
            expose(
              expressions.map((it, side) => onlyWhere(choices[side].test, isTaken, it)),
              type,
            ),
        );
      return {
        kind: 'choice',
        test: condition(choices.map(it => it.test)),
        whenTrue: branch(true),
        whenFalse: branch(false),
      };
    }
    default:
      return translation.refuse(
        'a nested collection cannot be part of a key, or pass through distinct, union, concat or an index',
        'Select the collection after that step.',
      );
  }
}

/** The branch that is not taken must not tell rows apart. */
function onlyWhere(test: Expression, isTaken: boolean, value: Expression): Expression {
  return {
    kind: 'case',
    branches: [{ when: test, result: isTaken ? value : NULL }],
    otherwise: isTaken ? NULL : value,
  };
}
