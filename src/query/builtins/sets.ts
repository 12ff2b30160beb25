// `new Set(items)`, which tells objects apart by their identity.
import { call, literal, oneOf, TRUE, when } from '../../sql/build.js';
import type { Expression } from '../../sql/nodes.js';
import { distinct } from '../relational/grouping.js';
import { ownedOf } from '../symbolic/entities.js';
import type { RowSet } from '../symbolic/row-set.js';
import type { Translation } from '../symbolic/translation.js';
import type { EntityValue, Scalar, Sequence, Value } from '../symbolic/values.js';
import { toSequence, withStep } from './sequences.js';

/** Whether the value is an object that two rows may share, or not, with no way for SQL to tell. */
function hasUnknownIdentity(value: Value): boolean {
  if (value.kind === 'choice') return hasUnknownIdentity(value.whenTrue) || hasUnknownIdentity(value.whenFalse);
  if (value.kind !== 'scalar') return /^(object|tuple|sequence|owned)$/.test(value.kind);
  return value.codec.element !== undefined || value.codec.members !== undefined;
}

const NO_IDENTITY = 'a Set tells objects apart by identity, which SQL cannot';

/** What JSON of no declared type holds is known only once it is read, so an object in it fails the statement. */
function isNoObject({ sql }: Scalar): Expression {
  const type: Expression = { kind: 'jsonTypeOf', operand: sql, path: [] };
  return when(oneOf(type, [literal('object'), literal('array')]), call('fail', literal(NO_IDENTITY), TRUE), TRUE);
}

function withoutRepeats(translation: Translation, rows: RowSet): RowSet {
  const { element } = rows;
  // Each literal makes an object of its own.
  if (element.kind === 'object' || element.kind === 'tuple') return rows;
  if (element.kind === 'owned' && element.gaps.length === 0) {
    const owners = distinct(translation, Object.assign(rows, { element: element.entity }), true);
    return Object.assign(owners, { element: ownedOf(owners.element as EntityValue, element.owned) });
  }
  if (hasUnknownIdentity(element)) translation.refuse(NO_IDENTITY, 'Put one of their members in it.');
  if (element.kind === 'scalar' && element.codec.kind === 'json')
    rows.settleLimit().filter(isNoObject(rows.element as Scalar));
  return distinct(translation, rows, true);
}

export function newSet(translation: Translation, items: Value): Sequence {
  const source = toSequence(translation, items);
  return { ...withStep(translation, source, rows => withoutRepeats(translation, rows)), isSet: true };
}
