import { sql } from 'drizzle-orm';
import { defineRole, type Module, type Role, type RoleSource } from '../../access/role.ts';
import type { SystemRole } from '../tables.ts';

/**
 * Every account's own standing, its system roles with their overrides, and the
 * two studio roles that the access settings imply for an Admin. No override binds an Admin.
 */
const systemRoleSource: RoleSource = {
  module: 'accounts',
  query: sql`
    select id as user_id, 'ACCOUNT' as role, null as place, '{}'::text[] as granted, '{}'::text[] as denied
    from users
    union all
    select held.user_id, held.role, null,
      array(select capability from capability_overrides
        where user_id = held.user_id and role = held.role and enabled),
      array(select capability from capability_overrides
        where user_id = held.user_id and role = held.role and not enabled
          and not exists (select from user_roles where user_id = held.user_id and role = 'ADMIN'))
    from user_roles held
    union all
    select user_id, role, 'by being an Admin', '{}', '{}'
    from implied_roles`,
};

/** `ACCOUNT` is held by every active account. */
export const systemRoles: Readonly<Record<SystemRole | 'ACCOUNT', Role>> = {
  ACCOUNT: defineRole(systemRoleSource, 'ACCOUNT', 'Any account'),
  ADMIN: defineRole(systemRoleSource, 'ADMIN', 'Admin'),
  COACH: defineRole(systemRoleSource, 'COACH', 'Coach', 'programs'),
  STUDIO_ADMIN: defineRole(systemRoleSource, 'STUDIO_ADMIN', 'Studio admin', 'studio'),
  INSTRUCTOR: defineRole(systemRoleSource, 'INSTRUCTOR', 'Instructor', 'studio'),
  STUDENT: defineRole(systemRoleSource, 'STUDENT', 'Student', 'studio'),
  CONTACTS_USER: defineRole(systemRoleSource, 'CONTACTS_USER', 'Contacts user', 'contacts'),
};

/** What someone who joins becomes, unless they are invited to more. */
export function defaultRole(modules: ReadonlySet<Module>): SystemRole | null {
  return modules.has(systemRoles.STUDENT.module) ? 'STUDENT' : null;
}
