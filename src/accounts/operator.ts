import { and, eq, inArray } from 'drizzle-orm';
import { NOBODY, writeAudit } from '../audit/log.ts';
import type { Pool } from '../db/database.ts';
import { StartupError } from '../db/startup-error.ts';
import { issueAccessToken } from './sign-in/access-tokens.ts';
import { hashPassword } from './sign-in/passwords.ts';
import { type SignedIn, startSignIn } from './sign-in/sign-ins.ts';
import type { Signer } from './sign-in/signer.ts';
import { passwords } from './sign-in/tables.ts';
import { userRoles, users } from './tables.ts';
import { accountCreated, insertAccount, type NewAccount } from './users/create-account.ts';

// What the operator does from the command line. Holding the database is their authority.

export async function createAdmin(
  pool: Pool,
  admin: { email: string; name: string; password: string },
): Promise<void> {
  const hash = await hashPassword(admin.password);
  const account: NewAccount = { email: admin.email, name: admin.name, roles: ['ADMIN'] };
  await pool.transaction(async (transaction) => {
    const userId = await insertAccount(transaction.orm, account);
    if (!userId)
      throw new StartupError(`An account with the email ${admin.email} exists already. Use another email.`);
    await transaction.orm.insert(passwords).values({ userId, hash });
    await writeAudit(transaction, 'accounts', NOBODY, accountCreated(userId, account));
  });
}

export async function hasActiveAdmin({ orm }: Pool): Promise<boolean> {
  const admins = await orm
    .select({ id: users.id })
    .from(users)
    .innerJoin(userRoles, eq(userRoles.userId, users.id))
    .where(and(eq(userRoles.role, 'ADMIN'), eq(users.status, 'ACTIVE')))
    .limit(1);
  return admins.length > 0;
}

/** One access token for each email, in order. If any has no active account, none is issued. */
export async function issueTokens(
  pool: Pool,
  signer: Signer,
  emails: string[],
  seconds: number,
): Promise<string[]> {
  const started = await pool.transaction(async (transaction) => {
    const active = await transaction.orm
      .select({ id: users.id, email: users.email })
      .from(users)
      .where(and(inArray(users.email, emails), eq(users.status, 'ACTIVE')));
    const idsByEmail = new Map(active.map(({ id, email }) => [email, id]));
    const signIns: SignedIn[] = [];
    for (const email of emails) {
      const userId = idsByEmail.get(email);
      if (!userId) throw new StartupError(`No active account has the email ${email}.`);
      signIns.push(await startSignIn(transaction, userId, 'COMMAND_LINE', { seconds }));
    }
    return signIns;
  });
  const tokens: string[] = [];
  for (const signedIn of started)
    tokens.push((await issueAccessToken(signer, signedIn, seconds)).accessToken);
  return tokens;
}
