import { and, is } from '../../access/condition.ts';
import { extendMatrix } from '../../access/matrix.ts';
import { scope } from '../../access/resource.ts';
import { defineRoleGiver } from '../../accounts/invitations/contents.ts';
import { invitationResource, plainOrTheirOwn } from '../../accounts/invitations/policy.ts';
import { invitations } from '../../accounts/invitations/tables.ts';
import { systemRoles } from '../../accounts/roles/roles.ts';
import { withholdWhatCreatorLacks } from './withhold.ts';

// Under the limits of createInstructor: a new account only, with nothing switched on that the inviter lacks.
defineRoleGiver('INSTRUCTOR', {
  capability: 'manage_instructors',
  toExistingAccounts: false,
  limit: withholdWhatCreatorLacks,
});

invitationResource.extend({
  scopes: {
    instructors: scope(
      'this invites an Instructor',
      and(is(invitations.role, 'INSTRUCTOR'), plainOrTheirOwn),
    ),
  },
});
extendMatrix('studio', systemRoles, 'invitations.manage', { STUDIO_ADMIN: 'instructors' });
