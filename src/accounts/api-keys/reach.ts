import { type Capability, isCapability } from '../../access/matrix.ts';

const open = new Set<Capability>();

/** A key can have no other capability. Name none that leads to answers, credentials, keys, roles or the admin area. */
export function openToApiKeys(...capabilities: Capability[]): void {
  for (const capability of capabilities) open.add(capability);
}

/** Asked when a key is made and each time it is used, so closing a capability also binds older keys. */
export function isOpenToApiKeys(name: string): name is Capability {
  return isCapability(name) && open.has(name);
}
