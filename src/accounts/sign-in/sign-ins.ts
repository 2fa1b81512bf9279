import { and, eq, isNull, type SQL, sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { type AuditEvent, writeAudit } from '../../audit/log.ts';
import { only } from '../../db/columns.ts';
import type { Database } from '../../db/database.ts';
import type { Change } from '../../graphql/change.ts';
import type { Context } from '../../graphql/context.ts';
import { unauthenticated } from '../../graphql/errors.ts';
import { globalId } from '../../graphql/ids.ts';
import { HOUR, inSeconds } from '../time.ts';
import { userResource } from '../users/policy.ts';
import { signInResource } from './policy.ts';
import { type SignInRow, signIns } from './tables.ts';

/** How long a sign-in lasts that is given no refresh token. */
export const BRIEF_SIGN_IN_SECONDS = HOUR;

export interface SignedIn {
  readonly userId: string;
  readonly signInId: string;
}

/** The sign-in that the request came from. A guest and an API key have none. */
export function ownSignIn({ viewer: { identity, tokenProblem } }: Pick<Context, 'viewer'>): SignedIn {
  if (!identity?.signInId) throw unauthenticated(tokenProblem);
  return { userId: identity.userId, signInId: identity.signInId };
}

/** Records and audits a sign-in of an account that the caller has proved. */
export async function startSignIn(
  transaction: Database,
  userId: string,
  method: SignInRow['method'],
  { device, seconds = BRIEF_SIGN_IN_SECONDS }: { device?: string | null; seconds?: number } = {},
): Promise<SignedIn> {
  const { orm } = transaction;
  const values = { userId, method, device, expiresAt: inSeconds(seconds) };
  const { id } = only(await orm.insert(signIns).values(values).returning());
  const byOperator = method === 'COMMAND_LINE';
  await writeAudit(
    transaction,
    'accounts',
    { userId: byOperator ? null : userId, role: null },
    {
      action: byOperator ? 'token.issued' : 'sign_in.succeeded',
      subjects: [globalId(userResource, userId), globalId(signInResource, id)],
      after: { method },
    },
  );
  return { userId, signInId: id };
}

/** Ends an account's sign-ins, or those that match, with every token that they gave. It returns their ids. */
export async function endSignIns(change: Change, userId: string, which?: SQL): Promise<string[]> {
  const ended = await change.write
    .update(signIns)
    .set({ endedAt: sql`now()` })
    .where(and(eq(signIns.userId, userId), isNull(signIns.endedAt), which))
    .returning({ id: signIns.id });
  return ended.map(({ id }) => id);
}

/** The same, where ending them is the whole change, and so has an entry of its own. */
export async function signOut(change: Change, userId: string, which?: SQL): Promise<number> {
  const ended = await endSignIns(change, userId, which);
  const subjects = [globalId(userResource, userId), ...ended.map((id) => globalId(signInResource, id))];
  if (ended.length > 0) await change.audit('accounts', { action: 'sign_in.ended', subjects });
  return ended.length;
}

/** For what an account's owner does to it before the request is signed in. The account is added as a subject. */
export function auditAsOwner(
  change: Change,
  userId: string,
  { subjects = [], ...event }: Omit<AuditEvent, 'subjects'> & Partial<AuditEvent>,
): Promise<void> {
  const all = [...new Set([...subjects, globalId(userResource, userId)])];
  return writeAudit(pastTheFilters(change), 'accounts', { userId, role: null }, { ...event, subjects: all });
}
