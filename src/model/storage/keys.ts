// One value that is `===` for equal keys, made from the snapshots of their parts. It is null if any part is null, and
// else undefined if any is not yet known.
import type { CodeWriter } from '../../support/specialize.js';
import type { Property } from '../metadata.js';
import { snapshotValue } from '../values/codec.js';

const PAIR_LIMIT = 2 ** 26;
const isSmall = (part: unknown): part is number => typeof part === 'number' && (part & (PAIR_LIMIT - 1)) === part;

/** Two small whole numbers, which is what most join rows have, fit into one number, and that is cheaper than text. */
export const pairKey = (first: unknown, second: unknown): unknown =>
  isSmall(first) && isSmall(second) ? first * PAIR_LIMIT + second : textKey([first, second]);

function textKey(parts: readonly unknown[]): unknown {
  if (parts.includes(null)) return null;
  if (parts.includes(undefined)) return undefined;
  let key = '';
  for (const part of parts) key += typeof part === 'string' ? `${part.length}:${part}` : `${part as number},`;
  return key;
}

export const compositeKey = (parts: readonly unknown[]): unknown =>
  parts.length === 2 ? pairKey(parts[0], parts[1]) : textKey(parts);

export const keyFromSnapshots = (parts: readonly unknown[]): unknown =>
  parts.length === 1 ? parts[0] : compositeKey(parts);

/** The key that an entity has in these properties. `snapshots` are all of its own, by property index. */
export const keyIn = (properties: readonly Property[], snapshots: readonly unknown[]): unknown =>
  properties.length === 1 ? snapshots[properties[0].index] : compositeKey(properties.map(it => snapshots[it.index]));

/** The key that field values make, one for each of the properties. */
export const keyFromValues = (properties: readonly Property[], values: readonly unknown[]): unknown =>
  keyFromSnapshots(properties.map((property, index) => snapshotValue(property.codec, values[index])));

export const isUnsetKey = (value: unknown): boolean =>
  value === undefined || value === null || value === 0 || value === 0n || value === '';

/** The key that an entity had in these properties when it was loaded. A missing part is what its field then held. */
export function loadedKey(properties: readonly Property[], original: readonly unknown[]): unknown {
  if (properties.length === 1) return original[properties[0].index] ?? properties[0].absent;
  const parts: unknown[] = [];
  for (const { index, absent } of properties) parts.push(original[index] ?? absent);
  return compositeKey(parts);
}

/** The source of `keyFromSnapshots` for the sources of a key's parts. It makes no array for one part or two. */
export function keySource(code: CodeWriter, parts: readonly string[]): string {
  if (parts.length === 1) return parts[0];
  return parts.length === 2 ? `${code.use(pairKey)}(${parts})` : `${code.use(compositeKey)}([${parts}])`;
}
