// The operators that match the rows of two queries by their keys.
import { isPlainObject } from '../../model/construction.js';
import type { Expression } from '../../sql/nodes.js';
import { spreadMembers } from '../builtins/members.js';
import { innerJoin, keysMatch, leftJoin } from '../relational/joins.js';
import type { RowSet } from '../symbolic/row-set.js';
import type { Translation } from '../symbolic/translation.js';
import type { Value } from '../symbolic/values.js';
import type { Operator } from './operators.js';

const itself = (value: Value): Value => value;

export function joined(operator: Operator, left: RowSet, right: RowSet): RowSet {
  const { translation, node } = operator;
  const leftKey = operator.call(0, left, [left.element], itself);
  const on = operator.call(1, right, [right.element], rightKey => matching(translation, leftKey, rightKey));
  const pair = [left.element, right.element];
  if (node.kind === 'rightJoin') pair[0] = leftJoin(translation, right, left, on);
  else pair[1] = node.kind === 'leftJoin' ? leftJoin(translation, left, right, on) : innerJoin(left, right, on);
  const rows = node.kind === 'rightJoin' ? right : left;
  rows.element = operator.call(2, rows, pair, itself);
  return rows;
}

export function groupJoined(operator: Operator, rows: RowSet, openInner: () => RowSet): RowSet {
  const key = operator.call(0, rows, [rows.element], itself);
  const open = (): RowSet => {
    const inner = openInner().settleLimit();
    return inner.filter(operator.call(1, inner, [inner.element], it => matching(operator.translation, key, it)));
  };
  rows.element = operator.call(2, rows, [rows.element, { kind: 'sequence', open, key }], itself);
  return rows;
}

const matching = (translation: Translation, left: Value, right: Value): Expression =>
  keysMatch(translation, byMembers(translation, left), byMembers(translation, right));

/** A plain object that stands for a row or a key is taken member by member, so that it compares as selected objects do. */
export function byMembers(translation: Translation, value: Value): Value {
  if (value.kind !== 'host' || !isPlainObject(value.sample)) return value;
  const members = spreadMembers(translation, value);
  return { kind: 'object', members: new Map(members.map(([name, it]) => [name, byMembers(translation, it)])) };
}
