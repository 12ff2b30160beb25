import { circularDependency } from '../errors/tracking-errors.js';
import type { EntityType, ForeignKey, Model, Property } from '../model/metadata.js';
import { isColumnNullable } from '../schema/model-tables.js';
import { getOrAdd } from '../support/get-or-add.js';
import type { Entry } from '../tracking/entry.js';
import type { Change } from './change.js';
import { dependenciesOf, type Dependency } from './dependencies.js';
import type { WriteKind, WriteShape } from './write-shape.js';

/** A step of a save. The changes in one `write` step do not depend on each other. */
export type Step =
  | { readonly kind: 'write'; readonly changes: readonly Change[] }
  /** Sets a stored row's columns to null ahead of its own change, to break a cycle. */
  | { readonly kind: 'clear'; readonly change: Change; readonly properties: readonly Property[] };

export interface Schedule {
  readonly steps: readonly Step[];
  /** Columns that are first written as null, and set once all steps are done, to break a cycle. */
  readonly postponed: ReadonlyMap<Change, readonly Property[]>;
}

interface Node {
  readonly change: Change;
  readonly position: number;
  readonly blockers: Set<Dependency>;
  readonly blocked: Dependency[];
  isDone: boolean;
}

const ranks = new WeakMap<Model, Map<EntityType, number>>();

/** Numbers the hierarchies so that principals come before their dependents, where there is no cycle. */
function ranksOf(model: Model): Map<EntityType, number> {
  return getOrAdd(ranks, model, () => {
    const ranked = new Map<EntityType, number>();
    const entered = new Set<EntityType>();
    const visit = (root: EntityType): void => {
      if (entered.has(root)) return;
      entered.add(root);
      for (const type of root.concreteTypes)
        type.foreignKeys.forEach(foreignKey => visit(foreignKey.principalType.rootType));
      ranked.set(root, ranked.size);
    };
    for (const type of model.entityTypes) visit(type.rootType);
    return ranked;
  });
}

/**
 * Orders changes so that every constraint holds after each. Where there is a choice it is made by table and key, so
 * that concurrent saves take their locks in the same order.
 */
export function orderChanges(model: Model, changes: ReadonlyMap<Entry, Change>): Schedule {
  return byTableAlone(model, changes) ?? new Scheduler(model, changes).run();
}

/** The usual save needs no graph of its rows: it has no deletes, and each row waits only for those of earlier tables. */
function byTableAlone(model: Model, changes: ReadonlyMap<Entry, Change>): Schedule | undefined {
  const typeRanks = ranksOf(model);
  const groups = new Map<WriteShape, Change[]>();
  for (const change of changes.values()) getOrAdd(groups, change.shape, newList).push(change);
  const inserted = new Set([...groups.keys()].filter(it => it.kind === 'insert').map(it => it.type.rootType));
  const waitsForRows = ({ kind, type, written }: WriteShape): boolean => {
    const isWritten = (it: { properties: readonly Property[] }): boolean =>
      it.properties.some(one => written.includes(one));
    const isInserted = ({ principalType: { rootType } }: ForeignKey): boolean =>
      inserted.has(rootType) && (kind === 'update' || typeRanks.get(rootType)! >= typeRanks.get(type.rootType)!);
    const writesMark = written.includes(type.softDelete?.mark as Property);
    const releases =
      kind === 'update' && type.indexes.some(index => index.isUnique && (writesMark || isWritten(index)));
    return kind === 'delete' || releases || type.foreignKeys.some(it => isWritten(it) && isInserted(it));
  };
  if ([...groups.keys()].some(waitsForRows)) return undefined;

  const steps = (['update', 'insert'] as const).flatMap(kind => {
    const shapes = [...groups.keys()].filter(shape => shape.kind === kind);
    const roots = [...new Set(shapes.map(shape => shape.type.rootType))];
    return roots
      .toSorted((left, right) => typeRanks.get(left)! - typeRanks.get(right)!)
      .map((root): Step => {
        const own = shapes.filter(shape => shape.type.rootType === root);
        const all = own.length === 1 ? groups.get(own[0])! : [...changes.values()].filter(it => own.includes(it.shape));
        return { kind: 'write', changes: all.toSorted(byKey) };
      });
  });
  return { steps, postponed: new Map() };
}

const newList = (): Change[] => [];

class Scheduler {
  readonly #ranks: Map<EntityType, number>;
  readonly #nodes = new Map<Change, Node>();
  readonly #ready: Record<WriteKind, Map<EntityType, Node[]>> = {
    insert: new Map(),
    update: new Map(),
    delete: new Map(),
  };
  readonly #steps: Step[] = [];
  readonly #postponed = new Map<Change, Property[]>();
  #updatesLeft = 0;

  constructor(model: Model, changes: ReadonlyMap<Entry, Change>) {
    this.#ranks = ranksOf(model);
    for (const change of changes.values()) {
      this.#nodes.set(change, {
        change,
        position: this.#nodes.size,
        blockers: NO_BLOCKERS,
        blocked: [],
        isDone: false,
      });
      if (change.shape.kind === 'update') this.#updatesLeft++;
    }
    for (const dependency of dependenciesOf(changes, model.dialect)) {
      const second = this.#nodes.get(dependency.second)!;
      if (second.blockers === NO_BLOCKERS) Object.assign(second, { blockers: new Set() });
      second.blockers.add(dependency);
      this.#nodes.get(dependency.first)!.blocked.push(dependency);
    }
    for (const node of this.#nodes.values()) {
      if (node.blockers.size === 0) this.#makeReady(node);
    }
  }

  run(): Schedule {
    for (const node of this.#nodes.values()) {
      while (!node.isDone) {
        const batch = this.#takeReady();
        if (batch) this.#write(batch);
        else this.#breakCycleAbove(node);
      }
    }
    return { steps: this.#steps, postponed: this.#postponed };
  }

  #makeReady(node: Node): void {
    const { kind, type } = node.change.shape;
    getOrAdd(this.#ready[kind], type.rootType, () => []).push(node);
  }

  #unblock(dependency: Dependency): void {
    const node = this.#nodes.get(dependency.second)!;
    if (node.blockers.delete(dependency) && node.blockers.size === 0) this.#makeReady(node);
  }

  // Deletes go before inserts, in case they free a value under a constraint that the model does not know of. But a
  // delete may cascade through rows that are not tracked, so it waits for updates that may move rows out of its way.
  #takeReady(): Node[] | undefined {
    const isHarmless = (root: EntityType): boolean =>
      this.#updatesLeft === 0 || root.concreteTypes.every(it => it.referencingForeignKeys.length === 0);
    return this.#take('delete', isHarmless) ?? this.#take('update') ?? this.#take('insert') ?? this.#take('delete');
  }

  #take(kind: WriteKind, accepts?: (root: EntityType) => boolean): Node[] | undefined {
    const ready = this.#ready[kind];
    const rank = (root: EntityType): number => this.#ranks.get(root)! * (kind === 'delete' ? -1 : 1);
    let best: EntityType | undefined;
    for (const root of ready.keys()) {
      if ((!accepts || accepts(root)) && (!best || rank(root) < rank(best))) best = root;
    }
    const nodes = best && ready.get(best);
    if (best) ready.delete(best);
    return nodes;
  }

  #write(nodes: Node[]): void {
    nodes.sort((left, right) => byKey(left.change, right.change) || left.position - right.position);
    this.#steps.push({ kind: 'write', changes: nodes.map(node => node.change) });
    for (const node of nodes) {
      node.isDone = true;
      if (node.change.shape.kind === 'update') this.#updatesLeft--;
      for (const dependency of node.blocked) this.#unblock(dependency);
    }
  }

  /** With nothing ready, walking up from any waiting change must come round to a change that it has met. */
  #breakCycleAbove(start: Node): void {
    const path: Dependency[] = [];
    const positions = new Map<Node, number>();
    let node = start;
    while (!positions.has(node)) {
      positions.set(node, path.length);
      const [blocker] = node.blockers;
      path.push(blocker);
      node = this.#nodes.get(blocker.first)!;
    }
    const cycle = path.slice(positions.get(node));
    const nullable = (dependency: Dependency): Property[] =>
      dependency.properties.filter(property => this.#canBeNull(property, dependency));
    const weakest = cycle.find(it => nullable(it).length > 0) ?? cycle.find(it => it.isSoft);
    if (!weakest) throw circularDependency(cycle.map(({ second: { shape } }) => `${shape.kind} ${shape.type.name}`));

    const properties = nullable(weakest);
    if (weakest.kind === 'refers') getOrAdd(this.#postponed, weakest.second, () => []).push(...properties);
    else if (properties.length > 0) this.#steps.push({ kind: 'clear', change: weakest.first, properties });
    this.#unblock(weakest);
  }

  #canBeNull(property: Property, { kind, first }: Dependency): boolean {
    // What an update does not write again must not be cleared, and a token must stay as it is expected.
    const isRewritten = kind === 'refers' || first.shape.kind === 'delete' || first.shape.written.includes(property);
    return (
      isColumnNullable(property) &&
      isRewritten &&
      !property.isKey &&
      (kind === 'refers' || !property.isConcurrencyToken)
    );
  }
}

/** Shared by the many changes that wait for nothing. Nothing is ever added to it. */
const NO_BLOCKERS = new Set<Dependency>();

/** Rows whose keys are known go first, so that a generated key cannot take one of theirs. */
function byKey(left: Change, right: Change): number {
  const a = left.entry.key as string | undefined;
  const b = right.entry.key as string | undefined;
  if (a === b) return 0;
  if (a === undefined || b === undefined) return a === undefined ? 1 : -1;
  if (typeof a !== typeof b) return typeof a < typeof b ? -1 : 1;
  return a < b ? -1 : 1;
}
