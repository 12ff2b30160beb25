import { invalidConfiguration, propertyCall, unknownMember } from '../../errors/model-problems.js';
import type { FieldSettings } from '../configuration/settings.js';
import { qualifiedName } from '../hierarchy.js';
import type { ValueGenerator } from '../metadata.js';
import { shapeOf } from '../shapes.js';
import { isComputed } from '../storage/storage.js';
import { fieldCodec } from '../values/field-codec.js';
import type { ModelDraft, PropertyDraft, TypeDraft } from './draft.js';
import { typeSourceOf } from './foreign-key-candidates.js';

export const declaredProperties = (type: TypeDraft): PropertyDraft[] =>
  type.properties.filter(property => property.declaringType === type);

/** Decides how each property is stored, and where its values come from. */
export function mapColumns(draft: ModelDraft): void {
  for (const type of draft.types) {
    reportUnknownFields(draft, type);
    for (const property of declaredProperties(type)) mapColumn(draft, property);
  }
}

export function mapColumn(draft: ModelDraft, property: PropertyDraft): void {
  if (!property.codec && !chooseCodec(draft, property)) return;
  const { values } = property.settings;
  property.storeType = property.codec.storeType;
  property.defaultValue = values.defaultValue ?? undefined;
  property.defaultValueSql = values.defaultValueSql;
  property.computed = values.computed;
  property.isConcurrencyToken = Boolean(values.isConcurrencyToken || values.isRowVersion);
  property.generator ??= generatorOf(draft, property);
  property.timeStamp = values.timeStamp;
  checkSettings(draft, property);
}

function reportUnknownFields(draft: ModelDraft, type: TypeDraft): void {
  for (const { configuration, prefix } of type.parts) {
    for (const [name, { values }] of configuration.fields) {
      if (values.isIgnored) continue;
      const isProperty = type.properties.some(property => property.name === prefix + name);
      const isMember =
        isProperty || [...type.navigations, ...type.ownedObjects].some(member => member.name === prefix + name);
      const hasField = !prefix && type.class && Object.hasOwn(shapeOf(type.class)!.fields, name);
      if (values.isProperty ? !isProperty : !isMember && !hasField && values.isAutoIncluded) {
        draft.report(
          unknownMember(type.name, prefix + name, values.isProperty ? 'property' : 'navigation', [
            ...type.members.keys(),
          ]),
        );
      }
    }
  }
  for (const property of declaredProperties(type)) {
    const name = property.settings.values.foreignKey?.[0];
    if (name === undefined || (property.container ?? type).members.get(name)?.kind === 'navigation') continue;
    draft.report(
      unknownMember(
        type.name,
        name,
        'navigation',
        type.navigations.map(navigation => navigation.name),
      ),
    );
  }
}

/** A foreign key is stored as the key that it refers to is, unless it says otherwise. */
function storageSettings(
  property: PropertyDraft,
): Pick<PropertyDraft, 'convertedTo'> & { settings: Partial<FieldSettings> } {
  const chain = new Set<PropertyDraft>();
  for (let link: PropertyDraft | undefined = property; link && !chain.has(link); link = link.principal) chain.add(link);
  const settings = { ...property.settings.values };
  for (const {
    settings: { values },
  } of [...chain].slice(1)) {
    settings.conversion ??= values.conversion;
    settings.columnType ??= values.columnType;
    settings.maxLength ??= values.maxLength;
    settings.precision ??= values.precision;
    settings.scale ??= values.scale;
  }
  return { settings, convertedTo: [...chain].find(link => link.settings.values.conversion)?.convertedTo };
}

function chooseCodec(draft: ModelDraft, property: PropertyDraft): boolean {
  const owner = property.declaringType;
  const source = typeSourceOf(property);
  if (source.isImplied) {
    // A shadow foreign key is left without a type when its relationship failed, which has been reported.
    if (draft.problems.length === 0)
      draft.report(
        unknownMember(
          owner.name,
          property.name,
          'property',
          [...owner.members.keys()].filter(it => it !== property.name),
        ),
      );
    return false;
  }
  const result = fieldCodec({
    owner: owner.name,
    name: property.name,
    field: source.field,
    ...storageSettings(property),
    isWhole:
      property.isKey ||
      property.principal !== undefined ||
      property.settings.values.isRowVersion ||
      property === owner.discriminator,
    asEfCore: draft.configuration.usesEfCoreConventions,
    dialect: draft.dialect,
  });
  if ('fix' in result) draft.report(result);
  else property.codec = result;
  return !('fix' in result);
}

function generatorOf(draft: ModelDraft, property: PropertyDraft): ValueGenerator | undefined {
  const { valueGenerated, computed, isRowVersion, defaultValueSql } = property.settings.values;
  if (computed || valueGenerated === 'onAddOrUpdate') return 'databaseOnEveryWrite';
  if (isRowVersion) return 'rowVersion';
  if (valueGenerated === 'never') return undefined;
  if (property.defaultValue !== undefined || defaultValueSql !== undefined) return 'database';

  const { kind } = property.storeType;
  const key = property.declaringType.primaryKey?.properties;
  const isSoleKey = key?.length === 1 && key[0] === property;
  const isPlainKey = isSoleKey && !property.principal && !property.codec.stored && !property.codec.domain;
  if (valueGenerated !== 'onAdd' && !(isPlainKey && draft.uses('key-generation'))) return undefined;
  if (kind === 'int' || kind === 'long') return isSoleKey ? 'identity' : 'database';
  if (kind === 'uuid' || (kind === 'text' && valueGenerated && property.isKey)) return 'uuid';
  return valueGenerated && 'database';
}

const VERSION_KINDS = new Set(['int', 'long', 'text', 'uuid', 'bytes', 'instant']);

function checkSettings(draft: ModelDraft, property: PropertyDraft): void {
  const { codec, settings } = property;
  const refuse = (reason: string, fix: string): undefined =>
    draft.report(
      invalidConfiguration(
        qualifiedName(property),
        reason,
        `${fix}:\n  ${propertyCall(property.declaringType.name, property.name)}`,
      ),
    );

  const { maxLength, precision, scale = 0, isRequired } = settings.values;
  if (maxLength !== undefined && !(Number.isInteger(maxLength) && maxLength > 0))
    refuse('has a length that is not a positive whole number', 'Correct hasMaxLength');
  if (
    precision !== undefined &&
    !(Number.isInteger(precision) && Number.isInteger(scale) && scale >= 0 && scale <= precision)
  ) {
    refuse('has a precision or scale that no column can have', 'Correct hasPrecision');
  }
  if (property.isKey && isRequired === false)
    refuse('is part of a key, so it cannot be optional', 'Remove isRequired(false) from');
  if (property.isKey && (codec.kind === 'json' || codec.kind === 'array'))
    refuse('is part of a key, so it cannot be JSON or an array', 'Convert it');
  if (property.generator === 'rowVersion' && (!VERSION_KINDS.has(codec.storeType.kind) || codec.stored)) {
    refuse(
      'cannot be a row version: that takes a whole number, text, bytes or a Date',
      'Change its type, or use isConcurrencyToken() on',
    );
  }
  const isOwnDate = codec.kind === 'Date' && !property.isKey && !property.container;
  if (property.timeStamp && (!isOwnDate || isComputed(property) || property.generator === 'rowVersion')) {
    refuse(
      'cannot record a time: that takes a Date of the entity itself, which is no key, row version or computed column',
      'Remove isCreatedAt() or isUpdatedAt() from',
    );
  }
  const checkValue = (what: string, value: unknown): void => {
    try {
      if (value !== undefined) codec.toNeutral(value);
    } catch (error) {
      refuse(`cannot hold its ${what}: ${(error as Error).message}`, 'Correct the value, or the type of');
    }
  };
  checkValue('default value', property.defaultValue);
  if (property !== property.declaringType.discriminator) return;
  for (const type of property.declaringType.concreteTypes)
    checkValue(`value for ${type.name}`, type.discriminatorValue);
}
