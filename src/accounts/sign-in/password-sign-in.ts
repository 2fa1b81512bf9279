import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Context } from '../../graphql/context.ts';
import { unauthenticated } from '../../graphql/errors.ts';
import { type AccessToken, issueAccessToken } from './access-tokens.ts';
import { checkPassword, holdProof, WRONG_PASSWORD } from './check-password.ts';
import { startSignIn } from './sign-ins.ts';

export async function signInWithPassword(
  context: Context,
  email: string,
  password: string,
): Promise<AccessToken> {
  const proof = await checkPassword(context, email, password);
  if (!proof) throw unauthenticated(WRONG_PASSWORD);
  if (proof.user.status !== 'ACTIVE') throw unauthenticated('This account is not active. Ask an Admin.');
  const identity = await context.change(async (change) => {
    await holdProof(change, proof);
    return startSignIn(pastTheFilters(change), proof.user.id, 'PASSWORD');
  });
  return issueAccessToken(context.services.signer, identity);
}
