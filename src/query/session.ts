import type { Navigation } from '../model/metadata.js';
import type { Tenants } from '../model/storage/tenants.js';
import type { Command, Result, Row } from '../sql/driver.js';
import type { TableName } from '../sql/nodes.js';
import type { Tracker } from '../tracking/tracker.js';
import type { PlanCache } from './plan-cache.js';
import type { PlanningModel } from './planner.js';
import type { TrackingMode } from './query-node.js';
import type { FollowUp, Plan } from './shaping/plan.js';

/** A model and all that is cached for it, shared by the contexts of one class. */
export interface CompiledModel extends PlanningModel {
  readonly plans: PlanCache<Plan>;
  readonly navigationPlans: PlanCache<FollowUp>;
}

/** An entity whose navigation is to be loaded, with its shadow values if it is not tracked. */
export interface Owner {
  readonly entity: object;
  readonly shadow?: unknown[];
}

/** What running a query needs of its context. */
export interface QuerySession extends Tenants {
  readonly compiled: CompiledModel;
  readonly context: object;
  readonly options: { readonly strictLoading?: boolean };
  readonly tracker: Tracker;
  readonly defaultTracking: TrackingMode;
  readonly isInTransaction: boolean;
  /** Waits until no other operation of the context is under way. Undefined if there is no need to wait. */
  enter(): Promise<void> | undefined;
  leave(): void;
  run(command: Command, writtenTable?: TableName): Promise<Result>;
  loadNavigation(navigation: Navigation, owners: readonly Owner[], tracker?: Tracker): Promise<void>;
  /** Notes that the application asked for a query, so that one in a loop is noticed. */
  countQuery(sql: string): void;
  /** The rows of a query, if they can be had without waiting. It never throws: `run` reports what went wrong. */
  readNow(command: Command): readonly Row[] | undefined;
  stream(command: Command): AsyncIterable<readonly Row[]>;
}
