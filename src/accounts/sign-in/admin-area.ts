import { builder } from '../../graphql/builder.ts';
import { globalId } from '../../graphql/ids.ts';
import { anyone, requires } from '../../graphql/rule.ts';
import { MINUTE } from '../time.ts';
import { userResource } from '../users/policy.ts';
import { type AccessToken, issueAccessToken } from './access-tokens.ts';
import { confirmPassword } from './check-password.ts';
import { anyPassword } from './passwords.ts';

const ADMIN_AREA_SECONDS = 15 * MINUTE;

const AdminAreaToken = builder.objectRef<AccessToken>('AdminAreaToken').implement({
  description: 'An access token for the admin area. It cannot be refreshed.',
  access: anyone,
  fields: (t) => ({
    accessToken: t.exposeString('accessToken', { description: 'Send it in place of the usual one.' }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it stops working.' }),
  }),
});

builder.mutationField('enterAdminArea', (t) =>
  t.field({
    type: AdminAreaToken,
    nullable: true,
    description: "Gives an Admin 15 minutes with everyone's contact records and the right to change emails.",
    access: requires('admin_area.enter'),
    args: {
      password: t.arg.string({ required: true, validate: anyPassword, description: 'Their password.' }),
    },
    resolve: async (_, { password }, context) => {
      const { userId } = context;
      const signInId = context.viewer.identity?.signInId;
      await confirmPassword(context, userId, password, 'password');
      await context.audit('accounts', {
        action: 'admin_area.entered',
        subjects: [globalId(userResource, userId)],
      });
      return issueAccessToken(
        context.services.signer,
        { userId, signInId, inAdminArea: true },
        ADMIN_AREA_SECONDS,
      );
    },
  }),
);
