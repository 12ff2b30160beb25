import type { ModelProblem } from '../../errors/errors.js';
import { invalidConfiguration, propertyCall, unexportedClass, unsupportedType } from '../../errors/model-problems.js';
import type { Dialect } from '../../sql/dialect.js';
import { detailsOf, displayName, type FieldDetails, type TypeName } from '../shapes.js';
import type { Codec } from './codec.js';
import {
  builtInConversion,
  type Conversion,
  convertedCodec,
  needsNoConversion,
  probeStoredType,
} from './conversion.js';
import { arrayCodec, jsonArrayCodec, plainJsonCodec } from './json-codecs.js';
import { type Facets, isScalarType, scalarCodec } from './scalar-codecs.js';

/** What can be configured of how a field's values are stored. */
export interface StorageSettings {
  columnType: string;
  maxLength: number;
  precision: number;
  scale: number;
  conversion: Conversion;
}

/** All that decides how a field is stored. */
export interface CodecRequest {
  readonly owner: string;
  readonly name: string;
  readonly field: FieldDetails;
  readonly settings: Partial<StorageSettings>;
  /** What the shapes say that the field's conversion returns. */
  readonly convertedTo?: TypeName;
  /** Whether a plain `number` is an integer. */
  readonly isWhole?: boolean;
  readonly isInsideJson?: boolean;
  readonly asEfCore: boolean;
  readonly dialect: Dialect;
}

export function facetsOf({ settings, asEfCore }: Pick<CodecRequest, 'settings' | 'asEfCore'>): Facets {
  const { maxLength, precision, scale, columnType } = settings;
  const facets = { maxLength, precision, scale, columnType, asEfCore: asEfCore || undefined };
  return Object.fromEntries(Object.entries(facets).filter(([, value]) => value !== undefined));
}

/** The codec for a field, or what stands in the way of one. */
export function fieldCodec(request: CodecRequest): Codec | ModelProblem {
  const { owner, name, field, settings } = request;
  if (settings.conversion) return codecThrough(settings.conversion, request);
  const codec = directCodec(field, facetsOf(request), request);
  if (codec) return codec;
  if (field.type === 'unexported') return unexportedClass(owner, name, field.text!);
  const text = typeof field.type === 'function' ? displayName(field.type()) : (field.text ?? 'a plain object type');
  return unsupportedType(owner, name, text);
}

function directCodec(field: FieldDetails, facets: Facets, request: CodecRequest): Codec | undefined {
  const { dialect } = request;
  if (field.type === 'json' && !field.collection)
    return plainJsonCodec(field.content && detailsOf(field.content), facets, dialect);
  if (field.type === 'json') return plainJsonCodec(undefined, facets, dialect);
  if (!isScalarType(field.type)) return undefined;
  if (!field.collection) return scalarCodec(field, facets, dialect, request.isWhole);

  const codec = scalarCodec(field, facets.asEfCore ? { asEfCore: true } : {}, dialect);
  const element = { jsonName: '', codec, absent: field.nullableItems ? [null] : [] };
  return (request.isInsideJson ? jsonArrayCodec : arrayCodec)(element, field.collection === 'set', facets, dialect);
}

function codecThrough(given: Conversion, request: CodecRequest): Codec | ModelProblem {
  const { owner, name, field } = request;
  const facets = facetsOf(request);
  const subject = `${owner}.${name}`;
  const call = `${propertyCall(owner, name)}.hasConversion(toColumn, fromColumn`;

  if (!given.toColumn && needsNoConversion(field, given.storedAs!)) {
    const retyped =
      given.storedAs === 'json' ? { type: 'json' as const, content: field } : { ...field, type: given.storedAs! };
    return directCodec(retyped, facets, request)!;
  }
  const conversion = given.toColumn ? given : builtInConversion(field, given.storedAs!);
  if (!conversion)
    return invalidConfiguration(subject, `has no built-in conversion to ${given.storedAs}`, `Give one:\n  ${call})`);

  const storedAs = conversion.storedAs ?? request.convertedTo ?? probeStoredType(conversion, field);
  const own = directCodec(field, {}, { ...request, isWhole: false });
  const isWhole = request.isWhole || givesWholeNumbers(conversion, own);
  const stored = storedAs && directCodec({ type: storedAs }, facets, { ...request, isWhole });
  if (!stored)
    return invalidConfiguration(
      subject,
      'has a conversion whose column type is not known',
      `Name it:\n  ${call}, 'string')`,
    );
  return convertedCodec(conversion, own, stored);
}

function givesWholeNumbers(conversion: Conversion, own: Codec | undefined): boolean {
  try {
    return own?.domain?.every(value => Number.isInteger(conversion.toColumn!(value))) ?? false;
  } catch {
    return false;
  }
}
