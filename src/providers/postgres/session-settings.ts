// The settings that Relata's statements depend on. Behind a pooler a session is shared with strangers and changes with
// each transaction, so there every transaction sets them for itself alone.
import type { Connection as Wire, PoolClient, Query, QueryArrayConfig } from 'pg';
import { doubleQuote } from '../../sql/dialect.js';
import { textLiteral } from './types.js';

/** With any other values, the server would round doubles, or spell dates and bytes in ways that are not read. */
const FORMATS = { DateStyle: 'ISO', bytea_output: 'hex', extra_float_digits: '1' };

export const HAS_USUAL_FORMATS =
  "current_setting('DateStyle') LIKE 'ISO%' AND current_setting('bytea_output') = 'hex' " +
  "AND current_setting('extra_float_digits')::int >= 1";

export const FORMAT_ASSIGNMENTS = Object.entries(FORMATS).map(([name, value]) => `${name} = '${value}'`);

/** The statements that cannot share a transaction with another, or may end theirs. */
const STANDS_ALONE =
  /^(?:\s|\/\*[^]*?\*\/|--.*\n)*(?:VACUUM|CLUSTER|REINDEX|DISCARD|CALL|DO|BEGIN|START|(?:CREATE|DROP|ALTER)\s+(?:DATABASE|TABLESPACE|SUBSCRIPTION|SYSTEM)|[^;]*\sCONCURRENTLY)\b/i;

/** The parts of pg's `Query` that its client calls. */
interface Running {
  name: string | undefined;
  query_timeout: number | undefined;
  submit(wire: Wire): unknown;
  handleDataRow(...args: unknown[]): void;
  handleCommandComplete(...args: unknown[]): void;
}

export class SessionSettings {
  readonly hasSearchPath: boolean;
  /** Sets them until the connection ends. */
  readonly forSession: string;
  /** Sets them until the transaction ends. */
  readonly forTransaction: string;
  readonly #asQuery: string;

  constructor(searchPath: readonly string[] | undefined) {
    this.hasSearchPath = searchPath !== undefined;
    const path = searchPath ? [`search_path = ${searchPath.map(textLiteral).join(', ')}`] : [];
    const assignments = [...FORMAT_ASSIGNMENTS, ...path];
    this.forSession = assignments.map(it => `SET ${it}`).join('; ');
    this.forTransaction = assignments.map(it => `SET LOCAL ${it}`).join('; ');
    const values = { ...FORMATS, ...(searchPath && { search_path: searchPath.map(doubleQuote).join(', ') }) };
    const calls = Object.entries(values).map(([name, value]) => `set_config('${name}', ${textLiteral(value)}, true)`);
    this.#asQuery = `SELECT ${calls.join(', ')}`;
  }

  /** A statement outside any transaction, with the settings ahead of it in the same round trip and the same commit. */
  around(client: PoolClient, config: QueryArrayConfig & { query_timeout?: number }): QueryArrayConfig {
    if (config.values?.length || config.name) return this.#pipelined(client, config);
    // Sent alone, such a statement would miss the search path, and so work on the wrong tables.
    const isSentAlone = !this.hasSearchPath && STANDS_ALONE.test(config.text);
    return isSentAlone ? config : { ...config, text: `${this.forTransaction}; ${config.text}` };
  }

  /** All that comes before one Sync message is one transaction, which a pooler gives to one backend. */
  #pipelined(client: PoolClient, config: QueryArrayConfig & { query_timeout?: number }): QueryArrayConfig {
    const PlainQuery = (client.constructor as unknown as { Query: typeof Query }).Query;
    const query = new PlainQuery(config) as unknown as Running;
    const { submit, handleDataRow, handleCommandComplete } = query;
    query.query_timeout = config.query_timeout;
    query.submit = wire => {
      wire.stream.cork?.();
      wire.parse({ name: '', text: this.#asQuery, types: [] }, true);
      wire.bind({}, true);
      wire.execute({}, true);
      const refusal = submit.call(query, wire);
      wire.stream.uncork?.();
      // pg would take the first answer for word that the named statement is prepared.
      query.name = undefined;
      return refusal;
    };
    query.handleDataRow = () => {};
    query.handleCommandComplete = () =>
      Object.assign(query, { name: config.name, handleDataRow, handleCommandComplete });
    return query as unknown as QueryArrayConfig;
  }
}
