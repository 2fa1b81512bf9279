import { and, eq, gt, isNull, lt, sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { only } from '../../db/columns.ts';
import type { Database } from '../../db/database.ts';
import { prepare } from '../../db/statement.ts';
import type { Change } from '../../graphql/change.ts';
import type { Context } from '../../graphql/context.ts';
import { unauthenticated } from '../../graphql/errors.ts';
import { globalId } from '../../graphql/ids.ts';
import { hashOf, newSecret } from '../secrets.ts';
import { users } from '../tables.ts';
import { DAY, inSeconds, MINUTE } from '../time.ts';
import { userResource } from '../users/policy.ts';
import { type AccessToken, issueAccessToken } from './access-tokens.ts';
import { signInResource } from './policy.ts';
import { endSignIns, type SignedIn } from './sign-ins.ts';
import { refreshTokens, signIns } from './tables.ts';

/** A sign-in ends when it has not been refreshed for this long. */
const IDLE_SECONDS = 30 * DAY;
/** A used token still works for this long, since phones lose replies and send again. */
const GRACE_SECONDS = MINUTE;

export interface Tokens extends AccessToken {
  readonly refreshToken: string;
}

const insertToken = prepare(sql`
  with extended as (
    update ${signIns} set expires_at = ${sql.placeholder('expiresAt')}, refreshed_at = now()
    where id = ${sql.placeholder('signInId')} returning id)
  insert into ${refreshTokens} (token_hash, sign_in_id) select ${sql.placeholder('hash')}, id from extended`);

async function addRefreshToken(database: Database, signInId: string): Promise<string> {
  const token = newSecret();
  await database.run(insertToken, { signInId, hash: hashOf(token), expiresAt: inSeconds(IDLE_SECONDS) });
  return token;
}

/** The pair for a sign-in that has committed. */
export async function tokensFor(context: Context, signedIn: SignedIn): Promise<Tokens> {
  const refreshToken = await addRefreshToken(pastTheFilters(context), signedIn.signInId);
  return { ...(await issueAccessToken(context.services.signer, signedIn)), refreshToken };
}

export async function refresh(context: Context, token: string): Promise<Tokens> {
  // The refusal comes after the commit, since a replay's ending of the sign-in must last.
  const rotated = await context.change((change) => rotate(change, hashOf(token)));
  if (!rotated)
    throw unauthenticated('This refresh token is not valid, or its sign-in has ended. Sign in again.');
  const { refreshToken, ...signedIn } = rotated;
  return { ...(await issueAccessToken(context.services.signer, signedIn)), refreshToken };
}

async function rotate(
  change: Change,
  hash: string,
): Promise<(SignedIn & { refreshToken: string }) | undefined> {
  const database = pastTheFilters(change);
  const { orm } = database;
  const presented = eq(refreshTokens.tokenHash, hash);
  const [signIn] = await orm
    .select({ userId: signIns.userId, signInId: signIns.id })
    .from(refreshTokens)
    .innerJoin(signIns, eq(signIns.id, refreshTokens.signInId))
    .innerJoin(users, eq(users.id, signIns.userId))
    .where(
      and(presented, isNull(signIns.endedAt), gt(signIns.expiresAt, sql`now()`), eq(users.status, 'ACTIVE')),
    )
    .for('no key update', { of: signIns });
  if (!signIn) return undefined;
  const { userId, signInId } = signIn;

  // Read again under the lock, since a refresh that held it may have used this token.
  const late = sql<boolean | null>`${refreshTokens.usedAt} < now() - make_interval(secs => ${GRACE_SECONDS})`;
  const state = only(
    await orm.select({ usedAt: refreshTokens.usedAt, late }).from(refreshTokens).where(presented),
  );
  if (state.late) {
    await endSignIns(change, userId, eq(signIns.id, signInId));
    const subjects = [globalId(userResource, userId), globalId(signInResource, signInId)];
    await change.audit('accounts', { action: 'sign_in.token_replayed', subjects });
    return undefined;
  }
  if (!state.usedAt) {
    const ofSignIn = eq(refreshTokens.signInId, signInId);
    // Its twins from a repeated request retire with it, so that a sign-in never forks into two lasting chains.
    await orm
      .update(refreshTokens)
      .set({ usedAt: sql`now()` })
      .where(and(ofSignIn, isNull(refreshTokens.usedAt)));
    await orm.delete(refreshTokens).where(and(ofSignIn, lt(refreshTokens.usedAt, inSeconds(-IDLE_SECONDS))));
  }
  return { ...signIn, refreshToken: await addRefreshToken(database, signInId) };
}
