import { TrackingError } from './errors.js';

export function notAnEntity(what: string): TrackingError {
  const message = `${what} is not an entity type of this context.\nGive the context a set for it, or call model.entity(…) in onModelCreating.`;
  return new TrackingError('not-an-entity', message);
}

/** For what is plainly no entity, of this model or any other. Undefined if the value may be one. */
export function notAnEntityAtAll(value: unknown): TrackingError | undefined {
  const error = (what: string, fix: string): TrackingError =>
    new TrackingError('not-an-entity', `An entity was expected, and this is ${what}.\n${fix}`);
  if (value === null || value === undefined) return error(String(value), 'Check first that the query found one.');
  if (value instanceof Promise) return error('a promise', 'Await it first.');
  if (Array.isArray(value)) return error('an array', 'Use addRange, attachRange, updateRange or removeRange.');
  return typeof value === 'object'
    ? undefined
    : error(`a ${typeof value}`, 'To get the entity for a key, use find(…).');
}

export function wrongTarget(navigation: string, expected: string, found: string): TrackingError {
  return new TrackingError(
    'not-an-entity',
    `${navigation} holds ${found}, where an instance of ${expected} is expected.\n` +
      `Make it with new ${expected}(), or pass the whole graph to a set's add(…) as plain objects.`,
  );
}

export function notACollection(navigation: string, expected: string): TrackingError {
  return new TrackingError('not-a-collection', `${navigation} is a collection, so it must hold ${expected}.`);
}

export function notWritable(type: string, why: 'keyless' | 'view' | 'abstract' | 'owned' | 'frozen'): TrackingError {
  const reasons = {
    keyless: `${type} has no key, so it cannot be tracked or saved.\nGive it a key, or write its rows with db.database.execute.`,
    view: `${type} is mapped to a view, so changes to it cannot be saved.\nMap it with toTable(…) if the database lets the view be written.`,
    abstract: `${type} is abstract, so Relata cannot make one.\nPass an instance of a class that derives from it.`,
    frozen: `This ${type} is frozen, so it cannot be given its key and its related entities.\nTrack a copy of it.`,
    owned: `${type} is owned, so it is tracked only through its owner.\nPut it in the owner's field instead.`,
  };
  return new TrackingError('not-writable', reasons[why]);
}

export function unknownKeyInObject(type: string, name: string, known: readonly string[]): TrackingError {
  return new TrackingError(
    'unknown-field',
    `${type} has no field ${JSON.stringify(name)}.\nUse only: ${known.join(', ')}.`,
  );
}

export function duplicateKey(type: string, key: string): TrackingError {
  return new TrackingError(
    'duplicate-key',
    `Another ${type} with the same ${key} is already tracked, and a context holds one object per row.\n` +
      'Change the tracked object (find gives it), copy values onto it with db.entry(x).setValues(…), or use db.merge(…).',
  );
}

export function keyChanged(field: string): TrackingError {
  return new TrackingError(
    'key-changed',
    `${field} is part of a key, and cannot change once the row is stored.\nPut the old value back; then remove this entity and add a new one.`,
  );
}

export function keyNotSet(type: string, key: string): TrackingError {
  return new TrackingError(
    'key-not-set',
    `This ${type} has no value for ${key}, so it stands for no stored row.\nSet its key, or add it as a new entity.`,
  );
}

export function unknownOwnedKeys(type: string): TrackingError {
  return new TrackingError(
    'key-not-set',
    `The owned ${type} objects have no key of their own, so it is not known which rows they are.\nLoad the owner and edit it, use db.merge(…), or give ${type} a key.`,
  );
}

export function requiredRelationshipSevered(dependent: string, principal: string, foreignKey: string): TrackingError {
  return new TrackingError(
    'relationship-severed',
    `A ${dependent} has lost its ${principal}, but ${dependent}.${foreignKey} is required and the relationship does not cascade.\n` +
      `Give it another ${principal}, remove it, or configure onDelete(DeleteBehavior.Cascade).`,
  );
}

export function untrackedPrincipal(dependent: string, principal: string): TrackingError {
  const message = `A ${dependent} refers to a ${principal} that is neither stored nor being added.\nAdd that ${principal}, or take the reference away.`;
  return new TrackingError('untracked-principal', message);
}

export function circularDependency(steps: readonly string[]): TrackingError {
  const shown = steps.length > 8 ? [...steps.slice(0, 8), '…'] : [...steps, steps[0]];
  return new TrackingError(
    'circular-dependency',
    `These changes each need another to be saved first:\n  ${shown.join(' → ')}\n` +
      'Make one of the foreign keys or unique columns nullable, or save in two steps inside db.transaction(…).',
  );
}

export function notTracked(type: string, action: string): TrackingError {
  return new TrackingError(
    'not-tracked',
    `This ${type} is not tracked, so Relata cannot ${action}.\nQuery it with tracking, or call db.attach(…) first.`,
  );
}

export function notLoaded(): TrackingError {
  return new TrackingError(
    'not-loaded',
    'This lazy navigation has not been loaded.\nAwait it first, or include it in the query.',
  );
}

export function mergeRefused(reason: string): TrackingError {
  return new TrackingError('merge-refused', reason);
}

export function incompleteUpdate(call: string, type: string, field: string): TrackingError {
  return new TrackingError(
    'incomplete-update',
    `This plain ${type} has no ${field}, so ${call} would lose the stored one.\nGive all fields, or use merge(…), which changes only those given.`,
  );
}

export function repointsOther(reference: string, shared: string, other: string): TrackingError {
  return new TrackingError(
    'key-changed',
    `Changing ${reference} would change ${shared}, which is also part of the foreign key of ${other}.\n` +
      `Choose one with the same ${shared}, or set both references.`,
  );
}

export function orderNotStored(navigation: string, field: string): { code: 'order-not-stored'; message: string } {
  const message =
    `${navigation} is in an order that is not stored: its objects will come back in the order of their keys.\n` +
    `To keep it, configure ownsMany(x => x.${field}).hasOrderColumn(), and add a migration.`;
  return { code: 'order-not-stored', message };
}
