import { and, eq } from 'drizzle-orm';
import { allGrants, type Capability, type Grant } from '../../access/matrix.ts';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Change } from '../../graphql/change.ts';
import { badInput, conflict } from '../../graphql/errors.ts';
import { globalId } from '../../graphql/ids.ts';
import { capabilityOverrides, type SystemRole, userRoles } from '../tables.ts';
import { userResource } from '../users/policy.ts';
import { systemRoles } from './roles.ts';

export interface Override {
  readonly userId: string;
  readonly role: SystemRole;
  readonly capability: Capability;
  readonly enabled: boolean;
}

/** The grants of a role that the matrices open to a per-user override. */
export function adjustableGrants(role: SystemRole): Grant[] {
  return allGrants().filter(
    (grant) =>
      grant.role === systemRoles[role] &&
      (grant.gate?.kind === 'grantable' || grant.gate?.kind === 'switchable'),
  );
}

/** Sets and audits an override. The caller has checked the right to set it, and has locked the user. */
export async function setOverride(change: Change, override: Override): Promise<void> {
  const { userId, role, capability, enabled } = override;
  const grant = adjustableGrants(role).find((candidate) => candidate.capability === capability);
  if (!grant || !change.viewer.modules.has(grant.module)) {
    throw badInput(
      'input.capability',
      `${capability} cannot be switched for the role ${systemRoles[role].label}.`,
    );
  }
  const sameRole = and(
    eq(capabilityOverrides.userId, userRoles.userId),
    eq(capabilityOverrides.role, userRoles.role),
  );
  const [held] = await pastTheFilters(change)
    .orm.select({ enabled: capabilityOverrides.enabled })
    .from(userRoles)
    .leftJoin(capabilityOverrides, and(sameRole, eq(capabilityOverrides.capability, capability)))
    .where(and(eq(userRoles.userId, userId), eq(userRoles.role, role)));
  if (!held) {
    throw conflict(
      `This account does not have the role ${systemRoles[role].label}. Assign it first.`,
      'input.userId',
    );
  }
  await change.write
    .insert(capabilityOverrides)
    .values(override)
    .onConflictDoUpdate({
      target: [capabilityOverrides.userId, capabilityOverrides.role, capabilityOverrides.capability],
      set: { enabled },
    });
  await change.audit('accounts', {
    action: 'user.capability_changed',
    subjects: [globalId(userResource, userId)],
    before: { role, capability, enabled: held.enabled ?? grant.gate?.kind === 'switchable' },
    after: { role, capability, enabled },
  });
}
