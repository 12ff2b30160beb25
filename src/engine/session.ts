import { badOption } from '../errors/database-errors.js';
import { notAnEntity } from '../errors/tracking-errors.js';
import type { Class } from '../model/field-types.js';
import type { EntityType, Model, Navigation, Tenancy } from '../model/metadata.js';
import { displayName } from '../model/shapes.js';
import { crossesTenants, currentTenant } from '../query/current-tenant.js';
import { createTracker } from '../query/execute.js';
import { loadNavigation } from '../query/load-navigation.js';
import type { TrackingMode } from '../query/query-node.js';
import type { CompiledModel, Owner, QuerySession } from '../query/session.js';
import { nameViolation } from '../saving/violations.js';
import type { Command, CommandOptions, Driver, Endpoint, Executor, Result, Row } from '../sql/driver.js';
import type { TableName } from '../sql/nodes.js';
import type { Tracker, TrackerListener } from '../tracking/tracker.js';
import { Checkpoints } from './checkpoints.js';
import { needsObserving, observed, type Target } from './connection/observed-executor.js';
import type { SessionOptions } from './connection/options.js';
import { type ReadRoutes, Reads } from './connection/reads.js';
import { type Level, Transactions } from './connection/transactions.js';
import { RepeatCounter, repeatLimitOf, warnOfLostOrder, warnOfUnloadedCollection } from './connection/warnings.js';

/** Whether queries track what they load, unless they say otherwise. */
export type QueryTrackingBehavior = 'TrackAll' | 'NoTracking' | 'NoTrackingWithIdentityResolution';

const TRACKING_MODES: Record<QueryTrackingBehavior, TrackingMode> = {
  TrackAll: 'track',
  NoTracking: 'noTracking',
  NoTrackingWithIdentityResolution: 'identityResolution',
};

/** The state behind one context, which its sets, queries and entries share. */
export class Session implements QuerySession, ReadRoutes, TrackerListener {
  readonly transactions: Transactions;
  defaultTracking: TrackingMode = 'track';
  /** A tracker whose pending changes may have been stored already. */
  trackerInDoubt: Tracker | undefined;
  /** Undefined until a transaction has needed one. */
  checkpoints: Checkpoints | undefined;
  #tracker: Tracker | undefined;
  #reads: Reads | undefined;
  #repeats: RepeatCounter | undefined;
  #hasRunWrite = false;

  constructor(
    readonly context: object,
    readonly source: SessionSource,
    readonly compiled: CompiledModel,
    readonly driver: Driver,
    readonly options: SessionOptions & { readonly queryTrackingBehavior?: QueryTrackingBehavior },
  ) {
    this.transactions = new Transactions(driver);
    if (options.queryTrackingBehavior) this.trackingBehavior = options.queryTrackingBehavior;
  }

  get trackingBehavior(): QueryTrackingBehavior {
    const behaviors = Object.keys(TRACKING_MODES) as QueryTrackingBehavior[];
    return behaviors.find(it => TRACKING_MODES[it] === this.defaultTracking)!;
  }

  set trackingBehavior(behavior: QueryTrackingBehavior) {
    if (!Object.hasOwn(TRACKING_MODES, behavior))
      throw badOption('queryTrackingBehavior', `one of: ${Object.keys(TRACKING_MODES).join(', ')}`);
    this.defaultTracking = TRACKING_MODES[behavior];
  }

  get model(): Model {
    return this.compiled.model;
  }

  get isAcrossTenants(): boolean {
    return crossesTenants(this.context);
  }

  tenantOf(tenancy: Tenancy): unknown {
    return currentTenant(tenancy, this.context, this.compiled.origin);
  }

  get tracker(): Tracker {
    if (this.isInTransaction) this.takeCheckpoints();
    return this.#tracker ?? this.useTracker(createTracker(this));
  }

  useTracker(tracker: Tracker): Tracker {
    this.#tracker = tracker;
    // Not closures: V8 puts one that is assigned to a field into the old generation, where it keeps the whole context alive.
    tracker.listener = this;
    this.checkpoints?.watch(tracker);
    return tracker;
  }

  onUnloadedAssigned(navigation: Navigation): void {
    warnOfUnloadedCollection(this.options, navigation);
  }

  onOrderLost(navigation: Navigation): void {
    warnOfLostOrder(this.options, navigation);
  }

  /**
   * Sees to it that the caller's transactions, and one that it has just `begun`, can put the tracker back. The
   * application's do so as they begin. That of a bulk operation does only if its callbacks use the tracker.
   */
  takeCheckpoints(begun?: Level): void {
    const levels = this.transactions.levelsOfCaller;
    for (const level of begun ? [...levels, begun] : levels) {
      const checkpoints = (this.checkpoints ??= new Checkpoints(this));
      if (!checkpoints.has(level)) checkpoints.take(level, this.#tracker ?? this.useTracker(createTracker(this)));
    }
  }

  /** The tracker, if anything has used it. */
  get existingTracker(): Tracker | undefined {
    return this.#tracker;
  }

  clearTracker(): void {
    if (this.isInTransaction) this.takeCheckpoints();
    this.#tracker = undefined;
    this.checkpoints?.letGoOfLoaded();
  }

  get isInTransaction(): boolean {
    return this.transactions.current !== undefined;
  }

  /** Whether a replica might lack something that this context has done. */
  get hasWritten(): boolean {
    return this.#hasRunWrite || this.transactions.hasBegun;
  }

  /** Where statements go at present, unless a replica takes them. */
  get target(): Target {
    return this.observed(this.transactions.current?.transaction ?? this.driver);
  }

  observed(target: Target, endpoint?: Endpoint): Target {
    return needsObserving(this.options)
      ? observed(target, endpoint ?? this.driver.endpoint, this.context, this.options)
      : target;
  }

  entityType(type: Class): EntityType {
    const entityType = this.model.findEntityType(type);
    if (!entityType) throw notAnEntity(displayName(type));
    return entityType;
  }

  enter(): Promise<void> | undefined {
    return this.transactions.enter();
  }

  leave(): void {
    this.checkpoints?.noteQueryEnd();
    this.transactions.leave();
  }

  run(command: Command, writtenTable?: TableName): Promise<Result> {
    if (command.isReadOnly) return this.#reader.run(command);
    this.#hasRunWrite = true;
    return this.target.run(command).catch(error => Promise.reject(nameViolation(error, this.model, writtenTable)));
  }

  readNow(command: Command): readonly Row[] | undefined {
    return this.isInTransaction || needsObserving(this.options) ? undefined : this.driver.readNow?.(command);
  }

  stream(command: Command): AsyncIterable<readonly Row[]> {
    return this.#reader.stream(command);
  }

  loadNavigation(
    navigation: Navigation,
    owners: readonly Owner[],
    tracker?: Tracker,
    options?: CommandOptions,
  ): Promise<void> {
    if (tracker && this.isInTransaction) this.takeCheckpoints();
    return loadNavigation(this, navigation, owners, tracker, options);
  }

  countQuery(sql: string): void {
    if (repeatLimitOf(this.options) < Infinity) (this.#repeats ??= new RepeatCounter(this.options)).count(sql);
  }

  get #reader(): Executor {
    return this.isInTransaction ? this.target : (this.#reads ??= new Reads(this));
  }
}

/** Something that makes its session when it is first needed, since that takes the model. */
export type SessionSource = () => Session;
