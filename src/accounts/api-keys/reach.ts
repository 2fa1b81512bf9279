import { type Capability, isCapability } from '../../access/matrix.ts';

const withheld = new Set<Capability>();

/** Each module names its capabilities that lead to answers, credentials, keys, roles or the admin area. */
export function withholdFromApiKeys(...capabilities: Capability[]): void {
  for (const capability of capabilities) withheld.add(capability);
}

/** Asked when a key is made and each time it is used, so withholding a capability also binds older keys. */
export function isOpenToApiKeys(name: string): name is Capability {
  return isCapability(name) && !withheld.has(name);
}
