import type { EntityType, Member } from '../model/metadata.js';
import { getOrAdd } from '../support/get-or-add.js';
import { access, type CodeWriter, specialize } from '../support/specialize.js';

/** Navigations whose values are still plain, three items for each: the instance, the navigation and the value. */
export type Unfilled = unknown[];

/** Makes an instance of a plain object that has only columns and navigations. For any other it gives undefined. */
export type FromPlain = (plain: object, unfilled: Unfilled) => object | undefined;

const generated = new WeakMap<EntityType, FromPlain>();

/** Only copies. What it leaves, which is everything where no code may be generated, is the `Instantiator`'s to make. */
export const fromPlainOf = (type: EntityType): FromPlain =>
  getOrAdd(generated, type, () =>
    specialize<FromPlain>(
      () => undefined,
      code => copySource(code, type),
    ),
  );

const isSimple = (member: Member): boolean =>
  member.kind === 'navigation' || (member.kind === 'property' && !member.isShadow && !member.codec.fromPlain);

function copySource(code: CodeWriter, type: EntityType): string {
  const members = [...type.members].filter(([, member]) => isSimple(member));
  const variables = new Map(members.map(([name], index) => [name, `field${index}`]));
  const args = type.constructorFields.map(
    name => (type.members.get(name!)?.kind === 'property' && variables.get(name!)) || 'undefined',
  );
  const take = ([name, member]: [string, Member]): string => {
    const value = variables.get(name)!;
    const taken =
      member.kind === 'navigation'
        ? `unfilled.push(entity, ${code.use(member)}, ${value})`
        : `entity${access(name)} = ${value}`;
    return `if (${value} !== undefined) ${taken};`;
  };
  return code.function(
    'plain, unfilled',
    ...[...variables.values()].map(variable => `let ${variable};`),
    'for (const name in plain) {',
    'if (!Object.prototype.hasOwnProperty.call(plain, name)) continue;',
    'switch (name) {',
    ...members.map(([name]) => `case ${JSON.stringify(name)}: ${variables.get(name)} = plain[name]; break;`),
    'default: return undefined;',
    '}}',
    `const entity = new ${code.use(type.class)}(${args.join(', ')});`,
    ...members.map(take),
    'return entity;',
  );
}
