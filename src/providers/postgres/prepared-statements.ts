import type { PoolClient } from 'pg';

const MAX_PER_CONNECTION = 500;

// Two copies of Relata may share a user's pool, and a name must never stand for two texts.
const NAME_PREFIX = `relata_${Math.random().toString(36).slice(2, 8)}_`;
let names = 0;

export const uniqueName = (): string => NAME_PREFIX + ++names;

export interface Statement {
  readonly name: string;
  /** Whether it has run, so that a complaint about its types must be down to a change of the schema. */
  hasWorked: boolean;
}

/** What one connection has prepared. */
export interface Prepared {
  readonly isBehindPooler: boolean;
  readonly isAllowed: boolean;
  readonly bySql: Map<string, Statement>;
  /** With those that have been forgotten, which the server still holds. */
  count: number;
  generation: number;
}

/** The named statements of one pool's connections. */
export class PreparedStatements {
  readonly #wish: boolean | undefined;
  readonly #byClient = new WeakMap<PoolClient, Prepared>();
  #generation = 0;

  constructor(wish: boolean | undefined) {
    this.#wish = wish;
  }

  of(client: PoolClient): Prepared | undefined {
    return this.#byClient.get(client);
  }

  /** Behind a pooler the next statement may reach another backend, which does not know the name. */
  add(client: PoolClient, isBehindPooler: boolean): Prepared {
    const prepared = {
      isBehindPooler,
      isAllowed: this.#wish ?? !isBehindPooler,
      bySql: new Map(),
      count: 0,
      generation: 0,
    };
    this.#byClient.set(client, prepared);
    return prepared;
  }

  /** Undefined if the text is to be sent afresh. */
  statementFor(prepared: Prepared, sql: string): Statement | undefined {
    if (prepared.generation !== this.#generation) {
      prepared.generation = this.#generation;
      prepared.bySql.clear();
    }
    let statement = prepared.bySql.get(sql);
    if (!statement && prepared.isAllowed && !isFull(prepared)) {
      prepared.bySql.set(sql, (statement = { name: uniqueName(), hasWorked: false }));
      prepared.count++;
    }
    return statement;
  }

  /** A statement keeps the types that it was prepared with, so a change of the schema makes all of them suspect. */
  forgetAll(): void {
    this.#generation++;
  }
}

/** A connection that is full is closed when it is next handed back, which frees all that it holds. */
export const isFull = (prepared: Prepared): boolean => prepared.count >= MAX_PER_CONNECTION;
