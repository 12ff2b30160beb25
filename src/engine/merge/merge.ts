import { construct, writePath } from '../../model/construction.js';
import type { EntityType, Member } from '../../model/metadata.js';
import { keyFromValues } from '../../model/storage/keys.js';
import { storageOf } from '../../model/storage/storage.js';
import { getOrAdd } from '../../support/get-or-add.js';
import type { Entry } from '../../tracking/entry.js';
import { copyValues } from '../../tracking/entity-values.js';
import type { Session } from '../session.js';
import { type AllowedPaths, impliedForeignKey, type InputNode, keyValuesOf, readInput } from './input.js';
import { checkOwnership, findEntities, loadNavigations } from './match.js';

/** All is read and checked before anything is changed, so a merge that is refused leaves no trace but what it loaded. */
export async function merge(session: Session, type: EntityType, data: object, allowed: AllowedPaths): Promise<object> {
  const { levels, linked } = readInput(type, data, allowed);
  const { tracker } = session;
  tracker.detectChanges();
  for (const level of levels) {
    await findEntities(session, level);
    await loadNavigations(session, level);
  }
  const nodes = levels.flat();
  const merged = new Set(nodes.map(node => node.entry));
  for (const node of nodes) checkOwnership(node, merged, linked);

  const created = new Map<EntityType, Map<unknown, Entry>>();
  for (const node of nodes) node.entry ??= entryForNew(session, node, created);
  for (const node of nodes) applyValues(node);
  for (const node of nodes) applyNavigations(node);
  tracker.track(
    nodes
      .map(node => node.entry!)
      .filter(entry => entry.status === 'detached' && !entry.type.ownership)
      .map(entry => entry.entity),
    'add',
  );
  tracker.detectChanges();
  return nodes[0].entry!.entity;
}

/** Two objects with one key are one entity. */
function entryForNew({ tracker }: Session, node: InputNode, created: Map<EntityType, Map<unknown, Entry>>): Entry {
  const { type, data } = node;
  const make = (): Entry => tracker.detachedEntry(type, construct(type.class!, type.constructorFields, data));
  const key = keyValuesOf(node);
  return key
    ? getOrAdd(
        getOrAdd(created, type.rootType, () => new Map()),
        keyFromValues(storageOf(type).key, key),
        make,
      )
    : make();
}

function applyValues(node: InputNode): void {
  const entry = node.entry!;
  if (node.isOnlyLinked) return;
  const decidedElsewhere = [
    impliedForeignKey(node),
    ...[...node.children.keys()].filter(it => it.isOnDependent).map(it => it.foreignKey),
  ];
  const isSkipped = (member: Member): boolean =>
    member.kind === 'property' &&
    (decidedElsewhere.some(it => it?.properties.includes(member)) ||
      (node.tenant !== undefined && member === entry.type.tenancy?.property && !entry.isNew) ||
      (!entry.isNew && storageOf(entry.type).identifying.includes(member)));
  copyValues(entry, node.data, new Map([...entry.type.members].filter(([, member]) => !isSkipped(member))));
}

function applyNavigations({ entry, children }: InputNode): void {
  for (const [navigation, nodes] of children) {
    const entities = [...new Set(nodes.map(child => child.entry!.entity))];
    writePath(
      entry!.entity,
      navigation.path,
      navigation.isCollection ? (navigation.isSet ? new Set(entities) : entities) : (entities[0] ?? navigation.absent),
    );
  }
}
