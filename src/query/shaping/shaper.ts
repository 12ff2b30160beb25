import { invalidQuery } from '../../errors/query-errors.js';
import { isKindOf } from '../../model/hierarchy.js';
import type { Navigation } from '../../model/metadata.js';
import type { Codec } from '../../model/values/codec.js';
import { call, FALSE } from '../../sql/build.js';
import type { Row } from '../../sql/driver.js';
import type { Expression, Parameter, Select } from '../../sql/nodes.js';
import { printSql } from '../../sql/printer.js';
import { freeAliases } from '../../sql/rewrite.js';
import { GeneratedFunction, literalKey } from '../../support/generated-function.js';
import { joinedKeySource } from '../../tracking/accessor-sources.js';
import type { Entry } from '../../tracking/entry.js';
import { collectionOf, endsOf, ownerColumns, referenceOf } from '../relational/sources.js';
import { inList, searchCodec } from '../symbolic/comparison.js';
import { isInstance } from '../symbolic/entities.js';
import type { Correlation, RowSet } from '../symbolic/row-set.js';
import { describe } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Include, OwnedValue, Sequence, Value } from '../symbolic/values.js';
import { allIncludes } from '../translation/includes.js';
import { Cells } from './cells.js';
import { completeRecursion, completerOf, entityIn } from './complete-navigation.js';
import { EntitySource, materializer } from './materializer.js';
import type { FollowUp, Holder, Reading, RowReader, StatementPlan } from './plan.js';
import { recursiveRows } from './recursive-rows.js';

/** The entities and navigations that lead from a query's result down to an include. */
interface Lineage {
  readonly entities: readonly EntityValue[];
  readonly navigations: readonly Navigation[];
}

const AT_THE_TOP: Lineage = { entities: [], navigations: [] };

/** Makes the reader of a collection's rows, in the statement that will hold them. */
type ReaderFor = (shaper: Shaper, rows: RowSet) => RowReader;

/** Turns values into one statement's select list, and the generated code that builds results from its rows. */
export class Shaper {
  readonly #translation: Translation;
  readonly #isTracked: boolean;
  readonly cells: Cells;
  readonly followUps: FollowUp[];

  constructor(translation: Translation, isTracked: boolean, isNested = false, followUps: FollowUp[] = []) {
    this.#translation = translation;
    this.#isTracked = isTracked;
    this.cells = new Cells(isNested);
    this.followUps = followUps;
  }

  statement(rows: RowSet, read: RowReader, isOrdered: boolean): StatementPlan {
    const select = rows.toSelect(this.cells.columns, isOrdered ? rows.fullOrder : []);
    return { sql: printSql(select, this.#translation.dialect), read, followUps: this.followUps };
  }

  /** Reads the rows' element as the application gets it. */
  result(rows: RowSet): RowReader {
    const { element } = rows;
    if (element.kind === 'entity' && element.absent === FALSE) {
      const read = this.holders(rows, element.includes, AT_THE_TOP);
      return this.#isTracked && element.type.primaryKey ? (row, reading) => (read(row, reading) as Entry).entity : read;
    }
    const code = new GeneratedFunction();
    return code.compile('row, reading', `let raw; return ${this.#value(code, element)};`);
  }

  /** Reads the rows' entities, and for a tracked many-to-many the join rows that link them. */
  holders(rows: RowSet, includes: readonly Include[], lineage: Lineage): RowReader<Holder> {
    const read = this.#entity(rows.element as EntityValue, includes, lineage, rows.lock !== undefined);
    const { joinRow } = rows;
    if (!this.#isTracked || joinRow?.target !== rows.element) return read;
    const code = new GeneratedFunction();
    const readJoin = materializer(this.cells, joinRow.entity, { isTracked: true });
    return code.compile('row, reading', [
      `const holder = ${code.use(read)}(row, reading);`,
      `${code.use(readJoin)}(row, reading);`,
      'return holder;',
    ]);
  }

  #value(code: GeneratedFunction, value: Value): string {
    const { cells } = this;
    switch (value.kind) {
      case 'host':
        if (value.sample instanceof Promise)
          this.#translation.at(value.span, () =>
            this.#translation.refuse('it is a promise', 'Await it before the query.'),
          );
        return `${code.use(this.#translation.checkDefined(value).read)}(reading.inputs)`;
      case 'scalar': {
        const read = cells.value(
          code,
          value.sql,
          value.codec,
          value.label ?? 'a selected value',
          cells.absence(value.gaps),
        );
        return value.mayBeInfinite && !this.#translation.dialect.hasInfinity
          ? `${code.use(fromStandIn)}(${read})`
          : read;
      }
      case 'object':
        return `{ ${[...value.members].map(([name, member]) => `${literalKey(name)}: ${this.#value(code, member)}`).join(', ')} }`;
      case 'tuple':
        return `[${value.items.map(item => this.#value(code, item)).join(', ')}]`;
      case 'choice':
        return `(${cells.condition(value.test)} ? ${this.#value(code, value.whenTrue)} : ${this.#value(code, value.whenFalse)})`;
      case 'entity':
      case 'owned': {
        const made =
          value.kind === 'owned'
            ? `${code.use(this.#owned(value))}(row, reading)`
            : `${code.use(entityIn)}(${code.use(this.#entity(value, value.includes, AT_THE_TOP))}(row, reading))`;
        return value.absent === FALSE
          ? made
          : `(${cells.condition(value.absent)} ? ${cells.absence(value.gaps)} : ${made})`;
      }
      case 'sequence':
        return this.#sequence(code, value);
      default:
        return this.#translation.refuse(
          value.kind === 'unusable' ? value.reason : `${describe(value)} cannot be selected`,
          'Select only values.',
        );
    }
  }

  /** An owned object by itself is a copy: there is no owner to save it with. */
  #owned({ entity, owned }: OwnedValue): RowReader {
    const code = new GeneratedFunction();
    return code.compile('row, reading', [
      'let raw, owned;',
      ...new EntitySource(code, this.cells, entity).construct('owned', owned),
      'return owned;',
    ]);
  }

  #sequence(code: GeneratedFunction, sequence: Sequence): string {
    // A Set cannot be made until its items are there, so they must come in the same row.
    const items = this.#collection(code, sequence, (shaper, rows) => shaper.result(rows), undefined, !sequence.isSet);
    const list = sequence.isSet ? `new Set(${items})` : items;
    return sequence.key ? `Object.defineProperty(${list}, 'key', { value: ${this.#value(code, sequence.key)} })` : list;
  }

  #entity(entity: EntityValue, explicit: readonly Include[], above: Lineage, refreshes = false): RowReader<Holder> {
    const translation = this.#translation;
    const make = materializer(this.cells, entity, { isTracked: this.#isTracked, refreshes });
    const includes = allIncludes(translation, entity.type, explicit, above.navigations);
    if (includes.length === 0) return make;

    const code = new GeneratedFunction();
    const ahead: string[] = [];
    const steps = includes.map(include => {
      const { navigation } = include;
      const lineage = { entities: [...above.entities, entity], navigations: [...above.navigations, navigation] };
      const isForAll = isKindOf(entity.type, navigation.declaringType);
      const step = translation.at(translation.span, () =>
        this.#include(code, entity, include, lineage, isForAll ? ahead : undefined),
      );
      return isForAll ? step : `if (${this.cells.condition(isInstance(entity, navigation.declaringType))}) ${step}`;
    });
    return code.compile('row, reading', [
      'let raw;',
      ...ahead,
      `const owner = ${code.use(make)}(row, reading);`,
      ...steps,
      'return owner;',
    ]);
  }

  /** Statements that are put into `ahead` run before the owner is read. */
  #include(
    code: GeneratedFunction,
    owner: EntityValue,
    include: Include,
    lineage: Lineage,
    ahead: string[] | undefined,
  ): string {
    const translation = this.#translation;
    const { navigation, children, filter, recursion } = include;
    if (recursion) return `${this.#recursion(code, owner, include, lineage)};`;
    if (!navigation.isCollection) {
      const target = referenceOf(translation, owner, navigation);
      const read = `${code.use(this.#entity(target, children, lineage))}(row, reading)`;
      let items = target.absent === FALSE ? `[${read}]` : `${this.cells.condition(target.absent)} ? [] : [${read}]`;
      // A dependent that finds its principal tracked is linked at once, and need not wait for it.
      if (ahead && this.#isTracked && navigation.isOnDependent) {
        const name = code.variable();
        ahead.push(`const ${name} = ${items};`);
        items = name;
      }
      return `${code.use(completerOf(navigation))}(owner, ${items}, reading.tracker, false);`;
    }
    const sequence = filter
      ? filter.collectionOf(lineage.entities.at(-1 - filter.levelsUp)!)
      : collectionOf(translation, owner, navigation);
    return `${this.#collection(code, sequence, (shaper, rows) => shaper.holders(rows, children, lineage), navigation)};`;
  }

  /** Source that gives the collection's items: at once from JSON, or as an array that a follow-up will fill. */
  #collection(
    code: GeneratedFunction,
    sequence: Sequence,
    readerFor: ReaderFor,
    navigation: Navigation | undefined,
    maySplit = true,
  ): string {
    const translation = this.#translation;
    const rows = sequence.open();
    const { correlation } = rows;
    const followUp =
      maySplit &&
      correlation &&
      !translation.options.isSingleQuery &&
      !this.cells.isNested &&
      this.followUp(rows, readerFor, navigation);
    if (followUp) return this.#request(code, followUp, correlation, navigation ? 'owner' : 'undefined');

    const nested = correlation && !rows.correlation ? sequence.open() : rows;
    const shaper = new Shaper(translation, this.#isTracked, true, this.followUps);
    const read = readerFor(shaper, nested.settleLimit());
    const json = nested.firstValue({
      kind: 'jsonRows',
      columns: shaper.cells.columns.map(it => it.expression),
      orderBy: nested.fullOrder,
    });
    const cell = this.cells.raw(this.cells.isNested ? call('embedJson', json) : json);
    const items = `${code.use(readJsonRows)}(${cell}, ${code.use(read)}, reading)`;
    return navigation
      ? `${code.use(completerOf(navigation))}(owner, ${items}, reading.tracker, ${nested.order.length > 0})`
      : items;
  }

  #request(
    code: GeneratedFunction,
    followUp: FollowUp,
    { outer, codecs }: Pick<Correlation, 'outer' | 'codecs'>,
    owner: string,
  ): string {
    this.followUps.push(followUp);
    const key = outer.map((expression, index) =>
      this.cells.value(code, expression, codecs[index], "a collection's key", 'null'),
    );
    return `reading.request(${code.use(followUp)}, ${code.array(key)}, ${owner})`;
  }

  /** A statement for the rows of all owners. Undefined if the rows depend on more of their owner than its key. */
  followUp(rows: RowSet, readerFor: ReaderFor, navigation: Navigation | undefined): FollowUp | undefined {
    const keys = new KeyList(this.#translation, rows.correlation!.codecs);
    const { inner, codecs } = rows.decorrelate(keys.contains);
    const shaper = new Shaper(this.#translation, this.#isTracked);
    const read = readerFor(shaper, rows);
    const ownerKeyOf = keyReader(shaper.cells, inner, codecs);
    const isOrdered = rows.order.length > 0;
    // Owner first, since that is the order of the index on the foreign key.
    const byOwner = inner.map(expression => ({ expression, descending: false, nullable: false }));
    const order = [...byOwner, ...rows.fullOrder];
    const compare =
      isOrdered || this.#translation.dialect.indexesKeepKeyOrder ? undefined : shaper.cells.comparator(order);
    const select = rows.toSelect(shaper.cells.columns, compare ? [] : order);
    if (freeAliases(select).size > 0) return undefined;

    const complete = navigation && completerOf(navigation);
    const finish: FollowUp['finish'] = (requests, _, { tracker }) => {
      for (const { owner, items } of complete ? requests : []) complete!(owner!, items as Holder[], tracker, isOrdered);
    };
    return {
      ...this.#followUpPlan(select, read, shaper, keys),
      ownerKeyOf,
      compare,
      keepsItems: !navigation || !this.#isTracked || isOrdered,
      finish,
    };
  }

  #recursion(
    code: GeneratedFunction,
    owner: EntityValue,
    { navigation, recursion, children }: Include,
    lineage: Lineage,
  ): string {
    const codecs = endsOf(navigation).near.map(property => property.codec);
    const keys = new KeyList(this.#translation, codecs);
    const { depth } = recursion!;
    const { rows, recursive } = recursiveRows(this.#translation, navigation, depth, keys.contains);
    const shaper = new Shaper(this.#translation, true);
    const read = shaper.holders(rows, children, lineage);
    const select = { ...rows.toSelect(shaper.cells.columns, rows.fullOrder), recursive };

    const depthIn = depth?.read;
    const finish: FollowUp['finish'] = (requests, all, { tracker, inputs }) =>
      completeRecursion(
        navigation,
        requests,
        all as Entry[],
        (depthIn?.(inputs) as number | undefined) ?? Infinity,
        tracker!,
      );
    const followUp = {
      ...this.#followUpPlan(select, read, shaper, keys),
      ownerKeyOf: undefined,
      compare: undefined,
      keepsItems: true,
      finish,
    };
    return this.#request(code, followUp, { outer: ownerColumns(owner, navigation), codecs }, 'owner');
  }

  #followUpPlan(
    select: Select,
    read: RowReader,
    shaper: Shaper,
    keys: KeyList,
  ): Omit<FollowUp, 'ownerKeyOf' | 'compare' | 'keepsItems' | 'finish'> {
    return {
      sql: printSql(select, this.#translation.dialect),
      read,
      followUps: shaper.followUps,
      keyParameters: keys.parameters,
      keyCodecs: keys.codecs,
    };
  }
}

/** The owners' keys, which a follow-up gets only once the statement before it has run. */
class KeyList {
  readonly parameters = new Set<Parameter>();
  readonly codecs: readonly Codec[];
  readonly contains: (correlation: Correlation) => Expression;

  constructor(translation: Translation, codecs: readonly Codec[]) {
    this.codecs = codecs.map(codec => ({
      ...searchCodec(translation, codec),
      snapshot: codec.snapshot,
      ...(codec.kind === 'Decimal' && { toNeutral: codec.toNeutral }),
    }));
    this.contains = ({ inner }) => {
      const test = inList(translation.dialect, inner, this.codecs, ([keys]) => keys as Row[]);
      if (test.kind === 'inList') test.lists.forEach(list => this.parameters.add(list));
      return test;
    };
  }
}

function keyReader(cells: Cells, expressions: readonly Expression[], codecs: readonly Codec[]): (row: Row) => unknown {
  const code = new GeneratedFunction();
  const parts = expressions.map((expression, index) => {
    const { snapshot } = codecs[index];
    const value = cells.value(code, expression, codecs[index], "a collection's key", undefined);
    return snapshot ? `${code.use(snapshot)}(${value})` : value;
  });
  return code.compile('row', `let raw; return ${joinedKeySource(code, parts)};`);
}

function readJsonRows(cell: unknown, read: RowReader, reading: Reading): unknown[] {
  const rows = (typeof cell === 'string' ? parseRows(cell) : (cell ?? [])) as Row[];
  return rows.map(row => read(row, reading));
}

function parseRows(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw invalidQuery(
      'A nested collection is larger than the server can send as one value.',
      'Load it with asSplitQuery(), or raise max_allowed_packet.',
    );
  }
}

const fromStandIn = (value: number): number => (Math.abs(value) === Number.MAX_VALUE ? value * Infinity : value);
