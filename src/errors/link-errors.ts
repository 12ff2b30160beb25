// What link, unlink, setLinks, findOrAdd and an insert of missing rows refuse.
import { ConfigurationError, DatabaseError, ForeignKeyConstraintError, TrackingError } from './errors.js';

export function notManyToMany(call: string, navigation: string, reference: string | undefined): TrackingError {
  const orReference = reference ? `, or set ${reference}` : '';
  return new TrackingError(
    'link-refused',
    `${call} needs a many-to-many collection, and ${navigation} is not one.\n` +
      `Change the navigation itself${orReference}, and call saveChanges().`,
  );
}

export function joinNotPlain(call: string, navigation: string, join: string): TrackingError {
  return new TrackingError(
    'link-refused',
    `${call} cannot write ${navigation}, since its join class ${join} is in a hierarchy or owns a table.\n` +
      `Add or remove the ${join}, and call saveChanges().`,
  );
}

export function endNotStored(call: string, navigation: string, type: string): TrackingError {
  return new TrackingError(
    'link-refused',
    `${call} writes ${navigation} at once, and this ${type} is not stored yet.\n` +
      'Call saveChanges() first, or change the collection itself, which is saved with it.',
  );
}

export function notAnEnd(call: string, navigation: string, type: string, key: string, found: string): TrackingError {
  return new TrackingError(
    'link-refused',
    `${call} for ${navigation} takes each ${type} as an entity or as its key (${key}), and was given ${found}.\n` +
      'Write link(a, b), unlink(a, b) or setLinks([a, b]). A composite key is an array of its parts.',
  );
}

export function endMissing(call: string, navigation: string, type: string, table: string): ForeignKeyConstraintError {
  return new ForeignKeyConstraintError(
    'foreign-key-violation',
    `${call} for ${navigation} names a ${type} that is not stored, so nothing was changed.\n` +
      `Check its key, or store it first with findOrAdd(…) or saveChanges().`,
    { entity: type, table },
  );
}

export function endsDisagree(call: string, navigation: string, field: string): TrackingError {
  return new TrackingError(
    'link-refused',
    `${call} cannot link these through ${navigation}: both ends fill ${field}, and they differ in it.\n` +
      'Link only entities that agree in it.',
  );
}

export function notUniqueKey(call: string, type: string, given: string, known: readonly string[]): ConfigurationError {
  return new ConfigurationError(
    'bad-option',
    `${call} finds a ${type} by a unique key, and (${given}) is not one.\n` +
      `Name just the fields of ${known.map(it => `(${it})`).join(' or ')}, or add hasIndex(…).isUnique() to the model.`,
  );
}

export function noValueToFindBy(field: string): TrackingError {
  return new TrackingError(
    'key-not-set',
    `findOrAdd was given no value for ${field}, and so could not find the row again.\nGive it one, or use add(…).`,
  );
}

export function graphInFindOrAdd(navigation: string): ConfigurationError {
  return new ConfigurationError(
    'bad-option',
    `findOrAdd stores one entity, and ${navigation} leads to others that it would have to write.\n` +
      'Leave it out, and use link(…) or saveChanges() afterwards. A reference may hold an entity that is stored.',
  );
}

/** For a database that can only fail the whole statement, and does not say for which row. */
export function staleRowInUpsert(cause: unknown): DatabaseError {
  return new DatabaseError('concurrency-conflict', 'A row had been changed since it was read.', { cause });
}

export function keyRewritten(type: string): DatabaseError {
  return new DatabaseError(
    'key-rewritten',
    `The database stored a ${type} under another key than it was given, so it cannot be found again.\n` +
      'Remove the trigger that changes the key, or use add(…) and saveChanges().',
  );
}

/** A warning. `linkable` is the field's name, if it is a many-to-many. */
export function unloadedCollection(
  navigation: string,
  linkable: string | undefined,
): { code: 'unloaded-collection'; message: string } {
  const orAtOnce = linkable ? `, or use db.entry(x).collection('${linkable}').setLinks(…) or link(…)` : '';
  const message =
    `${navigation} was assigned before it was loaded, so a save adds to what is stored, and may remove nothing.\n` +
    `Load it first with include(…)${orAtOnce}.`;
  return { code: 'unloaded-collection', message };
}
