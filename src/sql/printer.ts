import { unreachable } from '../errors/errors.js';
import { queryTooLarge } from '../errors/query-errors.js';
import { TRUE } from './build.js';
import { decorrelate } from './decorrelate.js';
import { type Dialect, quoteTable } from './dialect.js';
import type {
  Delete,
  Expression,
  Join,
  Ordering,
  Parameter,
  RawSql,
  Select,
  SetOperation,
  Source,
  Statement,
  Update,
} from './nodes.js';
import { freeAliases } from './rewrite.js';
import type { StoreType } from './store-type.js';
import { tidy } from './tidy.js';

export interface PrintedSql {
  readonly text: string;
  /** In the order of the placeholders. */
  readonly parameters: readonly Parameter[];
  readonly hasRawSql: boolean;
}

const MAX_SQL_LENGTH = 1_000_000;
// A dialect may repeat or reorder a function's arguments, so parameters are numbered only once the text is whole.
const MARKER = '\0';

export function printSql(statement: Statement, dialect: Dialect): PrintedSql {
  const printer = new Printer(dialect);
  const tidied = tidy(decorrelate(statement, dialect));
  const pieces = printer.whole(dialect.inSafeForm?.(tidied) ?? tidied).split(MARKER);
  const parameters: Parameter[] = [];
  const positions = new Map<Parameter, number>();
  for (let index = 1; index < pieces.length; index += 2) {
    const parameter = printer.parameters[Number(pieces[index])];
    if (!dialect.numbersParameters || !positions.has(parameter))
      positions.set(parameter, parameters.push(parameter) - 1);
    pieces[index] = dialect.placeholder(positions.get(parameter)!);
  }
  if (parameters.length > dialect.maxParameters) throw queryTooLarge('parameters', dialect.maxParameters);
  return { text: pieces.join(''), parameters, hasRawSql: printer.hasRawSql };
}

const NEEDS_PARENTHESES = new Set<Expression['kind']>([
  'binary',
  'same',
  'logical',
  'test',
  'not',
  'in',
  'inQuery',
  'inList',
  'hasPrefix',
  'raw',
]);

class Printer {
  readonly parameters: Parameter[] = [];
  hasRawSql = false;
  readonly #dialect: Dialect;
  /** The type of the array that each source of items reads, by alias. */
  readonly #arrays = new Map<string, StoreType>();

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  /** A statement that is part of no other. */
  whole(statement: Statement): string {
    const sql = this.statement(statement);
    const hint = statement.kind !== 'raw' && this.#dialect.hintFor?.(statement, sql);
    if (!hint) return sql;
    const start = statement.kind === 'select' ? this.#with(statement).length : 0;
    return sql.slice(0, start) + sql.slice(start).replace(' ', () => ` ${hint} `);
  }

  statement(statement: Statement | SetOperation): string {
    switch (statement.kind) {
      case 'select':
        return this.#select(statement);
      case 'setOperation':
        return statement.queries.map(query => this.#select(query)).join(` ${statement.operator} `);
      case 'raw':
        return this.#raw(statement);
      case 'update':
        return this.#update(statement);
      case 'delete':
        return this.#delete(statement);
      default:
        return unreachable(statement);
    }
  }

  #update({ table, alias, assignments, from, where }: Update): string {
    const dialect = this.#dialect;
    const owner = dialect.writesReadTablesFirst ? `${alias}.` : '';
    const set = assignments.map(it => `${owner}${dialect.quote(it.column)} = ${this.#expression(it.value)}`).join(', ');
    const target = `${quoteTable(dialect, table)} AS ${alias}`;
    const condition = this.#condition('WHERE', where);
    if (!from) return `UPDATE ${target} SET ${set}${condition}`;
    return dialect.writesReadTablesFirst
      ? `UPDATE ${target}, ${this.#source(from)} SET ${set}${condition}`
      : `UPDATE ${target} SET ${set} FROM ${this.#source(from)}${condition}`;
  }

  #delete({ table, alias, where }: Delete): string {
    const dialect = this.#dialect;
    const verb = dialect.writesReadTablesFirst ? `DELETE ${alias}` : 'DELETE';
    return `${verb} FROM ${quoteTable(dialect, table)} AS ${alias}${this.#condition('WHERE', where)}`;
  }

  #count(count: Expression): string {
    const dialect = this.#dialect;
    if (count.kind !== 'cast') return this.#expression(count);
    if (count.operand.kind !== 'parameter')
      return this.#expression(dialect.limitTakesExpressions ? count : count.operand);
    const sql = this.#expression(count.operand);
    return dialect.limitParameter?.(sql) ?? sql;
  }

  #with({ recursive }: Select): string {
    return recursive
      ? `WITH RECURSIVE ${this.#dialect.quote(recursive.name)} AS (${this.statement(recursive.query)}) `
      : '';
  }

  #select(select: Select): string {
    const dialect = this.#dialect;
    const { from, joins = [] } = select;
    const sources = [...(from ? [from] : []), ...joins.map(join => join.source)];
    for (const source of sources) {
      if (source.kind === 'items') this.#arrays.set(source.alias, source.type);
    }
    const columns = select.columns.map(
      ({ expression, alias }) => this.#expression(expression) + (alias ? ` AS ${dialect.quote(alias)}` : ''),
    );
    const { lock } = select;
    let sql = `${this.#with(select)}SELECT ${columns.join(', ') || '1'}`;
    if (from) sql += ` FROM ${this.#source(from)}`;
    for (const join of joins) sql += ` ${this.#join(join, sources)}`;
    sql += this.#condition('WHERE', select.where);
    if (select.groupBy?.length) sql += ` GROUP BY ${this.#list(select.groupBy)}`;
    if (select.orderBy?.length) sql += ` ${this.#orderBy(select.orderBy)}`;
    if (select.limit || select.offset) sql += ` LIMIT ${select.limit ? this.#count(select.limit) : dialect.noLimit}`;
    if (select.offset) sql += ` OFFSET ${this.#count(select.offset)}`;
    if (lock && dialect.hasRowLocks) {
      sql += ` FOR UPDATE${dialect.locksNamedTable ? ` OF ${lock.of}` : ''}${lock.skipLocked ? ' SKIP LOCKED' : lock.noWait ? ' NOWAIT' : ''}`;
    }
    return sql;
  }

  #join({ kind, source, on }: Join, siblings: readonly Source[]): string {
    const used = this.#dialect.hasLateralJoins && source.kind !== 'table' ? freeAliases(source) : undefined;
    const lateral = siblings.some(it => used?.has(it.alias)) ? 'LATERAL ' : '';
    return `${kind} JOIN ${lateral}${this.#source(source)} ON ${this.#expression(on)}`;
  }

  #condition(keyword: string, condition: Expression | undefined): string {
    return condition && condition !== TRUE ? ` ${keyword} ${this.#expression(condition)}` : '';
  }

  #source(source: Source): string {
    switch (source.kind) {
      case 'table':
        return `${quoteTable(this.#dialect, source.table)} AS ${source.alias}`;
      case 'derived': {
        const sql = this.statement(source.query);
        // The line break ends a comment at the end of a user's SQL.
        const ending = source.query.kind === 'raw' ? `\n${this.#dialect.keepOrder?.(sql) ?? ''}` : '';
        return `(${sql}${ending}) AS ${source.alias}`;
      }
      case 'items':
        return `${this.#dialect.items(this.#operand(source.operand), source.type)} AS ${source.alias}`;
      default:
        return unreachable(source);
    }
  }

  #orderBy(orderings: readonly Ordering[]): string {
    // A second mention of a value decides nothing, and upsets the order of MySQL's GROUP_CONCAT.
    const terms = new Map<string, string>();
    for (const { expression, descending, nullable } of orderings) {
      const value = this.#operand(expression);
      const nulls = nullable && !this.#dialect.sortsNullsFirst ? ` NULLS ${descending ? 'LAST' : 'FIRST'}` : '';
      if (!terms.has(value)) terms.set(value, value + (descending ? ' DESC' : '') + nulls);
    }
    return terms.size > 0 ? `ORDER BY ${[...terms.values()].join(', ')}` : '';
  }

  #raw({ strings, values }: RawSql): string {
    this.hasRawSql = true;
    return strings.map((text, index) => (index < values.length ? text + this.#operand(values[index]) : text)).join('');
  }

  #list(expressions: readonly Expression[]): string {
    return expressions.map(expression => this.#expression(expression)).join(', ');
  }

  #operands(expressions: readonly Expression[]): string[] {
    return expressions.map(expression => this.#operand(expression));
  }

  #operand(expression: Expression): string {
    const sql = this.#expression(expression);
    return NEEDS_PARENTHESES.has(expression.kind) ? `(${sql})` : sql;
  }

  #expression(expression: Expression): string {
    const sql = this.#print(expression);
    if (sql.length > MAX_SQL_LENGTH) throw queryTooLarge('characters of SQL', MAX_SQL_LENGTH);
    return sql;
  }

  #print(node: Expression): string {
    const dialect = this.#dialect;
    switch (node.kind) {
      case 'parameter': {
        const known = this.parameters.indexOf(node);
        return `${MARKER}${known >= 0 ? known : this.parameters.push(node) - 1}${MARKER}`;
      }
      case 'column': {
        const array = this.#arrays.get(node.table);
        const item = array && dialect.itemColumn?.(node.table, node.name, array);
        return item ?? `${node.table}.${dialect.quote(node.name)}`;
      }
      case 'literal':
        return typeof node.value === 'string' ? dialect.textLiteral(node.value) : String(node.value).toUpperCase();
      case 'binary':
        return `${this.#operand(node.left)} ${node.operator} ${this.#operand(node.right)}`;
      case 'same':
        return dialect.sameValue(this.#operand(node.left), this.#operand(node.right));
      case 'logical':
        return this.#logical(node.operator, node.operands);
      case 'test':
        return `${this.#operand(node.operand)} IS ${node.negated ? 'NOT ' : ''}${node.test}`;
      case 'not':
        return `NOT ${this.#operand(node.operand)}`;
      case 'coalesce':
        return `COALESCE(${this.#list(node.operands)})`;
      case 'case': {
        const branches = node.branches.map(
          it => `WHEN ${this.#expression(it.when)} THEN ${this.#expression(it.result)}`,
        );
        return `CASE ${branches.join(' ')} ELSE ${this.#expression(node.otherwise)} END`;
      }
      case 'call':
        return dialect.functions[node.name](...this.#operands(node.args));
      case 'cast':
        return dialect.cast(this.#operand(node.operand), node.type);
      case 'form': {
        const operand = this.#operand(node.operand);
        return dialect.mapType(node.type)[node.form]?.(operand) ?? operand;
      }
      case 'aggregate':
        return dialect.aggregates[node.name](node.operand ? this.#expression(node.operand) : '*');
      case 'rowNumber': {
        const partition = node.partitionBy.length > 0 ? `PARTITION BY ${this.#list(node.partitionBy)} ` : '';
        const frame = this.#dialect.rowNumberFrame;
        return `ROW_NUMBER() OVER (${partition}${this.#orderBy(node.orderBy)}${frame ? ` ${frame}` : ''})`;
      }
      case 'exists':
        return `EXISTS (${this.#select(node.query)})`;
      case 'subquery':
        return `(${this.#select(node.query)})`;
      case 'in':
        return `${this.#operand(node.operand)} IN (${this.#list(node.values)})`;
      case 'inQuery':
        return `(${this.#list(node.operands)}) IN (${this.#select(node.query)})`;
      case 'inList':
        return dialect.inList(this.#operands(node.operands), node.types, this.#operands(node.lists));
      case 'hasPrefix':
        return dialect.prefixSearch.test(this.#operand(node.column), ...this.#operands(node.operands));
      case 'jsonMember':
        return dialect.jsonMember(this.#operand(node.operand), node.path, node.type);
      case 'jsonTypeOf':
        return dialect.jsonTypeOf(this.#operand(node.operand), node.path);
      case 'jsonRows':
        return dialect.jsonRows(this.#operands(node.columns), this.#orderBy(node.orderBy));
      case 'raw':
        return this.#raw(node);
      default:
        return unreachable(node);
    }
  }

  #logical(operator: string, operands: readonly Expression[]): string {
    const isWrapped = (operand: Expression): boolean => operand.kind === 'logical' || operand.kind === 'raw';
    return operands.map(it => (isWrapped(it) ? this.#operand(it) : this.#expression(it))).join(` ${operator} `);
  }
}
