import type { Navigation } from '../model/metadata.js';
import { snapshotValue, writeValue } from '../model/values/codec.js';
import type { Command, CommandOptions, Row } from '../sql/driver.js';
import { arrayOf } from '../support/array-of.js';
import { getOrAdd } from '../support/get-or-add.js';
import { keyFromSnapshots } from '../model/storage/keys.js';
import { LazyHandle } from '../tracking/lazy.js';
import type { Tracker } from '../tracking/tracker.js';
import { LazyGroup } from './lazy-loading.js';
import type { QuerySession } from './session.js';
import type { FollowUp, EntityOrEntry, Reading, Request, StatementPlan } from './shaping/plan.js';

class ChainedRequest implements Request {
  readonly items = arrayOf<unknown>();

  constructor(
    readonly owner: EntityOrEntry | undefined,
    readonly earlierWithSameKey: ChainedRequest | undefined,
  ) {}
}

interface Requests {
  readonly all: Request[];
  /** The latest request for each key. */
  readonly byKey: Map<unknown, ChainedRequest>;
  /** Each distinct key, as driver values. */
  readonly keys: (readonly unknown[])[];
}

/** The parameters of a plan's follow-ups, read when the query is called, since its values may change while it runs. */
export type BoundFollowUps = ReadonlyMap<FollowUp, readonly unknown[]>;

const NO_FOLLOW_UPS: BoundFollowUps = new Map();

export function bindFollowUps(followUps: readonly FollowUp[], inputs: readonly unknown[]): BoundFollowUps {
  if (followUps.length === 0) return NO_FOLLOW_UPS;
  const all = new Set(followUps);
  for (const followUp of all) followUp.followUps.forEach(it => all.add(it));
  return new Map(
    [...all].map(it => [
      it,
      it.sql.parameters.map(parameter => (it.keyParameters.has(parameter) ? undefined : parameter.read(inputs))),
    ]),
  );
}

let runs = 0;

/** Reads one batch of a query's rows, and runs the follow-ups that they ask for. The caller holds the session. */
export class QueryRun implements Reading {
  readonly id = ++runs;
  readonly isStrict: boolean;
  #requests: Map<FollowUp, Requests> | undefined;
  #lazyGroups: Map<Navigation, LazyGroup> | undefined;

  constructor(
    readonly session: QuerySession,
    readonly inputs: readonly unknown[],
    readonly tracker: Tracker | undefined,
    readonly bound: BoundFollowUps,
    readonly options: CommandOptions,
  ) {
    this.isStrict = session.options.strictLoading === true;
  }

  readRows({ read }: StatementPlan, rows: readonly Row[]): unknown[] {
    try {
      return rows.map(row => read(row, this));
    } finally {
      this.tracker?.settle();
    }
  }

  request(followUp: FollowUp, key: readonly unknown[], owner: EntityOrEntry | undefined): unknown[] {
    let requests = (this.#requests ??= new Map()).get(followUp) as Requests | undefined;
    if (!requests) this.#requests.set(followUp, (requests = { all: [], byKey: new Map(), keys: [] }));
    const { keyCodecs } = followUp;
    const isInteger = key.length === 1 && keyCodecs[0].readsAsIs === 'int' && Number.isSafeInteger(key[0]);
    const identity = isInteger
      ? key[0]
      : keyFromSnapshots(key.map((value, index) => snapshotValue(keyCodecs[index], value)));
    const request = new ChainedRequest(owner, requests.byKey.get(identity));
    requests.all.push(request);
    if (identity === null) return request.items;

    requests.byKey.set(identity, request);
    if (request.earlierWithSameKey) return request.items;
    requests.keys.push(
      isInteger ? key : key.map((value, index) => writeValue(keyCodecs[index], value, "a collection's key")),
    );
    return request.items;
  }

  async runFollowUps(followUps: readonly FollowUp[]): Promise<void> {
    for (const followUp of followUps) {
      const requests = this.#requests?.get(followUp);
      if (!requests) continue;
      const rows = requests.keys.length > 0 ? (await this.session.run(this.#commandFor(followUp, requests))).rows : [];
      const all = followUp.ownerKeyOf ? this.#deliver(followUp, rows, requests) : this.readRows(followUp, rows);
      await this.runFollowUps(followUp.followUps);
      followUp.finish(requests.all, all, this);
      this.tracker?.settle();
    }
  }

  #commandFor(followUp: FollowUp, { keys }: Requests): Command {
    const early = this.bound.get(followUp)!;
    const parameters = followUp.sql.parameters.map((parameter, index) =>
      followUp.keyParameters.has(parameter) ? parameter.read([keys]) : early[index],
    );
    return {
      sql: followUp.sql.text,
      parameters,
      isReusable: keys.length <= MOST_KEYS_FOR_KEPT_PLAN || !this.session.compiled.model.dialect.plansByValues,
      isReadOnly: true,
      hasRawSql: followUp.sql.hasRawSql,
      signal: this.options.signal,
      timeout: this.options.timeout,
    };
  }

  /** Rows go to their owners by key, so rows that changed between the statements cannot land with the wrong one. */
  #deliver(
    { ownerKeyOf, read, compare, keepsItems }: FollowUp,
    rows: readonly Row[],
    { byKey }: Requests,
  ): readonly unknown[] {
    try {
      // One owner's rows come one after another.
      let [lastKey, latest]: [unknown, ChainedRequest | undefined] = [null, undefined];
      for (const row of compare && !isSorted(rows, compare) ? rows.toSorted(compare) : rows) {
        const key = ownerKeyOf!(row);
        if (key !== lastKey) latest = byKey.get((lastKey = key));
        if (latest && !keepsItems) read(row, this);
        else
          for (let request = latest; request; request = request.earlierWithSameKey) request.items.push(read(row, this));
      }
      return NOTHING_LEFT;
    } finally {
      this.tracker?.settle();
    }
  }

  lazyHandle(entity: object, navigation: Navigation, shadow: unknown[] | undefined): LazyHandle {
    const group = getOrAdd(
      (this.#lazyGroups ??= new Map()),
      navigation,
      () => new LazyGroup(this.session, this.tracker, navigation),
    ) as LazyGroup;
    return group.add(entity, shadow);
  }
}

function isSorted(rows: readonly Row[], compare: (left: Row, right: Row) => number): boolean {
  for (let index = 1; index < rows.length; index++) {
    if (compare(rows[index - 1], rows[index]) > 0) return false;
  }
  return true;
}

/** A kept plan is made for a few keys. For more, planning afresh costs less than running that one. */
const MOST_KEYS_FOR_KEPT_PLAN = 200;

const NOTHING_LEFT: readonly unknown[] = [];
