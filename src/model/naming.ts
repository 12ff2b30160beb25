/** How table and column names are made from class and field names. Names that you give are never changed. */
export type NamingStyle = 'as-written' | 'snake_case' | 'PascalCase';

export const upperFirst = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);
export const lowerFirst = (name: string): string => name.charAt(0).toLowerCase() + name.slice(1);
export const sameName = (left: string, right: string): boolean => left.toLowerCase() === right.toLowerCase();

const STYLES: Record<NamingStyle | 'EF Core', (name: string) => string> = {
  'as-written': name => name,
  snake_case: name =>
    name
      .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1_$2')
      .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1_$2')
      .toLowerCase(),
  PascalCase: name => name.split('_').map(upperFirst).join(''),
  'EF Core': upperFirst,
};

export const isNamingStyle = (style: string): boolean => Object.hasOwn(STYLES, style);

/** Makes database names in one style, within one database's length limit. */
export class Naming {
  readonly #style: keyof typeof STYLES;
  readonly maxLength: number;

  constructor(style: keyof typeof STYLES, maxLength: number) {
    this.#style = style;
    this.maxLength = maxLength;
  }

  /** The name of a table or column: each part in the style, joined by underscores. */
  name(...parts: readonly string[]): string {
    return this.#shorten(parts.map(STYLES[this.#style]).join('_'));
  }

  /** The name of a key, constraint or index, from names that are already in the style. */
  constraint(prefix: 'PK' | 'AK' | 'FK' | 'IX', ...names: readonly string[]): string {
    return this.#shorten([this.#style === 'snake_case' ? prefix.toLowerCase() : prefix, ...names].join('_'));
  }

  /** The name, or the name with the lowest number that makes it free. It is added to `taken`, in lower case. */
  unique(name: string, taken: Set<string>): string {
    let candidate = name;
    for (let number = 1; taken.has(candidate.toLowerCase()); number++) candidate = this.#shorten(name + number);
    taken.add(candidate.toLowerCase());
    return candidate;
  }

  fits(name: string): boolean {
    return Buffer.byteLength(name) <= this.maxLength;
  }

  #shorten(name: string): string {
    return shortened(name, this.maxLength);
  }
}

/** A name within a number of bytes. The hash is of the whole name, so the result depends on nothing else. */
export function shortened(name: string, maxLength: number): string {
  const fits = (text: string): boolean => Buffer.byteLength(text) <= maxLength;
  if (fits(name)) return name;
  const suffix = `~${fnv1a(name)}`;
  const characters = Array.from(name).slice(0, maxLength);
  while (!fits(characters.join('') + suffix)) characters.pop();
  return characters.join('') + suffix;
}

function fnv1a(text: string): string {
  let hash = 0x811c9dc5;
  for (const byte of Buffer.from(text)) hash = Math.imul(hash ^ byte, 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}
