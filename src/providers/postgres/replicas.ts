import { DatabaseError } from '../../errors/errors.js';
import type { Command, Endpoint, Replica, Result, Row } from '../../sql/driver.js';
import { runOn, streamOn } from './execution.js';
import type { Server } from './server.js';

/** How long a replica that could not be reached is left alone. */
const REST = 5000;

/** A standby refuses to write, whatever a statement holds. */
const asRead = (command: Command): Command => (command.hasRawSql ? { ...command, hasRawSql: false } : command);

class Standby implements Replica {
  readonly #server: Server;
  #restsUntil = 0;

  constructor(server: Server) {
    this.#server = server;
  }

  get endpoint(): Endpoint {
    return this.#server.endpoint;
  }

  /** After a rest one context tries it again, and the others go on skipping it until that one has been answered. */
  take(): boolean {
    if (this.#restsUntil === 0) return true;
    if (performance.now() < this.#restsUntil) return false;
    this.#restsUntil = performance.now() + REST;
    return true;
  }

  async run(command: Command): Promise<Result> {
    try {
      const result = await runOn(this.#server, asRead(command));
      this.#restsUntil = 0;
      return result;
    } catch (error) {
      throw this.#failed(error);
    }
  }

  async *stream(command: Command): AsyncGenerator<readonly Row[]> {
    try {
      yield* streamOn(this.#server, asRead(command));
      this.#restsUntil = 0;
    } catch (error) {
      throw this.#failed(error);
    }
  }

  #failed(error: unknown): unknown {
    if (error instanceof DatabaseError && error.code.startsWith('connection-'))
      this.#restsUntil = performance.now() + REST;
    return error;
  }
}

/** Hands out the replicas in turn, skipping those that are down. */
export class Replicas {
  readonly #all: readonly Standby[];
  #next = 0;

  constructor(servers: readonly Server[]) {
    this.#all = servers.map(server => new Standby(server));
  }

  pick(): Replica | undefined {
    for (let left = this.#all.length; left > 0; left--) {
      const standby = this.#all[this.#next];
      this.#next = (this.#next + 1) % this.#all.length;
      if (standby.take()) return standby;
    }
    return undefined;
  }
}
