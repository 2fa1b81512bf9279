import { eq } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Change } from '../../graphql/change.ts';
import type { Context } from '../../graphql/context.ts';
import { explainConstraints } from '../../graphql/database-errors.ts';
import { badInput, conflict } from '../../graphql/errors.ts';
import { queueMail } from '../../mail/outbox.ts';
import { emailChangedLetter, emailTakenLetter } from '../links/letters.ts';
import { deadLink, findLink, mailLinks, useLink, voidLinks } from '../links/mailed-links.ts';
import { PAGES } from '../links/paths.ts';
import { providerLinks } from '../provider/tables.ts';
import { confirmPassword, holdProof } from '../sign-in/check-password.ts';
import { auditAsOwner } from '../sign-in/sign-ins.ts';
import { type UserRow, users } from '../tables.ts';
import { limitMailTo } from './mail-limits.ts';

explainConstraints({
  users_email: () => conflict('An account with this email exists already. Use another.'),
});

/** If the email has an account, tells its owner so by mail, since the caller must not learn it. */
export async function warnIfTaken(change: Change, email: string): Promise<boolean> {
  if ((await pastTheFilters(change).orm.$count(users, eq(users.email, email))) === 0) return false;
  await queueMail(
    change,
    emailTakenLetter(email, change.context.services.publicUrl() + PAGES.forgotPassword),
  );
  return true;
}

/** Whatever the old mailbox could open goes with it. The caller has locked the account, and audits. */
export async function replaceEmail(change: Change, user: UserRow, email: string): Promise<void> {
  await change.write.update(users).set({ email }).where(eq(users.id, user.id));
  await voidLinks(change, user.id);
  await change.write.delete(providerLinks).where(eq(providerLinks.userId, user.id));
  await queueMail(change, emailChangedLetter(user.email));
}

export async function requestEmailChange(
  context: Context,
  input: { email: string; password: string },
): Promise<void> {
  const { userId } = context;
  const { email } = input;
  const proof = await confirmPassword(context, userId, input.password, 'input.password');
  if (email === proof.user.email)
    throw badInput('input.email', 'This is your email already. Give the new one.');
  await limitMailTo(context, email);
  await context.change(async (change) => {
    await holdProof(change, proof);
    // Only the newest request stands, so that a mistyped address can be taken back.
    await voidLinks(change, userId, 'CONFIRM_EMAIL');
    if (!(await warnIfTaken(change, email))) await mailLinks(change, 'confirm', [{ userId, email }]);
    await auditAsOwner(change, userId, { action: 'user.email_change_requested', after: { email } });
  });
}

export async function resendEmailConfirmation(context: Context, user: UserRow): Promise<void> {
  if (!user.mailboxUnproven) throw conflict('Your email needs no confirming.');
  await limitMailTo(context, user.email);
  await context.change((change) => mailLinks(change, 'confirm', [{ userId: user.id, email: user.email }]));
}

export interface Confirmation {
  readonly token: string;
  readonly password: string;
}

export async function emailToConfirm(context: Context, token: string): Promise<string | undefined> {
  return (await findLink(pastTheFilters(context), 'CONFIRM_EMAIL', token))?.email;
}

/** It takes the password too, or the mailbox's owner could be tricked into vouching for a stranger's account. */
export async function confirmEmail(context: Context, { token, password }: Confirmation): Promise<void> {
  const link = await findLink(pastTheFilters(context), 'CONFIRM_EMAIL', token);
  if (!link) throw deadLink();
  const { userId, email } = link;
  const proof = await confirmPassword(context, userId, password, 'input.password');
  await context.change(async (change) => {
    await holdProof(change, proof);
    await useLink(change, link);
    await change.write.update(users).set({ mailboxUnproven: false }).where(eq(users.id, userId));
    if (email === proof.user.email) return auditAsOwner(change, userId, { action: 'user.email_confirmed' });
    await replaceEmail(change, proof.user, email);
    await auditAsOwner(change, userId, {
      action: 'user.email_changed',
      before: { email: proof.user.email },
      after: { email },
    });
  });
}
