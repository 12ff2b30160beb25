// Names the classes, sets, fields and enums.
import { DbContext } from '../../context/db-context.js';
import { tableLabel } from '../../schema/tables.js';
import { getOrAdd } from '../../support/get-or-add.js';
import { camelCase, isReservedFieldName, NameScope, pascalCase, plural, singular, wordsOf } from './names.js';
import { classesOf, type Entity } from './plan.js';

const wordsOr = (name: string, fallback: string): string[] => (wordsOf(name).length > 0 ? wordsOf(name) : [fallback]);

export const tableWords = (entity: Entity): string[] => wordsOr(entity.table.name, 'table');

export function nameEntities(entities: readonly Entity[], typeNames: NameScope): void {
  // Where names collide, the plain one goes to a table before a view, in the default schema, that is singular already.
  const rank = (entity: Entity): number =>
    Number(entity.table.kind !== 'table') * 4 +
    Number(entity.table.schema !== undefined) * 2 +
    Number(singular(tableWords(entity)).join() !== tableWords(entity).join());
  const classes = classesOf(entities).sort((left, right) => rank(left) - rank(right));
  const wanted = (entity: Entity): string => pascalCase(singular(tableWords(entity)));
  const isContested = (entity: Entity): boolean =>
    entity.table.schema !== undefined &&
    classes.some(other => other.table.schema !== entity.table.schema && wanted(other) === wanted(entity));

  for (const entity of classes) {
    if (typeNames.isFree(wanted(entity)) && !isContested(entity)) entity.name = typeNames.claim(wanted(entity));
  }
  for (const entity of classes.filter(it => it.name === '')) {
    const { schema, kind } = entity.table;
    const words = singular(tableWords(entity));
    const candidates = [
      ...(schema === undefined ? [] : [[...wordsOf(schema), ...words]]),
      [...words, kind === 'table' ? 'entity' : 'view'],
    ];
    entity.name = typeNames.claim(...candidates.map(pascalCase));
  }

  const setNames = new NameScope(name => name in DbContext.prototype || isReservedFieldName(name));
  for (const entity of classes) {
    const own = wordsOf(entity.name);
    const hasTablesName = [wanted(entity), `${wanted(entity)}Entity`].includes(entity.name);
    const candidates = [...(hasTablesName ? [setWords(entity)] : []), plural(own), [...own, 'set']];
    entity.setName = setNames.claim(...candidates.map(camelCase));
  }

  const joinNames = new NameScope(name => classes.some(entity => entity.name === name));
  for (const entity of entities.filter(it => it.isJoin))
    entity.name = joinNames.claim(entity.table.name, tableLabel(entity.table));
  entities.forEach(nameFields);
  nameEnums(classesOf(entities), typeNames);
}

/** A table's name that is plural already is the best name for its set, and so is a view's such as `sales_by_year`. */
function setWords(entity: Entity): string[] {
  const words = tableWords(entity);
  const isPlural = (word: string): boolean => singular([word])[0] !== word;
  return (entity.table.kind === 'table' ? words.slice(-1) : words).some(isPlural) ? words : plural(words);
}

function nameFields({ fields, memberNames }: Entity): void {
  // A column whose name needs no changing keeps it.
  const nameOf = (column: string): string => camelCase(wordsOr(column, 'column'));
  const isKept = (column: string): boolean => nameOf(column) === column;
  for (const field of fields.toSorted(
    (left, right) => Number(isKept(right.column.name)) - Number(isKept(left.column.name)),
  )) {
    const name = nameOf(field.column.name);
    field.name = memberNames.claim(isReservedFieldName(name) ? `${name}Value` : name);
  }
}

function nameEnums(classes: readonly Entity[], typeNames: NameScope): void {
  const names = new Map<string, string>();
  for (const field of classes.flatMap(entity => entity.fields)) {
    const members = field.choice.enum;
    if (members?.name === undefined) continue;
    const words = wordsOr(members.name, 'enum');
    field.enumName = getOrAdd(names, JSON.stringify(members), () =>
      typeNames.claim(pascalCase(words), pascalCase([...words, 'enum'])),
    );
  }
}
