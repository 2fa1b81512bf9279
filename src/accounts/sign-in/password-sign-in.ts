import { eq } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { NOBODY, writeAudit } from '../../audit/log.ts';
import type { Allowance } from '../../db/counters.ts';
import type { Context } from '../../graphql/context.ts';
import { unauthenticated } from '../../graphql/errors.ts';
import { globalId } from '../../graphql/ids.ts';
import { users } from '../tables.ts';
import { userResource } from '../users/policy.ts';
import { type AccessToken, issueAccessToken } from './access-tokens.ts';
import { verifyPassword } from './passwords.ts';
import { startSignIn } from './sign-ins.ts';
import { passwords } from './tables.ts';

const PER_ADDRESS: Allowance = { name: 'wrong passwords from this address', attempts: 100, seconds: 15 * 60 };
const PER_ACCOUNT: Allowance = { name: 'wrong passwords for this email', attempts: 10, seconds: 15 * 60 };

export async function signInWithPassword(
  context: Context,
  email: string,
  password: string,
): Promise<AccessToken> {
  const { address } = context.caller;
  const { counters, signer } = context.services;
  // Counted first and given back on success, so that attempts sent together cannot outrun the limit.
  await context.spend(PER_ADDRESS, address);
  await context.spend(PER_ACCOUNT, email);

  const database = pastTheFilters(context);
  const [account] = await database.orm
    .select({ id: users.id, status: users.status, hash: passwords.hash })
    .from(users)
    .leftJoin(passwords, eq(passwords.userId, users.id))
    .where(eq(users.email, email));
  const correct = await verifyPassword(password, account?.hash ?? undefined);
  if (!account || !correct || account.status !== 'ACTIVE') {
    const subjects = account ? [globalId(userResource, account.id)] : [];
    await writeAudit(database, 'accounts', NOBODY, {
      action: 'sign_in.failed',
      subjects,
      after: { address },
    });
    throw unauthenticated(
      correct ? 'This account is not active. Ask an Admin.' : 'The email or the password is wrong.',
    );
  }

  await Promise.all([counters.add(PER_ADDRESS, address, -1), counters.add(PER_ACCOUNT, email, -1)]);
  const identity = await context.change((change) =>
    startSignIn(pastTheFilters(change), account.id, 'PASSWORD'),
  );
  return issueAccessToken(signer, identity);
}
