import { and, eq, gt, type SQL, sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Change } from '../../graphql/change.ts';
import type { Context } from '../../graphql/context.ts';
import { badInput, type ClientError, conflict, forbidden, unauthenticated } from '../../graphql/errors.ts';
import { globalId } from '../../graphql/ids.ts';
import { mailLinks } from '../links/mailed-links.ts';
import { recordAcceptances, signupPolicies } from '../policies/acceptances.ts';
import { ACCEPTED_PATH } from '../policies/newcomers.ts';
import type { PolicyVersionRow } from '../policies/tables.ts';
import { assertOpenToAll, readRegistrationSettings } from '../registration/settings.ts';
import { hashOf } from '../secrets.ts';
import { hashPassword, newPassword } from '../sign-in/passwords.ts';
import { auditAsOwner, ownSignIn, type SignedIn, startSignIn } from '../sign-in/sign-ins.ts';
import { passwords } from '../sign-in/tables.ts';
import { users } from '../tables.ts';
import { accountCreated, insertAccount } from '../users/create-account.ts';
import { lockAccount } from '../users/lock-account.ts';
import { giftsOf } from './inviter.ts';
import { invitationResource } from './policy.ts';
import { type InvitationRow, invitations } from './tables.ts';

export interface RegistrationForm {
  readonly email: string | null;
  readonly hasAccount: boolean;
  readonly policies: PolicyVersionRow[];
}

export interface Acceptance {
  readonly token: string;
  readonly name?: string | null;
  readonly password?: string | null;
  readonly acceptedPolicyVersionIds?: readonly string[] | null;
  readonly device?: string | null;
}

async function noInvitation(holder: Context | Change): Promise<ClientError> {
  const { mode } = await readRegistrationSettings(holder);
  const mend = mode === 'INVITE' ? 'Registration is by invitation only, so ask' : 'Ask';
  return forbidden(`This invitation has expired, has been used or is not valid. ${mend} for a new one.`);
}

const ownerOnly = (): ClientError =>
  conflict('This email has an account. Sign in to it, and then accept the invitation.');

const pendingWith = (token: string): SQL | undefined =>
  and(
    eq(invitations.tokenHash, hashOf(token)),
    eq(invitations.status, 'PENDING'),
    gt(invitations.expiresAt, sql`now()`),
  );

async function lookUp(context: Context, token: string): Promise<{ email: string; accountId: string | null }> {
  const [found] = await pastTheFilters(context)
    .orm.select({ email: invitations.email, accountId: users.id })
    .from(invitations)
    .leftJoin(users, eq(users.email, invitations.email))
    .where(pendingWith(token));
  if (!found) throw await noInvitation(context);
  return found;
}

export async function registrationForm(
  context: Context,
  token: string | null | undefined,
): Promise<RegistrationForm> {
  if (!token) await assertOpenToAll(context);
  const invited = token ? await lookUp(context, token) : undefined;
  const hasAccount = Boolean(invited?.accountId);
  return { email: invited?.email ?? null, hasAccount, policies: await signupPolicies(context) };
}

/** Checks the token again, under a lock: of several attempts at once, the later ones find it used. */
async function claim(change: Change, token: string): Promise<InvitationRow> {
  const [invitation] = await pastTheFilters(change)
    .orm.select()
    .from(invitations)
    .where(pendingWith(token))
    .for('update');
  if (!invitation) throw await noInvitation(change);
  return invitation;
}

async function markAccepted(change: Change, { id }: InvitationRow, userId: string): Promise<void> {
  await change.write
    .update(invitations)
    .set({ status: 'ACCEPTED', acceptedById: userId, acceptedAt: sql`now()` })
    .where(eq(invitations.id, id));
  await auditAsOwner(change, userId, {
    action: 'invitation.accepted',
    subjects: [globalId(invitationResource, id)],
  });
}

export async function acceptInvitation(context: Context, input: Acceptance): Promise<SignedIn> {
  const { accountId } = await lookUp(context, input.token);
  if (!accountId) return acceptAsNewcomer(context, input);
  const { identity, tokenProblem } = context.viewer;
  if (tokenProblem) throw unauthenticated(tokenProblem);
  if (!identity?.signInId || identity.userId !== accountId) throw ownerOnly();
  const signedIn = ownSignIn(context);
  await context.change((change) => acceptAsOwner(change, input.token, accountId));
  return signedIn;
}

async function acceptAsNewcomer(context: Context, input: Acceptance): Promise<SignedIn> {
  const { name } = input;
  if (!name) throw badInput('input.name', 'Give the name to show to others.');
  const password = newPassword.safeParse(input.password ?? '');
  if (!password.success) throw badInput('input.password', password.error.issues[0]?.message ?? '');
  const hash = await hashPassword(password.data);

  return context.change(async (change) => {
    const invitation = await claim(change, input.token);
    const { email, linkShown } = invitation;
    const gifts = await giftsOf(change, invitation, false);
    const userId = await insertAccount(change.write, { email, name, mailboxUnproven: linkShown });
    if (!userId) throw ownerOnly();
    await change.write.insert(passwords).values({ userId, hash });
    const acceptedVersionIds = input.acceptedPolicyVersionIds ?? [];
    await recordAcceptances(change, { userId, acceptedVersionIds, purpose: 'SIGNUP', path: ACCEPTED_PATH });
    await auditAsOwner(change, userId, accountCreated(userId, { email, name }));
    for (const give of gifts) await give(userId);
    await markAccepted(change, invitation, userId);
    if (linkShown) await mailLinks(change, 'confirm', [{ userId, email }]);
    return startSignIn(pastTheFilters(change), userId, 'LINK', { device: input.device });
  });
}

/** The account gains what the invitation carries. Its name and password stay. */
async function acceptAsOwner(change: Change, token: string, userId: string): Promise<void> {
  const invitation = await claim(change, token);
  const user = await lockAccount(change, eq(users.id, userId));
  if (user?.email !== invitation.email) throw ownerOnly();
  const gifts = await giftsOf(change, invitation, true);
  if (!invitation.linkShown)
    await change.write.update(users).set({ mailboxUnproven: false }).where(eq(users.id, userId));
  for (const give of gifts) await give(userId);
  await markAccepted(change, invitation, userId);
}
