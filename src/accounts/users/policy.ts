import { equals, is } from '../../access/condition.ts';
import { defineResource, scope } from '../../access/resource.ts';
import { viewerId } from '../../access/role.ts';
import '../matrix.ts';
import { capabilityOverrides, userRoles, users } from '../tables.ts';

/** Other modules add the people whom their own users may see. */
export const userResource = defineResource({
  name: 'User',
  table: users,
  view: 'users.view',
  actions: [
    'users.view_email',
    'users.view_details',
    'users.edit',
    'users.deactivate',
    'users.reset_password',
    'users.change_email',
    'roles.assign',
    'manage_students',
  ],
  scopes: {
    self: scope('this is their own account', equals(users.id, viewerId)),
    applicants: scope('this account is waiting for approval', is(users.status, 'PENDING')),
  },
});

export const userRoleResource = defineResource({
  name: 'UserRole',
  table: userRoles,
  view: 'users.view_details',
  scopes: { self: scope('this is their own role', equals(userRoles.userId, viewerId)) },
});

export const overrideResource = defineResource({
  name: 'CapabilityOverride',
  table: capabilityOverrides,
  view: 'users.view_details',
  scopes: { self: scope('this is their own override', equals(capabilityOverrides.userId, viewerId)) },
});
