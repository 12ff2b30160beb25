// What `asPlain` makes of a query's results: of each entity, the mapped fields and the navigations that were included.
import type { Class } from '../model/field-types.js';
import { isHiddenField } from '../model/hidden-fields.js';
import type { EntityType, Member, Model, OwnedObject } from '../model/metadata.js';
import { type Branch, includedTreeOf } from '../query/shaping/included-trees.js';
import { getOrAdd } from '../support/get-or-add.js';
import { LazyHandle } from '../tracking/lazy.js';
import { plainCopy } from './plain-copy.js';

type Fields = Record<string, unknown>;

/** One `includeRecursive` on its way: how many levels are left, and the entities that it has met. */
interface Descent {
  readonly branch: Branch;
  readonly levels: number;
  readonly met: Set<object>;
}

/** What is to be copied with an entity. */
interface Reach {
  readonly branches: readonly Branch[];
  readonly inputs: readonly unknown[];
  readonly descent?: Descent;
}

class PlainCopier {
  readonly #model: Model;
  readonly #visible = new Map<EntityType | OwnedObject, [string, Member][]>();
  /** Copies are filled from a list, since a chain may be far deeper than the stack. */
  readonly #unfilled: (() => void)[] = [];

  constructor(model: Model) {
    this.#model = model;
  }

  copy(results: readonly unknown[]): unknown[] {
    const copies = plainCopy(results, undefined, value => {
      const tree = includedTreeOf(value);
      return tree && this.#entity(value, tree.type, tree);
    });
    for (const fill of this.#unfilled) fill();
    return copies as unknown[];
  }

  #entity(entity: object, declared: EntityType, reach: Reach): Fields {
    const type = declared.derivedTypes.length > 0 ? this.#model.findEntityType(entity.constructor as Class)! : declared;
    const copy = {};
    this.#unfilled.push(() => this.#fill(copy, entity, type, entity as Fields, reach));
    return copy;
  }

  /** `source` is the entity, or an owned object inside it. */
  #fill(copy: Fields, entity: object, shape: EntityType | OwnedObject, source: Fields, reach: Reach): Fields {
    for (const [name, member] of getOrAdd(this.#visible, shape, () => visibleMembers(shape))) {
      let value: unknown;
      if (member.kind === 'navigation') {
        const branch = reach.branches.find(it => it.navigation === member);
        value = branch && this.#related(entity, branch, reach);
      } else if (member.kind === 'owned') {
        value = source[name] && this.#fill({}, entity, member, source[name] as Fields, reach);
      } else {
        value = typeof source[name] === 'object' ? plainCopy(source[name], undefined) : source[name];
      }
      if (value !== undefined) copy[name] = value;
    }
    return copy;
  }

  #related(owner: object, branch: Branch, { inputs, descent }: Reach): unknown {
    const { navigation, below, levels } = branch;
    const value = navigation.access.read(owner);
    if (!value || value instanceof LazyHandle) return value === null ? null : undefined;
    const started =
      levels && (descent?.branch === branch ? descent : { levels: levels(inputs), met: new Set([owner]) });
    const copyOf = (target: object): Fields => {
      // On cyclic data, an entity that comes round again has no further levels.
      if (!started || started.levels === 1 || started.met.has(target))
        return this.#entity(target, navigation.targetType, { branches: below, inputs });
      const next = { branch, levels: started.levels - 1, met: started.met.add(target) };
      return this.#entity(target, navigation.targetType, { branches: [branch, ...below], inputs, descent: next });
    };
    return navigation.isCollection ? Array.from(value as Iterable<object>, copyOf) : copyOf(value);
  }
}

function visibleMembers(shape: EntityType | OwnedObject): [string, Member][] {
  return [...shape.members].filter(
    ([name, member]) => !(member.kind === 'property' && member.isShadow) && !isHiddenField(shape.class, name),
  );
}

export const plainResults = (model: Model, results: readonly unknown[]): unknown[] =>
  new PlainCopier(model).copy(results);

/** Leaving the loop over the copies leaves that over the results. */
export async function* plainStream(model: Model, results: AsyncIterable<unknown>): AsyncGenerator<unknown, void> {
  for await (const result of results) yield plainResults(model, [result])[0];
}
