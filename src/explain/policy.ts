import { defineMatrix } from '../access/matrix.ts';
import { systemRoles } from '../accounts/roles/roles.ts';
import { userResource } from '../accounts/users/policy.ts';

export const explainMatrix = defineMatrix('accounts', systemRoles, {
  'access.explain': {
    about: 'Ask why an account may or may not do something. With the scope all, also list who may.',
    ADMIN: 'all',
    ACCOUNT: 'self',
  },
});

declare module '../access/matrix.ts' {
  interface CapabilityCatalogue extends Readonly<typeof explainMatrix> {}
}

userResource.extend({ actions: ['access.explain'] });
