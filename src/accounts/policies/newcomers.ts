import { eq } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Change } from '../../graphql/change.ts';
import type { Context } from '../../graphql/context.ts';
import { providerLinks } from '../provider/tables.ts';
import { passwords } from '../sign-in/tables.ts';
import { recordAcceptances } from './acceptances.ts';

export const ACCEPTED_PATH = 'input.acceptedPolicyVersionIds';

/** Someone else made the account, and its owner has not yet got a way into it. */
export async function isNewcomer(holder: Context | Change, userId: string): Promise<boolean> {
  const { orm } = pastTheFilters(holder);
  if ((await orm.$count(passwords, eq(passwords.userId, userId))) > 0) return false;
  return (await orm.$count(providerLinks, eq(providerLinks.userId, userId))) === 0;
}

/** Call it before giving an account a password or a provider link. */
export async function acceptIfNewcomer(
  change: Change,
  userId: string,
  accepted: readonly string[] | null | undefined,
): Promise<void> {
  if (!(await isNewcomer(change, userId))) return;
  await recordAcceptances(change, {
    userId,
    acceptedVersionIds: accepted ?? [],
    purpose: 'SIGNUP',
    path: ACCEPTED_PATH,
  });
}
