import type { PoolClient, QueryArrayConfig, QueryArrayResult } from 'pg';
import { databaseFailed, unusableSettings } from '../../errors/database-errors.js';
import { doubleQuote, quoteTable } from '../../sql/dialect.js';
import {
  command as plain,
  type Command,
  type CommandOptions,
  type CopyOptions,
  type Result,
  type Row,
} from '../../sql/driver.js';
import type { TableName } from '../../sql/nodes.js';
import { cancellable, Cancellation, type Stoppable } from '../servers/cancellation.js';
import type { Leases } from '../servers/leases.js';
import { copyText } from './copy-text.js';
import { postgresDialect } from './dialect.js';
import { leavesConnectionUsable, mayBeStale, QUERY_CANCELED, sqlStateOf, translateError } from './errors.js';
import { isFull, type Prepared, uniqueName } from './prepared-statements.js';
import type { Server } from './server.js';
import { FORMAT_ASSIGNMENTS, HAS_USUAL_FORMATS } from './session-settings.js';
import { TYPE_PARSERS } from './types.js';
import { CASE_COLLATION, ICU, withoutIcu } from './without-icu.js';

const BATCH_SIZE = 1000;

const FIRST_QUESTION = `SELECT pg_backend_pid(), ${HAS_USUAL_FORMATS}`;

// COPY refuses row-level security, would go round a table's rules and GENERATED ALWAYS, and cannot say what a trigger did
// to a new row. The second parameter has the columns whose values are the user's own.
const TAKES_COPY =
  "SELECT 1 FROM pg_class WHERE oid = $1::regclass AND relkind IN ('r', 'p') AND NOT relrowsecurity AND NOT relhasrules " +
  "AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = $1::regclass AND attidentity = 'a' AND attname = ANY($2)) " +
  'AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgtype & 7 = 7 AND tgrelid IN (SELECT $1::regclass UNION ALL SELECT relid FROM pg_partition_tree($1::regclass)))';

/** pg's own timeout leaves the statement running. So it is put off for ever, and Relata keeps to the time itself. */
const PG_TIMEOUT_OFF = 2 ** 31 - 1;

/** What pg's types leave out. A native client has no `connection`. */
interface Internals {
  readonly processID?: number;
  readonly connection?: unknown;
  readonly pipeline?: boolean;
  readonly connectionParameters?: { readonly query_timeout?: number | string };
}

/** A client taken from the pool. */
export class Connection implements Stoppable {
  readonly #server: Server;
  readonly #leases: Leases<PoolClient>;
  readonly #client: PoolClient;
  #prepared: Prepared | undefined;
  readonly #pgTimeout: number | undefined;
  #isBroken = false;
  #isInTransaction = false;
  readonly #onError = (): void => void (this.#isBroken = true);

  constructor(server: Server, leases: Leases<PoolClient>, client: PoolClient) {
    this.#server = server;
    this.#leases = leases;
    this.#client = client;
    this.#prepared = server.statements.of(client);
    this.#pgTimeout = Number((client as Internals).connectionParameters?.query_timeout) || undefined;
    // While a client is out of the pool, nobody else listens for its errors.
    client.on('error', this.#onError);
  }

  get isNew(): boolean {
    return this.#prepared === undefined;
  }

  get isBroken(): boolean {
    return this.#isBroken || !this.#leases.has(this.#client);
  }

  async setUp(): Promise<void> {
    const { address, session, statements } = this.#server;
    const { processID, connection } = this.#client as Internals;
    try {
      const [[backend, hasUsualFormats]] = (await this.run(plain(FIRST_QUESTION))).rows;
      // A pooler makes up the number that it greets a client with.
      const isBehindPooler = backend !== processID || Boolean(address?.isPooled);
      if (!hasUsualFormats && !connection) throw unusableSettings(FORMAT_ASSIGNMENTS);
      if (!isBehindPooler && (!hasUsualFormats || session.hasSearchPath)) await this.run(plain(session.forSession));
      this.#prepared = statements.add(this.#client, isBehindPooler);
    } catch (error) {
      this.release(true);
      throw error;
    }
  }

  /** `mode` is what follows BEGIN. The connection must be handed back when the transaction ends. */
  async begin(mode: string): Promise<void> {
    const settings = this.#needsSettings ? `; ${this.#server.session.forTransaction}` : '';
    this.#isInTransaction = true;
    await this.run(plain(`BEGIN ${mode}`.trimEnd() + settings));
  }

  /** `tag` is the server's word for what it did. */
  async run(command: Command, mayPrepare = true): Promise<Result & { tag: string }> {
    command.signal?.throwIfAborted();
    const { statements, session, caseCollation } = this.#server;
    const { parameters: values, isReusable } = command;
    const text = caseCollation !== false && command.sql.includes(ICU) ? await this.#recased(command.sql) : command.sql;
    const statement = isReusable && mayPrepare ? statements.statementFor(this.#prepared!, text) : undefined;
    const config = {
      text,
      values: values as unknown[],
      name: statement?.name,
      rowMode: 'array',
      types: TYPE_PARSERS,
      query_timeout: this.#pgTimeout && PG_TIMEOUT_OFF,
    } as QueryArrayConfig;
    try {
      const query = this.#needsSettings ? session.around(this.#client, config) : config;
      const running = new Promise<QueryArrayResult>((resolve, reject) =>
        this.#client.query(query, (error, answer) => (error ? reject(error) : resolve(answer))),
      );
      const answer = await this.#limited(running, command);
      const { rows, rowCount, command: tag }: QueryArrayResult = Array.isArray(answer) ? answer.at(-1) : answer;
      if (statement) statement.hasWorked = true;
      else if (tag === 'ALTER' || tag === 'DROP') statements.forgetAll();
      return { rows, rowCount: rowCount ?? 0, tag };
    } catch (error) {
      // pg may believe that a statement is prepared which the server never saw.
      if (statement && !statement.hasWorked && this.#needsSettings) statements.forgetAll();
      if (error instanceof Cancellation) throw error.reason;
      if (!statement?.hasWorked || !mayBeStale(error)) throw this.#failed(error);
      statements.forgetAll();
      throw databaseFailed(error, 'stale-statement');
    }
  }

  /** Must be called inside a transaction, which a cursor needs. */
  async *stream(command: Command, run: (command: Command) => Promise<Result>): AsyncGenerator<readonly Row[]> {
    const cursor = uniqueName();
    await run({ ...command, sql: `DECLARE ${cursor} NO SCROLL CURSOR FOR ${command.sql}`, isReusable: false });
    try {
      for (let isLast = false; !isLast;) {
        const { rows } = await run({
          ...plain(`FETCH ${BATCH_SIZE} FROM ${cursor}`),
          signal: command.signal,
          timeout: command.timeout,
        });
        isLast = rows.length < BATCH_SIZE;
        if (rows.length > 0) yield rows;
      }
    } finally {
      // If this fails, the transaction has ended or failed, and the cursor with it.
      await run(plain(`CLOSE ${cursor}`)).catch(() => {});
    }
  }

  async copy(
    table: TableName,
    columns: readonly string[],
    rows: readonly Row[],
    options: CopyOptions,
  ): Promise<boolean> {
    const name = quoteTable(postgresDialect, table);
    // A user's pool may have native or pipelined clients, which cannot give the socket over to one statement.
    const { connection, pipeline: isPipelined } = this.#client as Internals;
    if (!connection || isPipelined) return false;
    const parameters = [name, options.hasReservedKeys ? [] : columns];
    if ((await this.run({ ...options, sql: TAKES_COPY, parameters, isReusable: false })).rowCount === 0) return false;

    const [{ default: streams }, { pipeline }] = await Promise.all([
      import('pg-copy-streams'),
      import('node:stream/promises'),
    ]);
    options.signal?.throwIfAborted();
    try {
      const sql = `COPY ${name} (${columns.map(doubleQuote).join(', ')}) FROM STDIN`;
      const target = Object.assign(streams.from(sql), { query_timeout: this.#pgTimeout && PG_TIMEOUT_OFF });
      const running = pipeline(copyText(rows), this.#client.query(target));
      await this.#limited(running, options);
    } catch (error) {
      throw error instanceof Cancellation ? error.reason : this.#failed(error);
    }
    return true;
  }

  cancel(): Promise<void> {
    return this.#server.cancel(this.#client);
  }

  isCancellation(error: unknown): boolean {
    return sqlStateOf(error) === QUERY_CANCELED;
  }

  survives(error: unknown): boolean {
    return leavesConnectionUsable(error);
  }

  abandon(): void {
    this.#isBroken = true;
    this.release();
  }

  /** Hands the client back. One that may be in an unknown state is closed instead. */
  release(discard = false): void {
    const isKept = !discard && !this.#isBroken && !isFull(this.#prepared!);
    this.#leases.release(this.#client, !isKept);
    if (isKept) this.#client.off('error', this.#onError);
  }

  get #needsSettings(): boolean {
    return this.#prepared?.isBehindPooler === true && !this.#isInTransaction && 'connection' in this.#client;
  }

  #limited<T>(running: Promise<T>, options: CommandOptions): Promise<T> {
    const timeout = options.timeout ?? this.#pgTimeout ?? this.#server.address?.limits.commandTimeout;
    return options.signal || timeout ? cancellable(running, { signal: options.signal, timeout }, this) : running;
  }

  /** A statement that changes the case of text, as this server can run it. */
  async #recased(sql: string): Promise<string> {
    const server = this.#server;
    if (server.caseCollation === undefined) {
      const name = (await this.run(plain(CASE_COLLATION))).rows[0]?.[0] as string | undefined;
      server.caseCollation = name !== undefined && !ICU.includes(name) && doubleQuote(name);
    }
    return server.caseCollation ? withoutIcu(sql, server.caseCollation) : sql;
  }

  #failed(error: unknown): Error {
    if (!leavesConnectionUsable(error)) this.#isBroken = true;
    return translateError(error);
  }
}
