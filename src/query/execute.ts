import { invalidQuery, tooManyRows } from '../errors/query-errors.js';
import type { EntityType } from '../model/metadata.js';
import type { Command, CommandOptions, Row } from '../sql/driver.js';
import { getOrAdd } from '../support/get-or-add.js';
import { Tracker } from '../tracking/tracker.js';
import { heldBack } from './lambda-guard.js';
import { lazyHandleFor } from './lazy-loading.js';
import { PlanCache } from './plan-cache.js';
import { planQuery } from './planner.js';
import type { QueryNode } from './query-node.js';
import { bindFollowUps, type BoundFollowUps, QueryRun } from './query-run.js';
import type { QuerySession } from './session.js';
import { shapeKeyOf } from './shape-key.js';
import type { Plan, StatementPlan } from './shaping/plan.js';

interface Prepared {
  readonly plan: Plan;
  readonly inputs: readonly unknown[];
  readonly command: Command;
  readonly bound: BoundFollowUps;
}

/** Plans that are kept apart from the shared cache, by the model that they are for. */
export type PinnedPlans = WeakMap<object, PlanCache<Plan>>;

let pinnedPlans: PinnedPlans | undefined;
const newCache = (): PlanCache<Plan> => new PlanCache();

/** Has the queries that `work` starts keep their plans in `plans`, where no other query can push them out. */
export function withPinnedPlans<T>(plans: PinnedPlans, work: () => T): T {
  const outer = pinnedPlans;
  pinnedPlans = plans;
  try {
    return work();
  } finally {
    pinnedPlans = outer;
  }
}

/** Finds the plan and reads every value. It does not wait, so the values are those at the time of the call. */
function prepare(session: QuerySession, query: QueryNode, { signal, timeout }: CommandOptions): Prepared {
  const { compiled, context, defaultTracking } = session;
  const inputs: unknown[] = [];
  const key = shapeKeyOf(query, defaultTracking);
  const plans = pinnedPlans ? getOrAdd(pinnedPlans, compiled, newCache) : compiled.plans;
  const plan = plans.planFor(key, { query, context }, inputs, it => planQuery(compiled, query, defaultTracking, it));
  const parameters = plan.sql.parameters.map(parameter => parameter.read(inputs));
  const command = {
    sql: plan.sql.text,
    parameters,
    isReusable: true,
    isReadOnly: !plan.isWrite,
    hasRawSql: plan.sql.hasRawSql,
    wantsOneRow: query.kind === 'first' || query.kind === 'find',
    signal,
    timeout,
  };
  return { plan, inputs, command, bound: bindFollowUps(plan.followUps, inputs) };
}

export function createTracker(session: QuerySession): Tracker {
  const tracker: Tracker = new Tracker(
    session.compiled.model,
    session,
    (entity, navigation) => lazyHandleFor(session, tracker, entity, navigation),
    session.options.strictLoading,
  );
  return tracker;
}

function trackerFor(session: QuerySession, { tracking }: Plan): Tracker | undefined {
  return tracking === 'track'
    ? session.tracker
    : tracking === 'identityResolution'
      ? createTracker(session)
      : undefined;
}

function checkLock(session: QuerySession, { isLocking }: Plan): void {
  if (isLocking && !session.isInTransaction)
    throw invalidQuery(
      'forUpdate holds its locks until the transaction ends, and there is none.',
      'Run the query inside db.transaction(…).',
    );
}

/**
 * Runs a query that ends in a terminal, and gives its results: at once, if the database has them at once. `tracker`
 * stands in for the session's own.
 */
export function runQuery(
  session: QuerySession,
  query: QueryNode,
  options: CommandOptions,
  tracker?: Tracker,
): unknown[] | Promise<unknown[]> {
  const held = heldBack();
  if (held) return held;
  const { plan, inputs, command, bound } = prepare(session, query, options);
  session.countQuery(command.sql);
  const start = (rows: readonly Row[]): QueryRun => {
    if (rows.length > 1 && query.kind === 'single') throw tooManyRows('single');
    return new QueryRun(session, inputs, tracker ?? trackerFor(session, plan), bound, options);
  };

  const waiting = session.enter();
  const ready = waiting || plan.isWrite || plan.followUps.length > 0 ? undefined : session.readNow(command);
  if (!ready) return runInTurn(session, waiting, plan, command, start);
  try {
    return start(ready).readRows(plan, ready);
  } finally {
    session.leave();
  }
}

async function runInTurn(
  session: QuerySession,
  waiting: Promise<void> | undefined,
  plan: Plan,
  command: Command,
  start: (rows: readonly Row[]) => QueryRun,
): Promise<unknown[]> {
  if (waiting) await waiting;
  try {
    checkLock(session, plan);
    const { rows } = await session.run(command);
    const run = start(rows);
    const results = run.readRows(plan, rows);
    if (plan.followUps.length > 0) await run.runFollowUps(plan.followUps);
    return results;
  } finally {
    session.leave();
  }
}

/** A set-based write whose plan is found, and whose values are read. */
export interface PreparedWrite {
  readonly type: EntityType;
  /** Those that an update assigns. */
  readonly columns: readonly string[];
  /** Gives the number of rows. */
  run(): Promise<number>;
}

export function prepareWrite(session: QuerySession, query: QueryNode, options: CommandOptions): PreparedWrite {
  const { plan, command } = prepare(session, query, options);
  async function run(): Promise<number> {
    await session.enter();
    try {
      return (await session.run(command, plan.written!.table)).rowCount;
    } finally {
      session.leave();
    }
  }
  return { ...plan.written!, run };
}

/** The session is held only while a batch is fetched, so the loop's body can use the context. */
export async function* streamQuery(
  session: QuerySession,
  query: QueryNode,
  options: CommandOptions,
): AsyncGenerator<unknown, void> {
  const { plan, inputs, command, bound } = prepare(session, query, options);
  const tracker = trackerFor(session, plan);
  let batches: AsyncIterator<readonly (readonly unknown[])[]> | undefined;

  async function nextBatch(): Promise<unknown[] | undefined> {
    await session.enter();
    try {
      checkLock(session, plan);
      const next = await (batches ??= session.stream(command)[Symbol.asyncIterator]()).next();
      if (next.done) return undefined;
      const run = new QueryRun(session, inputs, plan.tracking === 'track' ? session.tracker : tracker, bound, options);
      const results = run.readRows(plan, next.value);
      await run.runFollowUps(plan.followUps);
      return results;
    } finally {
      session.leave();
    }
  }

  try {
    for (let results = await nextBatch(); results; results = await nextBatch()) {
      for (const result of results) {
        options.signal?.throwIfAborted();
        yield result;
      }
    }
  } finally {
    await batches?.return?.();
  }
}

/** The SQL of a query, and of each follow-up. */
export function sqlOf(session: QuerySession, query: QueryNode): string {
  const texts = (plan: StatementPlan): string[] => [plan.sql.text, ...plan.followUps.flatMap(texts)];
  return texts(prepare(session, query, {}).plan).join(';\n');
}
