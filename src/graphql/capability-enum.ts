import { EnumRef } from '@pothos/core';
import { allCapabilities, type Capability, enumName } from '../access/matrix.ts';
import { builder, type Types } from './builder.ts';
import { onlyWith } from './modules.ts';

/** Fields can refer to it at once. Its values are known only when every policy has been imported. */
export const CapabilityEnum = new EnumRef<Types, Capability>('Capability');

export function implementCapabilityEnum(): void {
  const values = Object.fromEntries(
    allCapabilities().map(({ name, about, module }) => [
      enumName(name),
      { value: name, description: `\`${name}\`: ${about}`, ...onlyWith(module) },
    ]),
  );
  const implemented = builder.enumType('Capability', { description: 'One named action.', values });
  builder.configStore.associateParamWithRef(CapabilityEnum, implemented);
}
