import { defineMatrix, grantable, inAdminArea, standIn } from '../access/matrix.ts';
import { openToApiKeys } from './api-keys/reach.ts';
import { systemRoles } from './roles/roles.ts';

const adminOrGrantedCoach = { ADMIN: 'all', COACH: grantable('participants') };

// biome-ignore format: a table
export const accountMatrix = defineMatrix('accounts', systemRoles, {
  'users.view':                { about: "See an account's name.", ADMIN: 'all', COACH: 'all', STUDIO_ADMIN: 'applicants', ACCOUNT: 'self' },
  'users.view_email':          { about: "See an account's email.", ADMIN: 'all', COACH: 'all', STUDIO_ADMIN: 'applicants', ACCOUNT: 'self' },
  'users.view_details':        { about: "See an account's status, system roles and overrides.", ADMIN: 'all', ACCOUNT: 'self' },
  'users.create':              { about: 'Create accounts.', ADMIN: 'all', COACH: 'all' },
  'users.edit':                { about: "Change an account's name.", ...adminOrGrantedCoach },
  'users.deactivate':          { about: 'Deactivate and reactivate accounts.', ...adminOrGrantedCoach },
  'users.reset_password':      { about: 'Mail an account a link to set its password.', ...adminOrGrantedCoach },
  'users.change_email':        { about: "Change an account's email without its owner.", ADMIN: inAdminArea('all') },
  'sign_ins.manage':           { about: 'List and end sign-ins.', ADMIN: 'all', ACCOUNT: 'self' },
  'admin_area.enter':          { about: 'Enter the admin area.', ADMIN: 'all' },
  'api_keys.manage':           { about: 'Make, list and revoke API keys.', ADMIN: 'all' },
  'roles.assign':              { about: 'Assign system roles and per-user overrides.', ADMIN: 'all' },
  'settings.manage':           { about: "Change the organisation's settings.", ADMIN: 'all' },
  'invitations.manage':        { about: 'Invite people to what one may give directly, and list and revoke such invitations.',
                                 ADMIN: 'all', STUDIO_ADMIN: 'students' },
  manage_students:             { about: 'Invite, approve and reject students.', STUDIO_ADMIN: 'all' },
  manage_policies:             { about: 'Write and publish the policies that users accept.', STUDIO_ADMIN: 'all' },
  'policies.view':             { about: 'Read published policies.', ACCOUNT: 'all' },
  'policies.view_acceptances': { about: 'See who accepted which policy.', ADMIN: 'all', STUDIO_ADMIN: 'all', ACCOUNT: 'self' },
});

// Sign-up policies and approvals outlast the studio, so somebody must still be able to manage them.
standIn('studio', systemRoles.ADMIN, 'manage_policies');
standIn('studio', systemRoles.ADMIN, 'manage_students');

openToApiKeys(
  'users.view',
  'users.view_email',
  'users.edit',
  'manage_policies',
  'policies.view',
  'policies.view_acceptances',
);

declare module '../access/matrix.ts' {
  interface CapabilityCatalogue extends Readonly<typeof accountMatrix> {}
}
