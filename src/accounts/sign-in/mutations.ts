import { builder } from '../../graphql/builder.ts';
import { email } from '../../graphql/inputs.ts';
import { anyone } from '../../graphql/rule.ts';
import type { AccessToken } from './access-tokens.ts';
import { signInWithPassword } from './password-sign-in.ts';
import { anyPassword } from './passwords.ts';

const Tokens = builder.objectRef<AccessToken>('Tokens').implement({
  description: 'What a sign-in gives.',
  access: anyone,
  fields: (t) => ({
    accessToken: t.exposeString('accessToken', {
      description: 'Send it as `Authorization: Bearer <token>`.',
    }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      description: 'When the access token stops working.',
    }),
  }),
});

const SignInInput = builder.inputType('SignInInput', {
  description: 'An email and its password.',
  fields: (t) => ({
    email: t.string({
      required: true,
      validate: email,
      description: 'Its case and outer spaces do not matter.',
    }),
    password: t.string({ required: true, validate: anyPassword, description: "The account's password." }),
  }),
});

builder.mutationField('signIn', (t) =>
  t.field({
    type: Tokens,
    nullable: true,
    description: 'Signs in with a password. A wrong password and an unknown email get the same error.',
    access: anyone,
    args: { input: t.arg({ type: SignInInput, required: true }) },
    resolve: (_, { input }, context) => signInWithPassword(context, input.email, input.password),
  }),
);
