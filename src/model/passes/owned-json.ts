import { invalidConfiguration } from '../../errors/model-problems.js';
import type { FieldSettings, TypeConfiguration } from '../configuration/settings.js';
import { instantiate } from '../construction.js';
import type { Class } from '../field-types.js';
import { hideField } from '../hidden-fields.js';
import { classOf, type FieldDetails } from '../shapes.js';
import type { Codec, JsonMember } from '../values/codec.js';
import { facetsOf, fieldCodec } from '../values/field-codec.js';
import { absencesOf, jsonArrayCodec, ownedObjectCodec } from '../values/json-codecs.js';
import { bindConstructor } from './constructors.js';
import { fieldsOf, ownedConfiguration, requireShape, roleOf } from './discover-types.js';
import type { ModelDraft } from './draft.js';

/** The codec of an owned object, or a collection of them, that is stored as JSON. */
export function ownedJsonCodec(
  draft: ModelDraft,
  field: FieldDetails,
  configuration: TypeConfiguration,
  settings: Partial<FieldSettings>,
  owners: readonly Class[],
): Codec {
  const { dialect } = draft;
  const asEfCore = draft.configuration.usesEfCoreConventions;
  const ownedClass = classOf(field)!;
  const shape = requireShape(draft, ownedClass) ?? { class: () => ownedClass, name: '', fields: {} };
  const members = new Map<string, JsonMember>();

  for (const [name, member] of fieldsOf(shape)) {
    const role = roleOf(draft, configuration, name, member);
    const memberSettings = configuration.fields.get(name)?.values ?? {};
    const target = classOf(member);
    if (memberSettings.isHidden) hideField(ownedClass, name);
    if (role === 'ignored') continue;

    if (memberSettings.isConcurrencyToken || memberSettings.isRowVersion || memberSettings.timeStamp) {
      const fix = 'Put the token, row version or time stamp on its owner.';
      draft.report(
        invalidConfiguration(`${shape.name}.${name}`, 'is stored as JSON, where no save can check or stamp it', fix),
      );
    }

    let codec: Codec | undefined;
    if (role === 'property') {
      const request = {
        owner: shape.name,
        name,
        field: member,
        settings: memberSettings,
        convertedTo: shape.converted?.[name],
      };
      const result = fieldCodec({ ...request, isInsideJson: true, asEfCore, dialect });
      codec = 'fix' in result ? draft.report(result) : result;
    } else if (role === 'owned' && target !== ownedClass && !owners.includes(target!)) {
      codec = ownedJsonCodec(draft, member, ownedConfiguration(configuration, name, target!), {}, [
        ...owners,
        ownedClass,
      ]);
    } else {
      const fix = 'Own it too with ownsOne(…) or ownsMany(…), or leave it out with ignore(…).';
      draft.report(
        invalidConfiguration(
          `${shape.name}.${name}`,
          'is stored as JSON, where it cannot refer to an entity or an owner',
          fix,
        ),
      );
    }
    const jsonName = memberSettings.jsonName ?? draft.naming.name(name);
    if (codec)
      members.set(name, { jsonName, codec, absent: memberSettings.isRequired ? [] : absencesOf(member).slice(0, 1) });
  }

  const constructorFields = bindConstructor(draft, shape, [...members.keys()]);
  const create = (values: Record<string, unknown>): object => instantiate(ownedClass, constructorFields, values);
  const facets = facetsOf({ settings, asEfCore });
  const codec = ownedObjectCodec(members, create, facets, dialect);
  return field.collection
    ? jsonArrayCodec({ jsonName: '', codec, absent: [] }, field.collection === 'set', facets, dialect)
    : codec;
}
