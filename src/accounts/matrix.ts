import { defineMatrix, grantable, inAdminArea, standIn } from '../access/matrix.ts';
import { systemRoles } from './roles/roles.ts';

// biome-ignore format: a table
export const accountMatrix = defineMatrix('accounts', systemRoles, {
  'users.view':           { about: "See an account's name.", ADMIN: 'all', COACH: 'all', ACCOUNT: 'self' },
  'users.view_email':     { about: "See an account's email.", ADMIN: 'all', COACH: 'all', ACCOUNT: 'self' },
  'users.view_details':   { about: "See an account's status, system roles and overrides.", ADMIN: 'all', ACCOUNT: 'self' },
  'users.create':         { about: 'Create accounts.', ADMIN: 'all', COACH: 'all' },
  'users.edit':           { about: "Change an account's name.", ADMIN: 'all', COACH: grantable('participants') },
  'users.deactivate':     { about: 'Deactivate and reactivate accounts.', ADMIN: 'all', COACH: grantable('participants') },
  'users.reset_password': { about: 'Mail an account a link to set its password.', ADMIN: 'all', COACH: grantable('participants') },
  'users.change_email':   { about: "Change another account's email.", ADMIN: inAdminArea('all') },
  'admin_area.enter':     { about: 'Enter the admin area.', ADMIN: 'all' },
  'policies.view':        { about: 'Read published policies.', ACCOUNT: 'all' },
  'policies.view_acceptances': { about: 'See who accepted which policy.', ADMIN: 'all', STUDIO_ADMIN: 'all', ACCOUNT: 'self' },
  'roles.assign':         { about: 'Assign system roles and per-user overrides.', ADMIN: 'all' },
  'settings.manage':      { about: "Change the organisation's settings.", ADMIN: 'all' },
  manage_students:        { about: 'Invite, approve and reject students.', STUDIO_ADMIN: 'all' },
  manage_policies:        { about: 'Write and publish the policies that users accept.', STUDIO_ADMIN: 'all' },
});

// Sign-up policies and approvals outlast the studio, so somebody must still be able to manage them.
standIn('studio', systemRoles.ADMIN, 'manage_policies');
standIn('studio', systemRoles.ADMIN, 'manage_students');

declare module '../access/matrix.ts' {
  interface CapabilityCatalogue extends Readonly<typeof accountMatrix> {}
}
