// Refusals that come of hasTenant and hasSoftDelete. `field` is `Class.field`.
import { DatabaseError, QueryError, TrackingError } from './errors.js';

const ACROSS = 'To work on other tenants too, use a context on which acrossTenants() was called.';

export const noTenant = (field: string): TrackingError =>
  new TrackingError(
    'no-tenant',
    `The context has no tenant for ${field}.\n` +
      `Give it one before it is used, so that the function of hasTenant returns it. ${ACROSS}`,
  );

export const tenantNotGiven = (field: string): TrackingError =>
  new TrackingError(
    'no-tenant',
    `${field} is not set, so the row would belong to no tenant.\n` +
      `Set it: after acrossTenants(), each row names its own.`,
  );

export const wrongTenant = (field: string): TrackingError =>
  new TrackingError(
    'wrong-tenant',
    `${field} names another tenant than the context's, so nothing was saved.\n` +
      `Leave the field as it is, or unset in a new entity. ${ACROSS}`,
  );

export const referenceToOtherTenant = (fields: string, principal: string): TrackingError =>
  new TrackingError(
    'wrong-tenant',
    `${fields} refers to no ${principal} of this tenant, so nothing was saved.\n` +
      `Take the key from a row that a query finds. ${ACROSS}`,
  );

export const tenantAssigned = (field: string): TrackingError =>
  new TrackingError(
    'wrong-tenant',
    `executeUpdate would give ${field} a value, and so could move rows to another tenant.\n` +
      `Leave it out, or begin the query with ignoreQueryFilters('tenant').`,
  );

export const referenceToDeleted = (fields: string, principal: string): TrackingError =>
  new TrackingError(
    'soft-delete',
    `${fields} refers to a deleted ${principal}, so nothing was saved.\n` +
      `Bring that back first, with db.restore(…), or refer to another.`,
  );

export const wouldDestroy = (principal: string, field: string): TrackingError =>
  new TrackingError(
    'soft-delete',
    `Deleting a ${principal} would destroy rows that a deletion only marks, in ${field}, so nothing was saved.\n` +
      `Give ${principal} hasSoftDelete too, or destroy them all: db.remove(…, { permanently: true }).`,
  );

export const keyIsKept = (field: string, key: string): TrackingError =>
  new TrackingError(
    'soft-delete',
    `A row that is marked in ${field} keeps its ${key}, so a new entity cannot take that.\n` +
      'Call db.restore(…) and edit the old entity, or remove it with { permanently: true }.',
  );

export const notRestorable = (type: string): TrackingError =>
  new TrackingError(
    'soft-delete',
    `${type} has no soft delete, so there is nothing to restore.\n` +
      `Call model.entity(${type}).hasSoftDelete(…). To take back a remove that is not saved, use attach(…).`,
  );

export const rowsChangedMeanwhile = (field: string): DatabaseError =>
  new DatabaseError(
    'concurrency-conflict',
    `Rows came or went while executeUpdate was writing ${field}, so nothing was saved.\nCall it again.`,
  );

export const tenantNotCaptured = (field: string, variable: string): QueryError =>
  new QueryError(
    'uncaptured-variable',
    `The function that gives the tenant for ${field} uses "${variable}", which was not captured.\n` +
      `Read it in a getter of the context, and write: hasTenant(…, () => this.tenantId)`,
  );

/** What a refusal says is wrong, without the rest. */
export const causeIn = ({ message }: Error): string => message.split(', so nothing')[0];
