import type { Entry } from './entry.js';

/** An entry's side of one relationship in which it is the dependent, as fix-up last left it. */
export class Link {
  principal: Entry | undefined = undefined;
  /** Whether it was taken from a principal that it cannot do without. */
  isSevered = false;
  /** Its place among the principal's dependents. */
  place = -1;
  /** The principal whose deletion cleared the foreign key, unless the link has been changed since. */
  declare clearedBy?: Entry;

  /** `key` is the foreign key's value: null if any part is null, undefined if any is not yet known. */
  constructor(public key: unknown) {}
}

export const NO_LINKS: readonly Link[] = [];
