import { storedNull } from '../../errors/value-errors.js';
import { type Codec, readerOf, readValue } from '../../model/values/codec.js';
import { inForm, isTrue } from '../../sql/build.js';
import type { Row } from '../../sql/driver.js';
import type { Expression, Ordering, SelectColumn } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import type { Gap } from '../symbolic/values.js';

export type CellReader = (row: Row) => unknown;

/** The reader of one column's value, with what specialized code needs in order to copy that value itself. */
export interface ValueReader extends CellReader {
  readonly cell: { readonly position: number; readonly codec: Codec; readonly convert: (raw: unknown) => unknown };
}

const ABSENCES = { null: null, undefined, NaN };

export const constantly =
  (value: unknown): CellReader =>
  () =>
    value;

/** A statement's select list, and the readers of its cells. */
export class Cells {
  readonly columns: SelectColumn[] = [];
  readonly #positions = new Map<unknown, number>();

  /** `isNested` says that the rows will be arrays inside JSON. */
  constructor(readonly isNested: boolean) {}

  position(expression: Expression, type?: StoreType): number {
    const identity =
      expression.kind === 'column' && type ? `${expression.table}.${expression.name}:${type.kind}` : expression;
    if (!this.#positions.has(identity)) {
      const wrapped = type ? inForm(this.isNested ? 'nested' : 'selected', expression, type) : expression;
      this.#positions.set(identity, this.columns.push({ expression: wrapped }) - 1);
    }
    return this.#positions.get(identity)!;
  }

  raw(expression: Expression, type?: StoreType): CellReader {
    const position = this.position(expression, type);
    return row => row[position];
  }

  /** The reader's result is truthy where the condition holds. */
  condition(expression: Expression): CellReader {
    if (expression.kind === 'literal') return constantly(expression.value);
    if (expression.kind === 'test' && expression.test === 'NULL' && expression.operand.kind === 'column') {
      const prefix = `${expression.operand.table}.${expression.operand.name}:`;
      const [, position] = [...this.#positions].find(([it]) => typeof it === 'string' && it.startsWith(prefix)) ?? [];
      if (position !== undefined)
        return expression.negated ? row => row[position] !== null : row => row[position] === null;
    }
    return this.raw(isTrue(expression));
  }

  /** Compares rows by these terms, if all are selected columns of whole numbers that cannot be NULL. */
  comparator(order: readonly Ordering[]): ((left: Row, right: Row) => number) | undefined {
    const positions = order.map(({ expression: it, descending, nullable }) =>
      it.kind === 'column' && !descending && !nullable ? this.#positions.get(`${it.table}.${it.name}:int`) : undefined,
    );
    if (positions.includes(undefined)) return undefined;
    return (left, right) => {
      for (const position of positions as number[]) {
        if (left[position] !== right[position]) return (left[position] as number) - (right[position] as number);
      }
      return 0;
    };
  }

  /** What a missing value is. Undefined if none can be missing. */
  absence(gaps: readonly Gap[]): CellReader | undefined {
    return gaps.reduceRight<CellReader | undefined>((otherwise, { means, when }) => {
      if (!when) return constantly(ABSENCES[means]);
      const holds = this.condition(when);
      return row => (holds(row) ? ABSENCES[means] : otherwise!(row));
    }, undefined);
  }

  /** Reads and checks a value. Without `whenNull`, NULL is an error. */
  value(expression: Expression, codec: Codec, label: string, whenNull: CellReader | undefined): ValueReader {
    const position = this.position(expression, codec.storeType);
    const { readsAsIs } = codec;
    // A value that needs no conversion hardly ever comes this way.
    const convert = readsAsIs ? (raw: unknown) => readValue(codec, raw, label) : readerOf(codec, label);
    function read(row: Row): unknown {
      const raw = row[position];
      if (readsAsIs === 'int' && typeof raw === 'number' && (raw | 0) === raw) return raw;
      if (raw !== null) return typeof raw === readsAsIs ? raw : convert(raw);
      if (whenNull) return whenNull(row);
      throw storedNull(label);
    }
    return Object.assign(read, { cell: { position, codec, convert } });
  }
}
