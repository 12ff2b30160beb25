// Reads the values that JavaScript computes from what was fetched.
import { type Span, untranslatable } from '../../errors/query-errors.js';
import { checkNotPromise, PromiseAsValue } from '../../lambda/promises.js';
import { readPath } from '../../model/construction.js';
import { qualifiedName } from '../../model/hierarchy.js';
import type { Navigation } from '../../model/metadata.js';
import type { Row } from '../../sql/driver.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { NEEDS_SQL, runGuarded } from '../lambda-guard.js';
import type { Computed } from '../symbolic/values.js';
import { entityIn } from './complete-navigation.js';
import type { EntityOrEntry, Reading, RowReader } from './plan.js';

/** Reads all that a value needs from the row, and gives the function that then computes it. */
export type Preparer = RowReader<() => unknown>;

/** The entities that are being read for JavaScript, each with the navigations that were not fetched. */
type Handover = Map<object, readonly Navigation[]>;

let handover: Handover | undefined;

function handOver(entities: Handover, entity: object, unfetched: readonly Navigation[]): void {
  const earlier = entities.get(entity);
  entities.set(entity, earlier ? earlier.filter(it => unfetched.includes(it)) : unfetched);
}

export function handingOver(
  read: RowReader<EntityOrEntry>,
  unfetched: readonly Navigation[],
): RowReader<EntityOrEntry> {
  return (row, reading) => {
    const item = read(row, reading);
    if (handover) handOver(handover, entityIn(item), unfetched);
    return item;
  };
}

export function alreadyRead(read: RowReader): Preparer {
  return (row, reading) => {
    const value = read(row, reading);
    return () => value;
  };
}

/** A value that is mentioned twice is still computed once for each row. */
export function computing({ compute }: Computed, operands: readonly Preparer[], isShared: () => boolean): Preparer {
  const byRow = new WeakMap<Row, () => unknown>();
  function prepare(row: Row, reading: Reading): () => unknown {
    const readers = operands.map(operand => operand(row, reading));
    let result: { value: unknown } | undefined;
    return () => (result ??= { value: compute(readers) }).value;
  }
  return (row, reading) => (isShared() ? getOrAdd(byRow, row, () => prepare(row, reading)) : prepare(row, reading));
}

export function computedReader(prepare: Preparer, span: Span): RowReader {
  return (row, reading) => {
    const [outer, entities] = [handover, new Map() as Handover];
    let compute: () => unknown;
    try {
      handover = entities;
      compute = prepare(row, reading);
    } finally {
      handover = outer;
    }
    const restores: ((() => void) | undefined)[] = [];
    try {
      for (const [entity, unfetched] of entities) {
        if (outer) handOver(outer, entity, unfetched);
        for (const navigation of unfetched) restores.push(forbid(entity, navigation, span));
      }
      return run(compute, span);
    } finally {
      for (const restore of restores.toReversed()) restore?.();
    }
  };
}

function run(compute: () => unknown, span: Span): unknown {
  try {
    const value = runGuarded(compute, undefined, 'forOneRow');
    if (value !== NEEDS_SQL) return checkNotPromise(value, { type: 'Expression', ...span });
  } catch (error) {
    if (!(error instanceof PromiseAsValue)) throw error;
    throw untranslatable(span, 'it gives a promise', 'Select the values that it needs, and await it afterwards.');
  }
  throw untranslatable(span, 'it would start another query for each row', 'Write that query out in the lambda.');
}

/** A navigation that was not fetched would pass for an empty one. Gives the function that puts it back. */
function forbid(entity: object, navigation: Navigation, span: Span): (() => void) | undefined {
  const { path, container, declaringType } = navigation;
  const holder = container ? (readPath(entity, container.path) as object | null | undefined) : entity;
  if (!holder || !(entity instanceof declaringType.class!)) return undefined;
  const name = path.at(-1)!;
  const original = Object.getOwnPropertyDescriptor(holder, name);
  let isForbidden = true;
  function restore(): void {
    if (isForbidden && original) Reflect.defineProperty(holder!, name, original);
    else if (isForbidden) Reflect.deleteProperty(holder!, name);
    isForbidden = false;
  }
  Reflect.defineProperty(holder, name, {
    configurable: true,
    // So copying the entity leaves it out.
    enumerable: false,
    get() {
      throw untranslatable(
        span,
        `it reads ${qualifiedName(navigation)} where that could not be foreseen, so it was not fetched`,
        'Include that navigation before the select, or pass it as an argument of its own.',
      );
    },
    set(value: unknown) {
      restore();
      Reflect.set(holder, name, value);
    },
  });
  return restore;
}
