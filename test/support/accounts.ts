import { randomUUID } from 'node:crypto';
import type { Capability, SystemRole } from '../generated/graphql.ts';
import type { Ambit } from './ambit.ts';
import { graphql } from './graphql.ts';

export const CreateUser = graphql(
  `mutation CreateUser($input: CreateUserInput!) { createUser(input: $input) { id } }`,
);
export const SetCapabilityOverride = graphql(
  `mutation SetCapabilityOverride($input: SetCapabilityOverrideInput!) { setCapabilityOverride(input: $input) { id } }`,
);

export const uniqueEmail = (label = 'user') =>
  `${label.toLowerCase()}-${randomUUID().slice(0, 8)}@example.org`;

/** A new account with these system roles, signed in. */
export async function addUser(
  ambit: Ambit,
  roles: SystemRole[] = [],
  name = `Sample ${roles.join(' ') || 'user'}`,
) {
  const email = uniqueEmail(roles[0]);
  const { createUser } = await ambit.admin.ok(CreateUser, { input: { email, name, roles } });
  return { id: createUser!.id, email, name, client: await ambit.as(email) };
}

export async function grantToCoach(ambit: Ambit, userId: string, ...capabilities: Capability[]) {
  for (const capability of capabilities) {
    await ambit.admin.ok(SetCapabilityOverride, {
      input: { userId, role: 'COACH', capability, enabled: true },
    });
  }
}
