import { repointsOther } from '../errors/tracking-errors.js';
import type { ForeignKey, Property } from '../model/metadata.js';
import { snapshotValue } from '../model/values/codec.js';
import type { Claim } from './edits.js';
import type { Entry } from './entry.js';

/** Refuses a new principal whose key would also, through a column that they share, move another relationship. */
export function checkSharedColumns(dependent: Entry, claims: readonly Claim[]): void {
  const { name, foreignKeys } = dependent.type;
  if (dependent.isNew || foreignKeys.length < 2) return;
  claims.forEach(({ byReference, byPrincipal, byKey }, index) => {
    const principal = byReference ?? byPrincipal;
    if (!principal || byKey) return;
    const foreignKey = foreignKeys[index];
    const changes = (property: Property, at: number): boolean =>
      snapshotValue(property.codec, principal.get(foreignKey.principalKey.properties[at])) !==
      snapshotValue(property.codec, dependent.get(property));
    for (const shared of foreignKey.properties.filter(changes)) {
      const isMoved = (other: ForeignKey): boolean =>
        !claims[other.index] &&
        (dependent.linkedKey(other) ?? null) !== null &&
        other.properties.includes(shared) &&
        // One that has no other columns is meant to follow.
        other.properties.some(it => !foreignKey.properties.includes(it));
      const other = foreignKeys.find(isMoved);
      const nameOf = (it: ForeignKey): string => it.dependentToPrincipal?.name ?? it.principalType.name;
      if (other) throw repointsOther(`${name}.${nameOf(foreignKey)}`, shared.label, `${name}.${nameOf(other)}`);
    }
  });
}
