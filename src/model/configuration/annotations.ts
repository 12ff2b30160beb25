import { getOrAdd } from '../../support/get-or-add.js';
import type { Class } from '../field-types.js';
import type { DeleteBehavior } from '../metadata.js';
import type { FieldSettings, TypeConfiguration } from './settings.js';

/** A decorator for a field, under standard decorators and under `experimentalDecorators`. */
export interface FieldAnnotation {
  (value: undefined, context: ClassFieldDecoratorContext): void;
  (prototype: object, name: string | symbol): void;
}

/** A decorator for a class, under standard decorators and under `experimentalDecorators`. */
export type ClassAnnotation = (type: Class, context?: ClassDecoratorContext) => void;

/** When the database gives a field its value. */
export const DatabaseGeneratedOption = Object.freeze({ None: 'None', Identity: 'Identity', Computed: 'Computed' });
export type DatabaseGeneratedOption = (typeof DatabaseGeneratedOption)[keyof typeof DatabaseGeneratedOption];

interface Annotations {
  readonly steps: ((type: TypeConfiguration) => void)[];
  readonly keyFields: string[];
  table?: { name: string; schema?: string };
  isOwned?: boolean;
  isNotMapped?: boolean;
  hiddenFields?: string[];
}

// A standard field decorator is not told its class, only the class's metadata object. Compilers make that object
// only if this symbol exists, and Node does not have it yet.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** By class, or by a class's metadata object. */
const recorded = new WeakMap<object, Annotations>();

function annotation(
  record: (annotations: Annotations, field: string | undefined) => void,
): FieldAnnotation & ClassAnnotation {
  return (target: object | undefined, context?: string | symbol | DecoratorContext): void => {
    let owner = target!;
    let field: string | undefined;
    if (typeof context === 'string') [owner, field] = [target!.constructor, context];
    if (typeof context === 'object' && context.kind !== 'class')
      [owner, field] = [context.metadata, String(context.name)];
    record(
      getOrAdd(recorded, owner, () => ({ steps: [], keyFields: [] })),
      field,
    );
  };
}

function fieldAnnotation(settings: Partial<FieldSettings>): FieldAnnotation {
  return annotation(({ steps }, field) => steps.push(type => type.field(field!).set('annotation', settings)));
}

/** Makes the field the primary key. For a composite key use `@PrimaryKey`. */
export const Key = (): FieldAnnotation => annotation(({ keyFields }, field) => keyFields.push(field!));

/** Makes these fields, in this order, the primary key. */
export function PrimaryKey(...names: string[]): ClassAnnotation {
  return annotation(({ steps }) => steps.push(type => type.set('annotation', { key: names })));
}

/** On a navigation, names its foreign key fields. On a foreign key field, names its navigation. */
export const ForeignKey = (...names: string[]): FieldAnnotation => fieldAnnotation({ foreignKey: names });

/** Names the navigation at the other end of this one. */
export const InverseProperty = (name: string): FieldAnnotation => fieldAnnotation({ inverse: name });

/** Makes a column NOT NULL, or a reference's relationship required. */
export const Required = (): FieldAnnotation => fieldAnnotation({ isRequired: true });

/** Limits the length of text or bytes. */
export const MaxLength = (length: number): FieldAnnotation => fieldAnnotation({ maxLength: length });

/** Sets a decimal's number of digits in all, and after the point. */
export const Precision = (precision: number, scale = 0): FieldAnnotation => fieldAnnotation({ precision, scale });

/** Names the column, and optionally its type in the database's own words. */
export function Column(name: string, options?: { type?: string }): FieldAnnotation {
  return fieldAnnotation({ columnName: name, ...(options?.type && { columnType: options.type }) });
}

/** Names the table. */
export function Table(name: string, options?: { schema?: string }): ClassAnnotation {
  return annotation(annotations => (annotations.table = { name, ...options }));
}

/** Leaves a field, or a class wherever it is used, out of the model. */
export function NotMapped(): FieldAnnotation & ClassAnnotation {
  return annotation((annotations, field) => {
    if (field === undefined) annotations.isNotMapped = true;
    else annotations.steps.push(type => type.field(field).set('annotation', { isIgnored: true }));
  });
}

/** The last argument of `@Index`. */
export interface IndexOptions {
  readonly isUnique?: boolean;
  readonly name?: string;
}

/** On a class, indexes the named fields. On a field, indexes that field. */
export function Index(...names: string[] | [...string[], IndexOptions]): FieldAnnotation & ClassAnnotation {
  const given: (string | IndexOptions)[] = names;
  const fields = given.filter(name => typeof name === 'string');
  const options = given.find(name => typeof name === 'object') ?? {};
  return annotation(({ steps }, field) =>
    steps.push(type => type.index(fields.length > 0 ? fields : [field!], options.name).set('annotation', options)),
  );
}

/** Stores objects of this class as part of the entities that hold them. */
export const Owned = (): ClassAnnotation => annotation(annotations => (annotations.isOwned = true));

/** Sets the delete behaviour of a navigation's relationship. */
export const OnDelete = (behavior: DeleteBehavior): FieldAnnotation => fieldAnnotation({ deleteBehavior: behavior });

/** Makes a save fail if the column no longer holds the value that was read. */
export const ConcurrencyCheck = (): FieldAnnotation => fieldAnnotation({ isConcurrencyToken: true });

/** Makes the field a row version: a concurrency token that Relata changes on every update. */
export const Timestamp = (): FieldAnnotation => fieldAnnotation({ isRowVersion: true });

/** Has Relata set the field to the time at which its row is inserted. */
export const CreatedAt = (): FieldAnnotation => fieldAnnotation({ timeStamp: 'createdAt' });

/** Has Relata set the field to the time at which its entity is inserted or changed. */
export const UpdatedAt = (): FieldAnnotation => fieldAnnotation({ timeStamp: 'updatedAt' });

/** Keeps the field out of `toPlain`. It is loaded, queried and saved as any other. */
export const Hidden = (): FieldAnnotation =>
  annotation((annotations, field) => (annotations.hiddenFields ??= []).push(field!));

/** Says whether the database gives the field its value: never, on insert, or on every write. */
export function DatabaseGenerated(option: DatabaseGeneratedOption): FieldAnnotation {
  const valueGenerated = ({ None: 'never', Identity: 'onAdd', Computed: 'onAddOrUpdate' } as const)[option];
  return fieldAnnotation({ valueGenerated });
}

function ownAnnotations(type: Class): Annotations[] {
  const metadata = Object.hasOwn(type, Symbol.metadata) ? type[Symbol.metadata] : undefined;
  return [recorded.get(type), metadata && recorded.get(metadata)].filter(annotations => !!annotations);
}

/** A class's annotations, after those of its base classes up to (but without) `mappedBase`. */
function annotationsOf(type: Class, mappedBase?: Class): Annotations[] {
  const base = Object.getPrototypeOf(type) as Class;
  const inherited = base === mappedBase || base === Function.prototype ? [] : annotationsOf(base, mappedBase);
  return [...inherited, ...ownAnnotations(type)];
}

export const isMarkedOwned = (type: Class): boolean => annotationsOf(type).some(it => it.isOwned);
export const isMarkedNotMapped = (type: Class): boolean => ownAnnotations(type).some(it => it.isNotMapped);

export const isMarkedHidden = (type: Class, field: string): boolean =>
  ownAnnotations(type).some(it => it.hiddenFields?.includes(field));

/** Copies a class's annotations into its configuration. Gives the fields marked `@Key()`. */
export function applyAnnotations(type: Class, configuration: TypeConfiguration, mappedBase?: Class): string[] {
  const all = annotationsOf(type, mappedBase);
  const keyFields = [...new Set(all.flatMap(annotations => annotations.keyFields))];
  if (keyFields.length === 1) configuration.set('annotation', { key: keyFields });
  for (const step of all.flatMap(annotations => annotations.steps)) step(configuration);
  for (const { table } of ownAnnotations(type)) {
    if (table) configuration.set('annotation', { table: table.name, schema: table.schema });
  }
  return keyFields;
}
