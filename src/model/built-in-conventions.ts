export const BUILT_IN = [
  'table-name-from-set',
  'key-discovery',
  'key-generation',
  'inverse-discovery',
  'foreign-key-discovery',
  'foreign-key-without-navigation',
  'cascade-delete',
  'foreign-key-index',
] as const;

/** The name of a convention that is on unless it is removed. */
export type BuiltInConvention = (typeof BUILT_IN)[number];
