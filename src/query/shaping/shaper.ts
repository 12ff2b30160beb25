import { invalidQuery } from '../../errors/query-errors.js';
import { familyNavigations, isKindOf } from '../../model/hierarchy.js';
import type { Navigation } from '../../model/metadata.js';
import { isOwnedRows } from '../../model/storage/storage.js';
import { call, FALSE } from '../../sql/build.js';
import type { Select } from '../../sql/nodes.js';
import { printSql } from '../../sql/printer.js';
import { freeAliases } from '../../sql/rewrite.js';
import { inlined } from '../../support/specialize.js';
import type { Entry } from '../../tracking/entry.js';
import { preparePage } from '../relational/pages.js';
import { collectionOf, endsOf, ownerColumns, referenceOf } from '../relational/sources.js';
import { isInstance } from '../symbolic/entities.js';
import type { Correlation, RowSet } from '../symbolic/row-set.js';
import { describe } from '../symbolic/scalars.js';
import type { Translation } from '../symbolic/translation.js';
import type { Computed, EntityValue, Include, OwnedValue, Sequence, Value } from '../symbolic/values.js';
import { allIncludes } from '../translation/includes.js';
import { Cells, constantly } from './cells.js';
import { completeNavigation, completeRecursion, type Completion, entityIn } from './complete-navigation.js';
import { alreadyRead, computedReader, computing, handingOver, type Preparer } from './computed-readers.js';
import { arrayReader, keyReader, objectReader } from './copy-cells.js';
import { EntityCells } from './entity-cells.js';
import { notingIncludes } from './included-trees.js';
import { KeyList } from './key-list.js';
import { materializer } from './materializer.js';
import type { EntityOrEntry, FollowUp, RowReader, StatementPlan } from './plan.js';
import { completing, either, type IncludeStep, jsonRowsReader, type RelatedReader, withIncludes } from './readers.js';
import { recursiveRows } from './recursive-rows.js';

/** The entities and navigations that lead from a query's result down to an include. */
interface Lineage {
  readonly entities: readonly EntityValue[];
  readonly navigations: readonly Navigation[];
  /** Whether the rows are those of a locked entity, whose tracked objects take their current values. */
  readonly refreshes?: boolean;
}

const KEY_LABEL = "a collection's key";
const AT_THE_TOP: Lineage = { entities: [], navigations: [] };

/** Makes the reader of a collection's rows, in the statement that will hold them. */
type ReaderFor = (shaper: Shaper, rows: RowSet) => RowReader;

/** Turns values into one statement's select list, and the readers that build results from its rows. */
export class Shaper {
  readonly #translation: Translation;
  readonly #isTracked: boolean;
  readonly cells: Cells;
  readonly followUps: FollowUp[];
  /** While it is set, JavaScript will work on what is read, which must therefore be whole within the row. */
  #isForJavaScript = false;
  readonly #computed = new Map<Computed, { prepare: Preparer; isShared: boolean }>();

  constructor(translation: Translation, isTracked: boolean, isNested = false, followUps: FollowUp[] = []) {
    this.#translation = translation;
    this.#isTracked = isTracked;
    this.cells = new Cells(isNested);
    this.followUps = followUps;
  }

  statement(rows: RowSet, read: RowReader, isOrdered: boolean): StatementPlan {
    preparePage(this.#translation, rows, this.cells.columns);
    const select = rows.toSelect(this.cells.columns, isOrdered ? rows.fullOrder : []);
    return { sql: printSql(select, this.#translation.dialect), read, followUps: this.followUps };
  }

  /** Reads the rows' element as the application gets it. */
  result(rows: RowSet): RowReader {
    const { element } = rows;
    if (element.kind === 'entity' && element.absent === FALSE) {
      const read = this.entities(rows, element.includes, AT_THE_TOP);
      return this.#isTracked && element.type.primaryKey ? (row, reading) => (read(row, reading) as Entry).entity : read;
    }
    return this.#value(element);
  }

  /** Reads the rows' entities, and for a tracked many-to-many the join rows that link them. */
  entities(rows: RowSet, includes: readonly Include[], lineage: Lineage): RowReader<EntityOrEntry> {
    const read = this.#entity(
      rows.element as EntityValue,
      includes,
      rows.lock ? { ...lineage, refreshes: true } : lineage,
    );
    const { joinRow } = rows;
    if (!this.#isTracked || joinRow?.target !== rows.element) return read;
    const readJoin = materializer(this.cells, joinRow.entity, { isTracked: true });
    return inlined((row, reading) => {
      const target = read(row, reading);
      readJoin(row, reading);
      return target;
    });
  }

  #value(value: Value): RowReader {
    const { cells } = this;
    const translation = this.#translation;
    switch (value.kind) {
      case 'host': {
        if (value.sample instanceof Promise)
          translation.at(value.span, () => translation.refuse('it is a promise', 'Await it before the query.'));
        const { read } = this.#isForJavaScript ? value : translation.checkDefined(value);
        return (_, reading) => read(reading.inputs);
      }
      case 'scalar': {
        const read = cells.value(value.sql, value.codec, value.label ?? 'a selected value', cells.absence(value.gaps));
        if (value.codec.kind === 'Date' && value.gaps.some(gap => gap.means === 'NaN'))
          return row => orInvalidDate(read(row));
        return value.mayBeInfinite && !translation.dialect.hasInfinity
          ? row => withInfinity(read(row) as number)
          : read;
      }
      case 'object':
        return objectReader(new Map([...value.members].map(([name, member]) => [name, this.#value(member)])));
      case 'tuple':
        return arrayReader(value.items.map(item => this.#value(item)));
      case 'choice':
        return either(cells.condition(value.test), this.#value(value.whenTrue), this.#value(value.whenFalse));
      case 'entity': {
        const read = this.#entity(value, value.includes, AT_THE_TOP);
        return this.#unlessAbsent(value, (row, reading) => entityIn(read(row, reading)));
      }
      case 'owned':
        // An owned object by itself is a copy: there is no owner to save it with.
        return this.#unlessAbsent(value, new EntityCells(cells, value.entity).instance(value.owned));
      case 'computed':
        return computedReader(this.#preparer(value), value.span);
      case 'sequence':
        if (value.callMethod)
          throw invalidQuery('A query cannot be selected as it is.', 'For its rows as an array, select rows(query).');
        return translation.attempt(
          () => this.#sequence(value),
          refusal => {
            if (!value.otherwise) throw refusal;
            return this.#value(value.otherwise(refusal));
          },
        );
      default:
        return translation.refuse(
          value.kind === 'unusable' ? value.reason : `${describe(value)} cannot be selected`,
          'Select only values.',
        );
    }
  }

  #preparer(value: Value): Preparer {
    if (value.kind !== 'computed') return alreadyRead(this.#value(value));
    const known = this.#computed.get(value);
    if (known) return Object.assign(known, { isShared: true }).prepare;
    const outer = this.#isForJavaScript;
    this.#isForJavaScript = true;
    const operands = value.operands.map(operand => this.#preparer(operand));
    this.#isForJavaScript = outer;
    const made = { prepare: computing(value, operands, (): boolean => made.isShared), isShared: false };
    this.#computed.set(value, made);
    return made.prepare;
  }

  #unlessAbsent({ absent, gaps }: EntityValue | OwnedValue, read: RowReader): RowReader {
    return absent === FALSE ? read : either(this.cells.condition(absent), this.cells.absence(gaps)!, read);
  }

  #sequence(sequence: Sequence): RowReader {
    const { isSet, parts } = sequence;
    if (parts) {
      const readers = parts.map(part =>
        this.#collection(part, (shaper, rows) => shaper.result(rows), undefined, false),
      );
      return (row, reading) => readers.flatMap(read => read(row, reading));
    }
    // A Set cannot be made until its items are there, so they must come in the same row.
    const readItems = this.#collection(sequence, (shaper, rows) => shaper.result(rows), undefined, !isSet);
    const readKey = sequence.key && this.#value(sequence.key);
    return (row, reading) => {
      const items = isSet ? new Set(readItems(row, reading)) : readItems(row, reading);
      return readKey ? Object.defineProperty(items, 'key', { value: readKey(row, reading) }) : items;
    };
  }

  #entity(entity: EntityValue, explicit: readonly Include[], above: Lineage): RowReader<EntityOrEntry> {
    const translation = this.#translation;
    const { refreshes } = above;
    const materialize = materializer(this.cells, entity, { isTracked: this.#isTracked, refreshes });
    const make = notingIncludes(translation, entity, above.navigations, materialize);
    const includes = allIncludes(translation, entity.type, explicit, above.navigations);
    const steps = includes.map(include => {
      const { navigation } = include;
      const lineage = {
        entities: [...above.entities, entity],
        navigations: [...above.navigations, navigation],
        refreshes: refreshes && this.#isTracked && isOwnedRows(navigation),
      };
      return translation.at(translation.span, () => this.#include(entity, include, lineage));
    });
    const read = withIncludes(make, steps);
    if (!this.#isForJavaScript) return read;
    const back = above.navigations.at(-1)?.inverse;
    const isFetched = (it: Navigation): boolean =>
      it.isLazy || (it === back && !it.isCollection) || includes.some(include => include.navigation === it);
    return handingOver(
      read,
      familyNavigations(entity.type).filter(it => !isFetched(it)),
    );
  }

  #include(owner: EntityValue, include: Include, lineage: Lineage): IncludeStep {
    const { navigation, children, filter, recursion } = include;
    const isForAll = isKindOf(owner.type, navigation.declaringType);
    const completion = { navigation, isFiltered: filter?.mayLeaveOut, refreshes: lineage.refreshes && !filter };
    let load: RelatedReader;
    if (recursion) {
      if (this.#isForJavaScript)
        throw invalidQuery(
          'What includeRecursive loads comes after the select has run, so JavaScript in the select cannot use it.',
          'Select the entity, and work with it afterwards.',
        );
      load = this.#recursion(owner, include, lineage);
    } else if (navigation.isCollection) {
      const sequence = filter
        ? filter.collectionOf(lineage.entities.at(-1 - filter.levelsUp)!)
        : collectionOf(this.#translation, owner, navigation);
      load = this.#collection(sequence, (shaper, rows) => shaper.entities(rows, children, lineage), completion);
    } else {
      const target = referenceOf(this.#translation, owner, navigation);
      const read = this.#entity(target, children, lineage);
      const isAbsent = this.cells.condition(target.absent);
      const readTarget: RowReader<EntityOrEntry[]> = (row, reading) => (isAbsent(row) ? [] : [read(row, reading)]);
      if (isForAll && this.#isTracked && navigation.isOnDependent) return { completion, readPrincipal: readTarget };
      load = completing(completion, readTarget);
    }
    if (isForAll) return { load };
    const applies = this.cells.condition(isInstance(owner, navigation.declaringType));
    return { load: (row, reading, loaded) => (applies(row) ? load(row, reading, loaded) : []) };
  }

  /** Reads a collection's items: at once from JSON, or as an array that a follow-up will fill. */
  #collection(
    sequence: Sequence,
    readerFor: ReaderFor,
    completion: Completion | undefined,
    maySplit = true,
  ): RelatedReader {
    const translation = this.#translation;
    const rows = sequence.open();
    const { correlation } = rows;
    const followUp =
      maySplit &&
      correlation &&
      !translation.options.isSingleQuery &&
      !this.cells.isNested &&
      !this.#isForJavaScript &&
      this.followUp(rows, readerFor, completion);
    if (followUp) return this.#request(followUp, correlation);

    const nested = correlation && !rows.correlation ? sequence.open() : rows;
    const shaper = new Shaper(translation, this.#isTracked, true, this.followUps);
    shaper.#isForJavaScript = this.#isForJavaScript;
    const read = readerFor(shaper, nested.settleLimit());
    const json = nested.firstValue({
      kind: 'jsonRows',
      columns: shaper.cells.columns.map(it => it.expression),
      orderBy: nested.fullOrder,
    });
    const readItems = jsonRowsReader(this.cells.raw(this.cells.isNested ? call('embedJson', json) : json), read);
    return completion ? completing({ ...completion, isOrdered: nested.order.length > 0 }, readItems) : readItems;
  }

  #request(followUp: FollowUp, { outer, codecs }: Pick<Correlation, 'outer' | 'codecs'>): RelatedReader {
    this.followUps.push(followUp);
    const readKey = arrayReader(
      outer.map((sql, index) => this.cells.value(sql, codecs[index], KEY_LABEL, constantly(null))),
    );
    return (row, reading, owner) => reading.request(followUp, readKey(row, reading), owner);
  }

  /** A statement for the rows of all owners. Undefined if the rows depend on more of their owner than its key. */
  followUp(rows: RowSet, readerFor: ReaderFor, completion: Completion | undefined): FollowUp | undefined {
    const keys = new KeyList(this.#translation, rows.correlation!.codecs);
    const { inner, codecs } = rows.decorrelate(keys.contains);
    // Without a lock, a transaction may be shown the rows as they were when it began.
    if (completion?.refreshes && rows.from?.kind === 'table')
      rows.lock = { of: rows.from.alias, skipLocked: false, noWait: false };
    const shaper = new Shaper(this.#translation, this.#isTracked);
    const read = readerFor(shaper, rows);
    const ownerKeyOf = keyReader(
      inner.map((sql, index) => shaper.cells.value(sql, codecs[index], KEY_LABEL, undefined)),
    );
    const isOrdered = rows.order.length > 0;
    // Owner first, since that is the order of the index on the foreign key.
    const byOwner = inner.map(expression => ({ expression, descending: false, nullable: false }));
    const order = [...byOwner, ...rows.fullOrder];
    const compare =
      isOrdered || this.#translation.dialect.indexesKeepKeyOrder ? undefined : shaper.cells.comparator(order);
    const select = rows.toSelect(shaper.cells.columns, compare ? [] : order);
    if (freeAliases(select).size > 0) return undefined;

    const complete = completion && { ...completion, isOrdered };
    const finish: FollowUp['finish'] = (requests, _, { tracker }) => {
      for (const { owner, items } of complete ? requests : [])
        completeNavigation(complete!, owner!, items as EntityOrEntry[], tracker);
    };
    return {
      ...this.#followUpPlan(select, read, shaper, keys),
      ownerKeyOf,
      compare,
      keepsItems: !completion || completion.refreshes || !this.#isTracked || isOrdered,
      finish,
    };
  }

  #recursion(owner: EntityValue, { navigation, recursion, children }: Include, lineage: Lineage): RelatedReader {
    const codecs = endsOf(navigation).near.map(property => property.codec);
    const keys = new KeyList(this.#translation, codecs);
    const { depth } = recursion!;
    const { rows, recursive } = recursiveRows(this.#translation, navigation, depth, keys.contains);
    const shaper = new Shaper(this.#translation, true);
    const read = shaper.entities(rows, children, lineage);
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
    return this.#request(followUp, { outer: ownerColumns(owner, navigation), codecs });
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

/** Where the database has no infinity, the largest double stands for it. */
const withInfinity = (value: number): number => (Math.abs(value) === Number.MAX_VALUE ? value * Infinity : value);

const orInvalidDate = (value: unknown): unknown => (Number.isNaN(value) ? new Date(Number.NaN) : value);
