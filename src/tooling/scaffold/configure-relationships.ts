import type { DeleteBehavior } from '../../model/metadata.js';
import { type Call, call, type Lambda, stringLiteral } from './code.js';
import {
  fieldArguments,
  keyStatements,
  lambdaFor,
  namedBy,
  nameToConfigure,
  type Statement,
  tableStatements,
} from './configure-table.js';
import { areOnlyNavigations, hasImpliedNames, isForeignKeyDiscovered } from './conventions.js';
import { columnNamesOf, type Entity, isRequired, type Plan, type Relationship } from './plan.js';

/** The statements for the relationships that a class configures: those it depends in, and the joins that start at it. */
export function relationshipStatements(plan: Plan, entity: Entity): Statement[] {
  const joins = plan.entities.filter(it => it.isJoin && it.relationships[0].principal === entity);
  return [
    ...entity.relationships.map(relationship => referenceStatement(plan, relationship)),
    ...joins.map(join => manyToManyStatement(plan, join)),
  ].filter(calls => calls.length > 0);
}

/** Undefined where the conventions give the database's own action. */
function deleteBehaviorOf({ conventions, inspection }: Plan, relationship: Relationship): DeleteBehavior | undefined {
  const cascadesAnyway = conventions.cascadesRequired && isRequired(relationship);
  const { onDelete } = relationship.foreignKey;
  if (onDelete === 'CASCADE') return cascadesAnyway ? undefined : 'Cascade';
  if (onDelete === 'SET NULL') return 'SetNull';
  if (onDelete === 'SET DEFAULT') return 'ClientNoAction';
  if (onDelete === 'RESTRICT' && !inspection.inspector.restrictIsNoAction) return 'Restrict';
  // Nobody can remove a join's rows by hand, so those that are loaded go with either end.
  if (relationship.dependent.isJoin) return 'ClientCascade';
  return cascadesAnyway ? 'NoAction' : undefined;
}

/** What follows the foreign key, where it is not as the conventions have it. */
function settingCalls(plan: Plan, relationship: Relationship): Call[] {
  const { dependent, principal, principalKey, foreignKey, fields, isUnique } = relationship;
  const behavior = deleteBehaviorOf(plan, relationship);
  const name = nameToConfigure(
    plan,
    foreignKey,
    'FK',
    dependent.table.name,
    principal.table.name,
    ...columnNamesOf(fields),
  );
  const keyArguments = [...(isUnique ? [principal.name] : []), lambdaFor(principal, principalKey.fields)];
  return [
    ...(principalKey === principal.key ? [] : [call('hasPrincipalKey', ...keyArguments)]),
    ...(behavior ? [call('onDelete', `DeleteBehavior.${behavior}`)] : []),
    ...namedBy('hasConstraintName', name),
  ];
}

function referenceStatement(plan: Plan, relationship: Relationship): Statement {
  const { dependent, principal, fields, isUnique, toPrincipal, toDependent } = relationship;
  const keyArguments = [...(isUnique ? [dependent.name] : []), lambdaFor(dependent, fields)];
  const settings = [
    ...(isForeignKeyDiscovered(relationship) ? [] : [call('hasForeignKey', ...keyArguments)]),
    ...settingCalls(plan, relationship),
  ];
  if (settings.length === 0 && areOnlyNavigations(dependent, principal, toDependent ? 2 : 1)) return [];
  return [
    call('hasOne', lambdaFor(dependent, [toPrincipal!])),
    call(isUnique ? 'withOne' : 'withMany', ...(toDependent ? [lambdaFor(principal, [toDependent])] : [])),
    ...settings,
  ];
}

function manyToManyStatement(plan: Plan, join: Entity): Statement {
  const [toThis, toRelated] = join.relationships;
  const ends = [toRelated, toThis];
  const block = tableStatements(plan, join).map(calls => ({ head: 'join', calls }));
  const areEndsImplied =
    ends.every(end => hasImpliedNames(end) && settingCalls(plan, end).length === 0) &&
    keyStatements(plan, join).length === 0 &&
    toThis.principal !== toRelated.principal;
  const conventionalName = plan.conventions.naming.name(
    ends
      .map(end => end.principal.name)
      .sort()
      .join(''),
  );

  const endLambda = (end: Relationship): Lambda => {
    const calls = [
      call('hasOne', end.principal.name),
      call('withMany'),
      call('hasForeignKey', ...fieldArguments(join, end.fields)),
      ...settingCalls(plan, end),
    ];
    return { parameter: 'join', body: { head: 'join', calls } };
  };
  const details = [
    ...(areEndsImplied ? [] : ends.map(endLambda)),
    ...(block.length > 0 ? [{ parameter: 'join', body: block.length === 1 ? block[0] : block }] : []),
  ];
  const isFoundByConvention = details.length === 0 && join.name === conventionalName;
  if (isFoundByConvention && areOnlyNavigations(toThis.principal, toRelated.principal, 2)) return [];
  return [
    call('hasMany', lambdaFor(toThis.principal, [toRelated.toPrincipal!])),
    call('withMany', lambdaFor(toRelated.principal, [toThis.toPrincipal!])),
    ...(isFoundByConvention ? [] : [call('usingEntity', stringLiteral(join.name), ...details)]),
  ];
}
