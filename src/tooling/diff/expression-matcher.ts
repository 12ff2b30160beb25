import { DatabaseError } from '../../errors/errors.js';
import type { LiveColumn, LiveTable } from '../../schema/introspection/live-schema.js';
import { tableId } from '../../schema/tables.js';
import { fingerprint } from '../../sql/tokens.js';
import type { Inspection } from '../project/inspect-database.js';

/** The database's SQL and the model's. With a column, they are values for that column. */
export interface ExpressionPair {
  readonly table: LiveTable;
  readonly column: LiveColumn | undefined;
  readonly found: string;
  readonly expected: string;
}

/**
 * Says whether two expressions are one. A server that rewords SQL has to be asked, and a comparison does not wait: it
 * is told yes for now, and is made again once the server has answered.
 */
export class ExpressionMatcher {
  readonly #inspection: Inspection;
  readonly #answers = new Map<string, boolean>();
  readonly #unconfirmed = new Map<string, ExpressionPair>();

  constructor(inspection: Inspection) {
    this.#inspection = inspection;
  }

  areSame(pair: ExpressionPair): boolean {
    const { table, column, found, expected } = pair;
    const key = JSON.stringify([tableId(table), column?.name, found, expected]);
    if (!this.#answers.has(key)) {
      const { ignoresCaseOfColumns, respell } = this.#inspection.inspector;
      const readAlike = fingerprint(found, ignoresCaseOfColumns) === fingerprint(expected, ignoresCaseOfColumns);
      if (!readAlike && respell) this.#unconfirmed.set(key, pair);
      this.#answers.set(key, readAlike || respell !== undefined);
    }
    return this.#answers.get(key)!;
  }

  /** Asks the server about the answers given so far, and says whether all of them were right. */
  async confirmAnswers(): Promise<boolean> {
    const asked = [...this.#unconfirmed];
    this.#unconfirmed.clear();
    for (const [key, pair] of asked) this.#answers.set(key, await this.#askServer(pair));
    return asked.every(([key]) => this.#answers.get(key));
  }

  async #askServer({ table, column, found, expected }: ExpressionPair): Promise<boolean> {
    const { inspector, driver } = this.#inspection;
    try {
      const [left, right] = await inspector.respell!(driver, table, [expected, found], column);
      return left === right;
    } catch (error) {
      // The model's SQL may name a column that the table lacks.
      if (error instanceof DatabaseError) return false;
      throw error;
    }
  }
}
