import type { AuditEvent } from '../../audit/log.ts';
import type { Change } from '../../graphql/change.ts';
import { conflict, type InputPath } from '../../graphql/errors.ts';
import { globalId } from '../../graphql/ids.ts';
import { mailLinks } from '../links/mailed-links.ts';
import { type SystemRole, type UserRow, userRoles, users } from '../tables.ts';
import { userResource } from './policy.ts';

export interface NewAccount {
  /** Trimmed and in lower case. */
  readonly email: string;
  readonly name: string;
  readonly roles?: readonly SystemRole[];
  readonly status?: UserRow['status'];
  readonly mailboxUnproven?: boolean;
}

/** The new account's id, or null if the email has an account, which is left untouched. */
export async function insertAccount(
  write: Change['write'],
  { email, name, roles = [], status, mailboxUnproven }: NewAccount,
): Promise<string | null> {
  const [user] = await write
    .insert(users)
    .values({ email, name, status, mailboxUnproven })
    .onConflictDoNothing()
    .returning({ id: users.id });
  if (!user) return null;
  if (roles.length > 0)
    await write.insert(userRoles).values(roles.map((role) => ({ userId: user.id, role })));
  return user.id;
}

export function accountCreated(userId: string, { email, name, roles = [] }: NewAccount): AuditEvent {
  return {
    action: 'user.created',
    subjects: [globalId(userResource, userId)],
    after: { email, name, roles },
  };
}

/**
 * Makes and audits an account for someone else, and mails them a link to set its password.
 * It returns null if the email has an account.
 * The caller has checked the right to create it and to give its roles.
 */
export async function createAccount(
  change: Change,
  account: NewAccount,
  cohortId?: string,
): Promise<string | null> {
  const userId = await insertAccount(change.write, account);
  if (!userId) return null;
  await change.audit(cohortId ? 'programs' : 'accounts', { ...accountCreated(userId, account), cohortId });
  await mailLinks(change, 'welcome', [{ userId, email: account.email }]);
  return userId;
}

/** Whoever made such an account may not own its email, so it gets no further role, enrollment or share. */
export function assertMailboxProven(user: Pick<UserRow, 'mailboxUnproven'>, path: InputPath): void {
  if (user.mailboxUnproven) {
    throw conflict(
      'This account has not confirmed its email. Ask its owner to follow the link mailed to them.',
      path,
    );
  }
}
