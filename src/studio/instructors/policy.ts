import { always, and, type Condition, equals, exists, is, lacks, or } from '../../access/condition.ts';
import { extendMatrix } from '../../access/matrix.ts';
import { defineResource, scope } from '../../access/resource.ts';
import { viewerId } from '../../access/role.ts';
import { systemRoles } from '../../accounts/roles/roles.ts';
import {
  accessSettings,
  capabilityOverrides,
  type SystemRole,
  userRoles,
  users,
} from '../../accounts/tables.ts';
import { userResource } from '../../accounts/users/policy.ts';
import { bookings } from '../bookings/tables.ts';
import '../matrix.ts';
import { offerings } from '../offerings/tables.ts';
import { withheldCapabilities } from './tables.ts';
import { instructs } from './teaching.ts';

const hasRole = (...roles: SystemRole[]): Condition =>
  exists(users.id, userRoles.userId, is(userRoles.role, ...roles));
const offers = (where: Condition): Condition => exists(users.id, offerings.instructorId, where);

// An Admin, who has no Instructor role, shows as an instructor only once they offer something.
userResource.extend({
  scopes: {
    studio: scope(
      "this account is an instructor's or a student's",
      or(hasRole('INSTRUCTOR', 'STUDENT'), offers(always), exists(users.id, bookings.studentId, always)),
    ),
    ownStudents: scope(
      'this student has booked with them',
      exists(users.id, bookings.studentId, equals(bookings.instructorId, viewerId)),
    ),
    instructors: scope(
      "this account is an active instructor's",
      and(instructs, or(hasRole('INSTRUCTOR'), offers(is(offerings.published, true)))),
    ),
    ownInstructors: scope(
      'they have booked with this instructor',
      exists(users.id, bookings.instructorId, equals(bookings.studentId, viewerId)),
    ),
  },
});

const nameAndEmail = { STUDIO_ADMIN: 'studio', INSTRUCTOR: 'ownStudents' };
extendMatrix('studio', systemRoles, 'users.view', {
  ...nameAndEmail,
  STUDENT: ['instructors', 'ownInstructors'],
});
extendMatrix('studio', systemRoles, 'users.view_email', nameAndEmail);

export const instructorResource = defineResource({
  name: 'User',
  table: users,
  view: 'manage_instructors',
  only: hasRole('INSTRUCTOR'),
});

/** Those for whom the viewer may make an offering. */
export const activeInstructorResource = defineResource({
  name: 'User',
  table: users,
  view: 'manage_offerings',
  scopes: { own: scope('this account is their own', equals(users.id, viewerId)) },
  only: instructs,
});

export const studentResource = defineResource({
  name: 'User',
  table: users,
  view: ['manage_billing', 'manage_students'],
  only: hasRole('STUDENT'),
});

/** The switches that are off, and have effect. No override binds an Admin. */
export const deniedSwitchResource = defineResource({
  name: 'CapabilityOverride',
  table: capabilityOverrides,
  view: 'manage_instructors',
  only: and(
    is(capabilityOverrides.role, 'INSTRUCTOR'),
    is(capabilityOverrides.enabled, false),
    lacks(capabilityOverrides.userId, userRoles.userId, is(userRoles.role, 'ADMIN')),
  ),
});

export const withheldResource = defineResource({
  name: 'WithheldCapability',
  table: withheldCapabilities,
  view: 'manage_instructors',
});

export const accessSettingsResource = defineResource({
  name: 'AccessSettings',
  table: accessSettings,
  view: 'settings.manage',
});
