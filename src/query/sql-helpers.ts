import { invalidQuery } from '../errors/query-errors.js';
import { drawForEachRow } from './lambda-guard.js';

/** A piece of SQL whose values stay parameters. It can be put into `fromSql`, `execute`, or another fragment. */
export class SqlFragment {
  // Without a member of its own in the published types, any string would pass for a fragment.
  declare protected readonly isSqlFragment: true;
  /** @internal */
  readonly parts: readonly (string | { readonly value: unknown } | { readonly identifier: string })[];

  /** @internal */
  constructor(parts: SqlFragment['parts']) {
    this.parts = parts;
  }
}

const partsOf = (value: unknown): SqlFragment['parts'] => (value instanceof SqlFragment ? value.parts : [{ value }]);

/** Only a real template passes: a string that was put together beforehand may already hold a user's value. */
export function fragmentOf(
  call: string,
  strings: TemplateStringsArray | SqlFragment,
  values: readonly unknown[],
): SqlFragment {
  if (strings instanceof SqlFragment) return strings;
  if (
    !Array.isArray(strings) ||
    !Object.hasOwn(strings, 'raw') ||
    strings.some(text => typeof text !== 'string' || text.includes('\0'))
  ) {
    throw invalidQuery(
      `${call} is a tagged template, so that values cannot become SQL.`,
      `Write ${call}\`… \${value} …\`, without parentheses.`,
    );
  }
  return new SqlFragment(
    strings.flatMap((text, index) => (index < values.length ? [text, ...partsOf(values[index])] : [text])),
  );
}

function onlyInQueries(name: string): never {
  throw invalidQuery(
    `sql.${name} has a meaning only inside a query lambda, where it must use the row.`,
    'Move the call into the lambda.',
  );
}

function matchesLike(text: string, pattern: string): boolean {
  const tokens = pattern.match(/\\.|./gsu) ?? [];
  // After each token: the lengths of text that the pattern so far can match.
  const characters = Array.from(text);
  let reachable = [0];
  for (const token of tokens) {
    if (reachable.length === 0) return false;
    const shortest = reachable[0];
    const wanted = Array.from(token).at(-1);
    reachable =
      token === '%'
        ? Array.from({ length: characters.length - shortest + 1 }, (_, extra) => shortest + extra)
        : reachable
            .filter(at => at < characters.length && (token === '_' || characters[at] === wanted))
            .map(at => at + 1);
  }
  return reachable.includes(characters.length);
}

type Text = string | null | undefined;
type RawTag<T> = (strings: TemplateStringsArray, ...values: unknown[]) => T;

/** The ways to say in a query what JavaScript has no words for. Without the capture transform, pass `sql` as an argument. */
export interface SqlHelpers {
  /** Makes a fragment. Inside a lambda it is raw SQL, whose interpolations may be columns. */
  <T = SqlFragment>(strings: TemplateStringsArray, ...values: unknown[]): T;
  /** SQL's LIKE, case-sensitive on every database: `%` is any text, `_` one character, and a backslash escapes. */
  like(text: Text, pattern: string): boolean;
  /** As `like`, ignoring case. */
  ilike(text: Text, pattern: string): boolean;
  equalsIgnoreCase(left: Text, right: Text): boolean;
  /** Makes text safe to put inside a LIKE pattern. */
  escapeLike(text: string): string;
  /** A property by name, including a shadow property. The name is checked against the model. */
  property<T = unknown>(entity: object, name: string): T;
  /** What a converted field's column holds, for sorting or comparing by that. */
  stored<T = unknown>(value: unknown): T;
  /** A number from 0 up to 1, drawn anew for each row and at each mention. Sort by it to shuffle. */
  random(): number;
  /** Raw SQL in a lambda that gives text. */
  text: RawTag<string>;
  /** Raw SQL in a lambda that gives a number. */
  number: RawTag<number>;
  /** Raw SQL in a lambda that is a condition. */
  boolean: RawTag<boolean>;
  /** A quoted name, for use in a fragment. */
  identifier(name: string): SqlFragment;
  /** Values or fragments with commas between them, for use in a fragment. */
  join(values: Iterable<unknown>): SqlFragment;
}

const isText = (text: Text): text is string => typeof text === 'string';

/** Helpers for LIKE, shadow properties and raw SQL. */
export const sql: SqlHelpers = Object.assign(
  <T>(strings: TemplateStringsArray, ...values: unknown[]) => fragmentOf('sql', strings, values) as T,
  {
    like: (text: Text, pattern: string) => isText(text) && matchesLike(text, pattern),
    ilike: (text: Text, pattern: string) => isText(text) && matchesLike(text.toLowerCase(), pattern.toLowerCase()),
    equalsIgnoreCase: (left: Text, right: Text) =>
      isText(left) && isText(right) && left.toLowerCase() === right.toLowerCase(),
    escapeLike: (text: string) => text.replace(/[\\%_]/g, '\\$&'),
    property: <T>(entity: object, name: string) =>
      name in entity ? (entity as Record<string, T>)[name] : onlyInQueries('property'),
    random() {
      drawForEachRow();
      return Math.random();
    },
    stored: () => onlyInQueries('stored'),
    text: () => onlyInQueries('text'),
    number: () => onlyInQueries('number'),
    boolean: () => onlyInQueries('boolean'),
    identifier(name: string) {
      if (typeof name !== 'string' || name === '' || name.includes('\0'))
        throw invalidQuery('sql.identifier takes a name.', 'Give it text with no NUL in it.');
      return new SqlFragment([{ identifier: name }]);
    },
    join: (values: Iterable<unknown>) =>
      new SqlFragment([...values].flatMap((value, index) => [...(index > 0 ? [', '] : []), ...partsOf(value)])),
  },
);
