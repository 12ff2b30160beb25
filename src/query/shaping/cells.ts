import { storedNull } from '../../errors/value-errors.js';
import { type Codec, readerOf, readValue } from '../../model/values/codec.js';
import { inForm, isTrue } from '../../sql/build.js';
import type { Row } from '../../sql/driver.js';
import type { Expression, Ordering, SelectColumn } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import { GeneratedFunction } from '../../support/generated-function.js';
import type { Gap } from '../symbolic/values.js';

/** A statement's select list, and the source code that reads each of its cells from `row`. */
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

  raw(expression: Expression, type?: StoreType): string {
    return `row[${this.position(expression, type)}]`;
  }

  condition(expression: Expression): string {
    if (expression.kind === 'literal') return String(Boolean(expression.value));
    if (expression.kind === 'test' && expression.test === 'NULL' && expression.operand.kind === 'column') {
      const prefix = `${expression.operand.table}.${expression.operand.name}:`;
      const known = [...this.#positions].find(
        ([identity]) => typeof identity === 'string' && identity.startsWith(prefix),
      );
      if (known) return `(row[${known[1]}] ${expression.negated ? '!==' : '==='} null)`;
    }
    return this.raw(isTrue(expression));
  }

  /** Compares rows by these terms, if all are selected columns of whole numbers that cannot be NULL. */
  comparator(order: readonly Ordering[]): ((left: Row, right: Row) => number) | undefined {
    const positions = order.map(({ expression: it, descending, nullable }) =>
      it.kind === 'column' && !descending && !nullable ? this.#positions.get(`${it.table}.${it.name}:int`) : undefined,
    );
    if (positions.includes(undefined)) return undefined;
    const differences = positions.map(position => `left[${position}] - right[${position}]`);
    return new GeneratedFunction().compile('left, right', `return ${differences.join(' || ')};`);
  }

  /** What a missing value is. */
  absence(gaps: readonly Gap[]): string {
    return gaps.reduceRight(
      (otherwise, { means, when }) => (when ? `(${this.condition(when)} ? ${means} : ${otherwise})` : means),
      '',
    );
  }

  /** Reads and checks a value. The function must declare `raw`. Without `whenNull`, NULL is an error. */
  value(
    code: GeneratedFunction,
    expression: Expression,
    codec: Codec,
    label: string,
    whenNull: string | undefined,
  ): string {
    const cell = this.raw(expression, codec.storeType);
    // A value that needs no conversion hardly ever comes this way.
    const read = code.use(codec.readsAsIs ? (raw: unknown) => readValue(codec, raw, label) : readerOf(codec, label));
    const refuseNull = (): never => {
      throw storedNull(label);
    };
    const checked = `raw === null ? ${whenNull || `${code.use(refuseNull)}()`} : ${read}(raw)`;
    if (!codec.readsAsIs) return `(raw = ${cell}, ${checked})`;
    const isAsIs =
      codec.readsAsIs === 'int'
        ? `typeof raw === 'number' && (raw | 0) === raw`
        : `typeof raw === '${codec.readsAsIs}'`;
    return `(raw = ${cell}, ${isAsIs} ? raw : ${checked})`;
  }
}
