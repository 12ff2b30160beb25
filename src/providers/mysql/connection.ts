import type { FieldPacket, PoolConnection, Query, QueryOptions, ResultSetHeader } from 'mysql2';
import { command as plain, type Command, type Result, type Row } from '../../sql/driver.js';
import { cancellable, Cancellation, type Stoppable } from '../servers/cancellation.js';
import { errorNumberOf, leavesConnectionUsable, translateError } from './errors.js';
import { bind } from './parameters.js';
import { RowStream, shortenFloats } from './rows.js';
import type { OpenPool, Server } from './server.js';

const QUERY_INTERRUPTED = 1317;
const IN_TRANSACTION = 1;
const NO_ROWS: readonly Row[] = [];

type Answer = ResultSetHeader | Row[];
type Callback = (error: Error | null, answer: Answer, fields: FieldPacket[] | undefined) => void;

/** A connection taken from the pool. */
export class Connection implements Stoppable {
  readonly #server: Server;
  readonly #pool: OpenPool;
  readonly #client: PoolConnection;
  #stream: RowStream | undefined;
  #isBroken = false;
  /** As the server said after the last statement that gave no rows. */
  isInTransaction = false;
  readonly #onError = (): void => void (this.#isBroken = true);

  constructor(server: Server, pool: OpenPool, client: PoolConnection) {
    this.#server = server;
    this.#pool = pool;
    this.#client = client;
    client.on('error', this.#onError);
  }

  get isBroken(): boolean {
    return this.#isBroken || !this.#pool.leases.has(this.#client);
  }

  async run(command: Command): Promise<Result> {
    command.signal?.throwIfAborted();
    // The protocol has one statement at a time, so a stream's remaining rows must be taken in first.
    if (this.#stream) await this.#stream.takeInAll();
    const running = new Promise<Result>((resolve, reject) =>
      this.#send(command, (error, answer, fields) => (error ? reject(error) : resolve(this.#resultOf(answer, fields)))),
    );
    return this.#await(running, command);
  }

  async *stream(command: Command, mayClose: boolean): AsyncGenerator<readonly Row[]> {
    command.signal?.throwIfAborted();
    await this.#stream?.takeInAll();
    const stream = (this.#stream = new RowStream(this.#client, this.#send(command)));
    try {
      for (;;) {
        command.signal?.throwIfAborted();
        const rows = await this.#await(stream.nextBatch(), command);
        if (rows.length === 0) return;
        yield rows;
      }
    } finally {
      // Closing the connection is the only way to stop the rows that are on their way.
      if (mayClose && !stream.hasEnded) this.abandon();
      else await stream.skipAll();
      if (this.#stream === stream) this.#stream = undefined;
    }
  }

  /** Asks the server, since an error's answer does not say. */
  async checkTransaction(): Promise<void> {
    if (!this.#isBroken) await this.run(plain('DO 0')).catch(() => {});
  }

  cancel(): Promise<void> {
    return this.#server.runAside(`KILL QUERY ${this.#client.threadId}`);
  }

  isCancellation(error: unknown): boolean {
    return errorNumberOf(error) === QUERY_INTERRUPTED;
  }

  survives(error: unknown): boolean {
    return leavesConnectionUsable(error);
  }

  abandon(): void {
    this.#isBroken = true;
    this.release();
  }

  /** Hands the connection back. One that may be in an unknown state is closed instead. */
  release(discard = false): void {
    this.#client.off('error', this.#onError);
    this.#pool.leases.release(this.#client, discard || this.#isBroken || this.isInTransaction);
  }

  #send(command: Command, callback?: Callback): Query {
    const client = this.#client;
    if (command.parameters.length === 0 && !command.isReusable) return client.query(command.sql, callback as never);
    const options = bind(command, this.#pool.library) as QueryOptions;
    const query = client.execute(options, callback as never);
    if (!command.isReusable) query.once('end', () => this.#isBroken || client.unprepare(options as never));
    return query;
  }

  #resultOf(answer: Answer, fields: FieldPacket[] | undefined): Result {
    if (Array.isArray(answer)) {
      // A procedure gives several results, of which the first is taken.
      if (Array.isArray(fields![0])) return this.#resultOf(answer[0] as Row[], fields![0]);
      return { rows: shortenFloats(answer, fields!), rowCount: answer.length };
    }
    this.isInTransaction = (answer.serverStatus & IN_TRANSACTION) !== 0;
    return { rows: NO_ROWS, rowCount: answer.affectedRows, generatedKey: answer.insertId };
  }

  async #await<T>(running: Promise<T>, command: Command): Promise<T> {
    try {
      const { signal, timeout = this.#server.commandTimeout } = command;
      return await (signal || timeout ? cancellable(running, { signal, timeout }, this) : running);
    } catch (error) {
      if (error instanceof Cancellation) throw error.reason;
      if (!leavesConnectionUsable(error)) this.#isBroken = true;
      throw translateError(error);
    }
  }
}
