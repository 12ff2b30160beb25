// Values on their way from changes to a statement, and from its rows back to the changes.
import { DatabaseError } from '../errors/errors.js';
import type { Property } from '../model/metadata.js';
import { keyFromValues, keyIn } from '../model/storage/keys.js';
import { readValue } from '../model/values/codec.js';
import type { Row } from '../sql/driver.js';
import type { Change } from './change.js';

export const readCell = (property: Property, raw: unknown): unknown =>
  raw === null ? property.absent : readValue(property.codec, raw, property.label);

export function parametersOf(
  changes: readonly Change[],
  written: readonly Property[],
  match: readonly Property[] = [],
): unknown[] {
  const parameters: unknown[] = [];
  for (const change of changes) {
    for (const property of written) parameters.push(change.parameters[property.index]);
    for (const property of match) parameters.push(change.expected[property.index]);
  }
  return parameters;
}

export function takeReturned(change: Change, returned: readonly Property[], row: Row, offset: number): void {
  for (let index = 0; index < returned.length; index++)
    change.generate(returned[index], readCell(returned[index], row[offset + index]));
}

/** Gives each change the values of the returned row that begins with its own `matchedBy` values. */
export function matchReturned(
  changes: readonly Change[],
  matchedBy: readonly Property[],
  returned: readonly Property[],
  rows: readonly Row[],
): void {
  const byKey = new Map(changes.map(change => [keyIn(matchedBy, change.snapshot), change]));
  for (const row of rows) {
    const values = matchedBy.map((it, index) => readCell(it, row[index]));
    const change = byKey.get(keyFromValues(matchedBy, values));
    if (change) {
      takeReturned(change, returned, row, matchedBy.length);
      continue;
    }
    const message = `The database stored a ${changes[0].entry.type.name} under another key than it was given, so rows cannot be matched to objects.`;
    throw new DatabaseError(
      'key-rewritten',
      `${message}\nSave such entities one at a time, or remove the trigger that changes the key.`,
    );
  }
}
