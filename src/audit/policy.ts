import { is } from '../access/condition.ts';
import { defineMatrix, grantable, inAdminArea } from '../access/matrix.ts';
import { defineResource, scope } from '../access/resource.ts';
import { openToApiKeys } from '../accounts/api-keys/reach.ts';
import { systemRoles } from '../accounts/roles/roles.ts';
import { auditEntries } from './tables.ts';

export const auditMatrix = defineMatrix('accounts', systemRoles, {
  'audit.view': {
    about: 'Read, filter and export the audit log.',
    ADMIN: ['outsideContacts', inAdminArea('all')],
    COACH: grantable('programs'),
  },
});

openToApiKeys('audit.view');

declare module '../access/matrix.ts' {
  interface CapabilityCatalogue extends Readonly<typeof auditMatrix> {}
}

export const auditEntryResource = defineResource({
  name: 'AuditEntry',
  table: auditEntries,
  view: 'audit.view',
  scopes: {
    outsideContacts: scope(
      'this entry is not about contacts',
      is(auditEntries.module, 'accounts', 'programs', 'studio'),
    ),
    programs: scope('this entry is about programs', is(auditEntries.module, 'programs')),
  },
});
