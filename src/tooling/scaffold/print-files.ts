import { call, type Chain, docComment, indented, paragraphs, statement, stringLiteral, unionLines } from './code.js';
import { defaultLiteralOf } from './configure-columns.js';
import { relationshipStatements } from './configure-relationships.js';
import { tableStatements } from './configure-table.js';
import { fileNameOf, NameScope } from './names.js';
import { classesOf, type Entity, type Field, isKeyField, type Navigation, type Plan } from './plan.js';

const RELATA_TYPES = ['dateOnly', 'decimal', 'float', 'int', 'Json', 'uuid'];
const ENUMS = 'enums';

/** The path by which a class, or `ENUMS`, is imported. */
type PathOf = (name: string) => string;

/** The files to write, by name. The context's comes first. `importEnding` ends the paths by which they import one another. */
export function printFiles(plan: Plan, importEnding: string): Map<string, string> {
  const classes = classesOf(plan.entities).sort((left, right) => left.name.localeCompare(right.name, 'en'));
  const fileNames = new NameScope(name => name === ENUMS);
  const names = [plan.contextName, ...classes.map(entity => entity.name)];
  const modules = new Map(names.map(name => [name, fileNames.claim(fileNameOf(name) || 'context')]));
  const fileOf = (name: string): string => modules.get(name) ?? name;
  const pathOf: PathOf = name => `./${fileOf(name)}${importEnding}`;

  const files: [string, string[]][] = [
    [fileOf(plan.contextName), printContext(plan, classes, pathOf)],
    ...classes.map((entity): [string, string[]] => [fileOf(entity.name), printClass(entity, pathOf)]),
    [ENUMS, printEnums(classes)],
  ];
  return new Map(
    files.filter(([, lines]) => lines.length > 0).map(([name, lines]) => [`${name}.ts`, `${lines.join('\n')}\n`]),
  );
}

function importLines(keyword: string, names: Iterable<string>, from: string): string[] {
  const list = [...new Set(names)];
  return list.length > 0 ? [`${keyword} { ${list.join(', ')} } from '${from}';`] : [];
}

/** The type of one of a field's values. A plain `number` is an integer in a key or foreign key, and else a double. */
function valueTypeOf(entity: Entity, field: Field): string {
  const { type, enum: members, isArray } = field.choice;
  if (members) return field.enumName ?? members.values.map(stringLiteral).join(' | ');
  const isWhole = !isArray && (isKeyField(entity, field) || field.principals.length > 0);
  if (type === (isWhole ? 'int' : 'float')) return 'number';
  return type === 'json' ? 'Json' : type;
}

function printField(entity: Entity, field: Field): string[] {
  const { name, column, choice, isNullable } = field;
  const value = valueTypeOf(entity, field);
  const item = choice.hasNullItems ? `(${value} | null)` : value;
  const type = (choice.isArray ? `${item}[]` : value) + (isNullable ? ' | null' : '');
  const isFilledByDatabase =
    column.defaultSql !== undefined || column.computed || column.isIdentity || column.isSetOnUpdate;
  // An explicit value is always written, so a field starts as its column's default or as undefined.
  const literal = entity.table.kind === 'table' && !column.isSetOnUpdate ? defaultLiteralOf(field) : undefined;
  const initial = literal ?? (isNullable && !isFilledByDatabase ? 'null' : undefined);
  const annotation = /^(string|number|boolean|bigint)$/.test(type) ? '' : `: ${type}`;
  return [...docComment(column.comment), initial ? `${name}${annotation} = ${initial};` : `${name}!: ${type};`];
}

function printNavigation({ name, target, kind }: Navigation): string {
  if (kind === 'collection') return `${name}: ${target.name}[] = [];`;
  return kind === 'required' ? `${name}!: ${target.name};` : `${name}: ${target.name} | null = null;`;
}

function printClass(entity: Entity, pathOf: PathOf): string[] {
  const types = entity.fields.map(field => valueTypeOf(entity, field));
  const related = new Set(entity.navigations.map(it => it.target.name).filter(name => name !== entity.name));
  const local = new Map([...related].map(name => [pathOf(name), [name]]));
  local.set(pathOf(ENUMS), entity.fields.flatMap(field => field.enumName ?? []).sort());
  const imports = [
    ...importLines(
      'import type',
      types.filter(type => type === 'Decimal'),
      'decimal.js',
    ),
    ...importLines(
      'import type',
      RELATA_TYPES.filter(type => types.includes(type)),
      'relata',
    ),
    ...[...local]
      .sort(([left], [right]) => left.localeCompare(right, 'en'))
      .flatMap(([path, names]) => importLines('import type', names, path)),
  ];
  const members = paragraphs(
    entity.fields.flatMap(field => printField(entity, field)),
    entity.navigations.map(printNavigation),
  );
  return paragraphs(imports, [
    ...docComment(entity.table.comment),
    `export class ${entity.name} {`,
    ...indented(members),
    '}',
  ]);
}

function printEnums(classes: readonly Entity[]): string[] {
  const fields = classes.flatMap(entity => entity.fields).filter(field => field.enumName !== undefined);
  const enums = new Map(fields.map(field => [field.enumName!, field.choice.enum!.values]));
  return paragraphs(
    ...[...enums].map(([name, values]) => unionLines(`export type ${name} =`, values.map(stringLiteral))),
  );
}

function modelSettings({ conventions }: Plan): string[] {
  const { style, defaultSchema } = conventions;
  const removed = {
    'table-name-from-set': !conventions.namesTablesFromSets,
    'cascade-delete': !conventions.cascadesRequired,
    'foreign-key-index': !conventions.indexesForeignKeys,
    'foreign-key-without-navigation': !conventions.findsKeysWithoutNavigations,
  };
  return [
    ...(style === 'as-written' ? [] : [`model.useNaming('${style}');`]),
    ...(defaultSchema === undefined ? [] : [`model.hasDefaultSchema(${stringLiteral(defaultSchema)});`]),
    ...Object.entries(removed).flatMap(([name, isRemoved]) =>
      isRemoved ? [`model.conventions.remove('${name}');`] : [],
    ),
  ];
}

function entityConfiguration(plan: Plan, entity: Entity): string[] {
  const statements = [...tableStatements(plan, entity), ...relationshipStatements(plan, entity)];
  if (statements.length === 0) return [];
  const body = statements.map((calls): Chain => ({ head: 'entity', calls }));
  const calls =
    statements.length === 1
      ? [call('entity', entity.name), ...statements[0]]
      : [call('entity', entity.name, { parameter: 'entity', body })];
  return statement({ head: 'model', calls }, 2);
}

function printContext(plan: Plan, classes: readonly Entity[], pathOf: PathOf): string[] {
  const body = paragraphs(modelSettings(plan), ...classes.map(entity => entityConfiguration(plan, entity)));
  const method = ['protected override onModelCreating(model: ModelBuilder): void {', ...indented(body), '}'];
  const fromRelata = [
    'DbContext',
    ...(body.some(line => line.includes('.onDelete(DeleteBehavior.')) ? ['DeleteBehavior'] : []),
    ...(body.length > 0 ? ['type ModelBuilder'] : []),
  ];
  const sets = classes.map(entity => `${entity.setName} = this.set(${entity.name});`);
  return paragraphs(
    [
      ...importLines('import', fromRelata, 'relata'),
      ...classes.flatMap(({ name }) => importLines('import', [name], pathOf(name))),
    ],
    [
      `export class ${plan.contextName} extends DbContext {`,
      ...indented(paragraphs(sets, body.length > 0 ? method : [])),
      '}',
    ],
  );
}
