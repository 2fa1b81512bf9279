import { CapabilityEnum } from '../../graphql/capability-enum.ts';
import { idOf } from '../../graphql/ids.ts';
import { inputMutation } from '../../graphql/mutation.ts';
import { requires } from '../../graphql/rule.ts';
import { SystemRoleEnum, User } from '../users/types.ts';
import { setOverride } from './overrides.ts';

inputMutation('setCapabilityOverride', {
  type: User,
  description: "Grants or withdraws an adjustable capability, such as a coach's. Other roles are left alone.",
  access: requires('roles.assign'),
  input: (t) => ({
    userId: t.id({ required: true, validate: idOf(User), description: 'The account.' }),
    role: t.field({ type: SystemRoleEnum, required: true, description: 'A role that it holds.' }),
    capability: t.field({
      type: CapabilityEnum,
      required: true,
      description: 'One that is adjustable for the role.',
    }),
    enabled: t.boolean({ required: true, description: 'Whether the role gives it to this account.' }),
  }),
  change: async (change, input) => {
    const user = await change.lock(User.resource, input.userId, 'roles.assign', 'input.userId');
    await setOverride(change, input);
    return user.id;
  },
});
