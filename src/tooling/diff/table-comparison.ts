import { DatabaseError } from '../../errors/errors.js';
import type { Model, Property } from '../../model/metadata.js';
import type { Inspector, LiveColumn, LiveSchema, LiveTable } from '../../schema/introspection/live-schema.js';
import type { Driver } from '../../sql/driver.js';
import type { TableName } from '../../sql/nodes.js';
import { fingerprint } from '../../sql/tokens.js';
import type { Findings } from './report.js';

/** What comparing a model with a database has at hand. */
export interface Comparison {
  readonly model: Model;
  readonly driver: Driver;
  readonly inspector: Inspector;
  readonly schema: LiveSchema;
  /** The tables and views that are to be compared. */
  readonly selected: readonly LiveTable[];
  /** The database's table for a name in the model. */
  findTable(name: TableName): LiveTable | undefined;
  /** The properties that the model keeps in a table of the database, by the name of the database's column. */
  propertiesIn(table: LiveTable): ReadonlyMap<string, Property>;
}

export interface TableComparison extends Comparison, Findings {
  readonly live: LiveTable;
}

/** A column's name as the database spells it. */
export function liveColumnName(inspector: Inspector, table: LiveTable | undefined, name: string): string {
  if (!inspector.ignoresCaseOfColumns || table?.columns.some(column => column.name === name)) return name;
  return table?.columns.find(column => column.name.toLowerCase() === name.toLowerCase())?.name ?? name;
}

/** Whether the model's SQL and the database's are one expression. With a column, they are values for that column. */
export async function isSameSql(
  { inspector, driver, live }: TableComparison,
  modelSql: string | undefined,
  liveSql: string | undefined,
  column?: LiveColumn,
): Promise<boolean> {
  if (modelSql === undefined || liveSql === undefined) return modelSql === liveSql;
  const { ignoresCaseOfColumns } = inspector;
  if (fingerprint(modelSql, ignoresCaseOfColumns) === fingerprint(liveSql, ignoresCaseOfColumns)) return true;
  if (!inspector.respell) return false;
  try {
    const [left, right] = await inspector.respell(driver, live, [modelSql, liveSql], column);
    return left === right;
  } catch (error) {
    // The model's SQL may name a column that the table lacks.
    if (error instanceof DatabaseError) return false;
    throw error;
  }
}

export interface Pairing<Wanted, Found> {
  readonly pairs: readonly (readonly [Wanted, Found])[];
  readonly missing: readonly Wanted[];
  readonly extra: readonly Found[];
}

/** Pairs the model's items with the database's: by the first test, then what is left by the second, and so on. */
export async function pairUp<Wanted, Found>(
  wanted: readonly Wanted[],
  found: readonly Found[],
  ...tests: ((wanted: Wanted, found: Found) => boolean | Promise<boolean>)[]
): Promise<Pairing<Wanted, Found>> {
  const [missing, extra] = [new Set(wanted), new Set(found)];
  const pairs: [Wanted, Found][] = [];
  for (const test of tests) {
    for (const left of missing) {
      for (const right of extra) {
        if (!(await test(left, right))) continue;
        pairs.push([left, right]);
        missing.delete(left);
        extra.delete(right);
        break;
      }
    }
  }
  return { pairs, missing: [...missing], extra: [...extra] };
}
