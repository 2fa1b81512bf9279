import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Context } from '../../graphql/context.ts';
import { unauthenticated } from '../../graphql/errors.ts';
import { auditFailedSignIn, checkPassword, holdProof, WRONG_PASSWORD } from './check-password.ts';
import { type SignedIn, startSignIn } from './sign-ins.ts';

export const NOT_ACTIVE = {
  PENDING: 'This account is waiting for approval. You will get a mail when it is decided.',
  DEACTIVATED: 'This account is not active. Ask an Admin.',
};

export async function signInWithPassword(
  context: Context,
  { email, password, device }: { email: string; password: string; device?: string | null },
): Promise<SignedIn> {
  const proof = await checkPassword(context, email, password);
  if (!proof) throw unauthenticated(WRONG_PASSWORD);
  const { id, status } = proof.user;
  if (status !== 'ACTIVE') {
    await auditFailedSignIn(context, 'PASSWORD', id);
    throw unauthenticated(NOT_ACTIVE[status]);
  }
  return context.change(async (change) => {
    await holdProof(change, proof);
    return startSignIn(pastTheFilters(change), id, 'PASSWORD', { device });
  });
}
