// Generates the function that makes one entity from its cells.
import { unknownDiscriminator } from '../../errors/value-errors.js';
import { qualifiedName } from '../../model/hierarchy.js';
import type { EntityType, Member, Navigation, OwnedObject, Property } from '../../model/metadata.js';
import { snapshotValue } from '../../model/values/codec.js';
import { access, GeneratedFunction } from '../../support/generated-function.js';
import { ShardedMap } from '../../support/sharded-map.js';
import { joinedKeySource } from '../../tracking/accessor-sources.js';
import { canDeferJoins, deferJoinOf } from '../../tracking/deferred-joins.js';
import { trackLoadedOf } from '../../tracking/track-loaded.js';
import { takeStoredValues } from '../../tracking/values.js';
import type { EntityValue } from '../symbolic/values.js';
import type { Cells } from './cells.js';
import type { Holder, RowReader } from './plan.js';

export interface MaterializeOptions {
  readonly isTracked: boolean;
  /** Whether an entity that is tracked already takes the row's values, as it must once the row is locked. */
  readonly refreshes?: boolean;
}

/** The source for the parts of one entity. */
export class EntitySource {
  constructor(
    readonly code: GeneratedFunction,
    readonly cells: Cells,
    readonly entity: EntityValue,
  ) {}

  value(property: Property, mayBeNull = property.isNullable): string {
    const whenNull = mayBeNull ? String(property.absent) : undefined;
    return this.cells.value(
      this.code,
      this.entity.columns.get(property)!,
      property.codec,
      qualifiedName(property),
      whenNull,
    );
  }

  #isThere(properties: readonly Property[], joiner: '||' | '&&'): string {
    return (
      properties
        .map(it => `${this.cells.raw(this.entity.columns.get(it)!, it.storeType)} !== null`)
        .join(` ${joiner} `) || 'false'
    );
  }

  /** Statements that leave a new object in the variable `name`. */
  construct(name: string, holder: EntityType | OwnedObject): string[] {
    const lines: string[] = [];
    const assignments: string[] = [];
    const variables = new Map<string, string>();
    for (const [field, member] of holder.members) {
      if (member.kind === 'navigation' || (member.kind === 'property' && member.isShadow)) continue;
      const variable = this.code.variable();
      variables.set(field, variable);
      lines.push(...this.#member(variable, member));
      assignments.push(`${name}${access(field)} = ${variable};`);
    }
    const args = holder.constructorFields.map(field => variables.get(field!) ?? 'undefined');
    return [
      ...lines,
      `${name} = ${holder.class ? `new ${this.code.use(holder.class)}(${args.join(', ')})` : '{}'};`,
      ...assignments,
    ];
  }

  #member(variable: string, member: Exclude<Member, Navigation>): string[] {
    if (member.kind === 'property') return [`const ${variable} = ${this.value(member)};`];
    const made = this.construct(variable, member);
    return member.isNullable
      ? [`let ${variable} = ${member.absent};`, `if (${this.#isThere(member.witnesses, '||')}) {`, ...made, '}']
      : [`let ${variable};`, ...made];
  }

  /** Whatever the constructor put into a navigation is not what the database holds, and would be saved as a change. */
  navigation(navigation: Navigation, hasShadow: boolean): string {
    const { isCollection, isLazy, isOptional, isNullable, isSet, isOnDependent, path } = navigation;
    const field = `entity${path.map(access).join('')}`;
    const guard = path.length > 1 ? `if (entity${path.slice(0, -1).map(access).join('?.')}) ` : '';
    if (isCollection && !isLazy && !isOptional) {
      return `${guard}if (${field}?.${isSet ? 'size' : 'length'} !== 0) ${field} = ${isSet ? 'new Set()' : '[]'};`;
    }
    let unloaded = isNullable && !isOptional ? 'null' : 'undefined';
    if (isLazy)
      unloaded = `reading.lazyHandle(entity, ${this.code.use(navigation)}, ${hasShadow ? 'shadow' : 'undefined'})`;
    const mayHaveNoKey = isOnDependent && !navigation.foreignKey.isRequired;
    const value = mayHaveNoKey
      ? `${this.#isThere(navigation.foreignKey.properties, '&&')} ? ${unloaded} : ${navigation.absent}`
      : unloaded;
    return `${guard}if (${field} !== (raw = ${value})) ${field} = raw;`;
  }
}

export function materializer(cells: Cells, entity: EntityValue, options: MaterializeOptions): RowReader<Holder> {
  const { type } = entity;
  const code = new GeneratedFunction();
  const source = new EntitySource(code, cells, entity);
  const key = options.isTracked ? type.primaryKey : undefined;
  const lines = ['let raw, entity;'];

  if (key && canDeferJoins(type)) {
    const ends = type.foreignKeys.map(it => source.value(it.properties[0]));
    lines.push(`if (${code.use(deferJoinOf(type))}(reading.tracker, reading.id, ${ends.join(', ')})) return;`);
  }
  if (key) {
    const parts = key.properties.map(property => {
      const { snapshot } = property.codec;
      return snapshot ? `${code.use(snapshot)}(${source.value(property)})` : source.value(property);
    });
    lines.push(
      `const key = ${joinedKeySource(code, parts)};`,
      `const entries = (reading.tracker.map.byKey[${key.id}] ??= new ${code.use(ShardedMap)}());`,
      'const known = entries.get(key);',
      options.refreshes ? '' : 'if (known !== undefined) return known;',
    );
  }

  const make = (concrete: EntityType): string[] => {
    const shadow = concrete.properties.filter(property => property.isShadow);
    const keepsShadow =
      shadow.length > 0 && (key !== undefined || concrete.navigations.some(navigation => navigation.isLazy));
    const allValues = (): string => concrete.properties.map(property => source.value(property, true)).join(', ');
    return [
      key && options.refreshes
        ? `if (known !== undefined) { if (known.original) ${code.use(takeStoredValues)}(known, [${allValues()}], true); return known; }`
        : '',
      ...source.construct('entity', concrete),
      ...concrete.ownedObjects
        .filter(it => it.ownerField)
        .map(it => `if (raw = entity${it.path.map(access).join('?.')}) raw${access(it.ownerField!)} = entity;`),
      keepsShadow
        ? `const shadow = ${code.array(concrete.properties.map(it => (it.isShadow ? source.value(it) : 'undefined')))};`
        : '',
      ...concrete.navigations.map(navigation => source.navigation(navigation, keepsShadow)),
      key
        ? `return ${code.use(trackLoadedOf(concrete))}(reading.tracker, entity, ${keepsShadow ? 'shadow' : 'undefined'}, key, entries);`
        : 'return entity;',
    ];
  };

  if (!entity.typeTag || (type.concreteTypes.length === 1 && type.baseType))
    return code.compile('row, reading', [...lines, ...make(type.concreteTypes[0])]);

  const { discriminator } = type;
  const tagOf = (concrete: EntityType): unknown =>
    discriminator
      ? snapshotValue(discriminator.codec, concrete.discriminatorValue)
      : type.rootType.concreteTypes.indexOf(concrete);
  const tag = discriminator
    ? `${code.use(snapshotValue)}(${code.use(discriminator.codec)}, ${source.value(discriminator)})`
    : cells.raw(entity.typeTag);
  const refuse = (value: unknown): never => {
    throw unknownDiscriminator(
      discriminator ? qualifiedName(discriminator) : `of ${type.name}`,
      value,
      type.concreteTypes.map(it => (discriminator ? it.discriminatorValue : it.name)),
    );
  };
  const cases = type.concreteTypes.flatMap(concrete => [
    `if (tag === ${code.use(tagOf(concrete))}) {`,
    ...make(concrete),
    '}',
  ]);
  return code.compile('row, reading', [...lines, `const tag = ${tag};`, ...cases, `${code.use(refuse)}(tag);`]);
}
