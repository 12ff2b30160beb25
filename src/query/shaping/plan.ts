import type { EntityType, Navigation } from '../../model/metadata.js';
import type { Codec } from '../../model/values/codec.js';
import type { Row } from '../../sql/driver.js';
import type { Parameter, TableName } from '../../sql/nodes.js';
import type { PrintedSql } from '../../sql/printer.js';
import type { Entry } from '../../tracking/entry.js';
import type { LazyHandle } from '../../tracking/lazy.js';
import type { Tracker } from '../../tracking/tracker.js';
import type { TrackingMode } from '../query-node.js';

/** An entity as row readers pass it about: its entry where there is a tracker, and else itself. */
export type EntityOrEntry = Entry | object;

export type RowReader<T = unknown> = (row: Row, reading: Reading) => T;

export interface StatementPlan {
  readonly sql: PrintedSql;
  readonly read: RowReader;
  /** The statements that fetch the collections of this one's rows. */
  readonly followUps: readonly FollowUp[];
}

/** A statement that fetches the related rows of many owners, found by the owners' keys. */
export interface FollowUp extends StatementPlan {
  /** The parameters that carry the keys. Each is read from a list of rows of driver values, as the only input. */
  readonly keyParameters: ReadonlySet<Parameter>;
  readonly keyCodecs: readonly Codec[];
  /** The key of the owner that a row belongs to. Absent for a recursive include, whose rows are linked by fix-up. */
  readonly ownerKeyOf: ((row: Row) => unknown) | undefined;
  /** Puts the rows in order, where the statement does not. Rows that are nearly in order are sorted faster here. */
  readonly compare: ((left: Row, right: Row) => number) | undefined;
  /** False where fix-up puts the rows into their collections, and no request needs them. */
  readonly keepsItems: boolean;
  /** Called once all rows are read, with each owner's request. */
  finish(requests: readonly Request[], all: readonly unknown[], reading: Reading): void;
}

/** One owner's wish for its related rows. */
export interface Request {
  readonly owner: EntityOrEntry | undefined;
  readonly items: unknown[];
}

export interface Plan extends StatementPlan {
  readonly tracking: TrackingMode;
  /** Whether it locks rows or changes them. */
  readonly isWrite: boolean;
  readonly isLocking: boolean;
  /** What it changes. */
  readonly written?: { readonly type: EntityType; readonly table: TableName; readonly columns: readonly string[] };
}

/** The state of one run of a plan, as row readers see it. */
export interface Reading {
  /** No other run has it. */
  readonly id: number;
  readonly inputs: readonly unknown[];
  readonly tracker: Tracker | undefined;
  /** Whether navigations that are not loaded get guards. */
  readonly isStrict: boolean;
  /** Asks for the rows that a follow-up has for this key, given as field values. */
  request(followUp: FollowUp, key: readonly unknown[], owner: EntityOrEntry | undefined): unknown[];
  lazyHandle(entity: object, navigation: Navigation, shadow: unknown[] | undefined): LazyHandle;
}
