import { and, eq, sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { type MembershipRow, membershipsQuery } from '../../access/role.ts';
import { Viewer } from '../../access/viewer.ts';
import { only } from '../../db/columns.ts';
import { prepare } from '../../db/statement.ts';
import { Change } from '../../graphql/change.ts';
import { ClientError, forbidden } from '../../graphql/errors.ts';
import { users } from '../tables.ts';
import { attachments, authoriseRole, type Gift } from './contents.ts';
import { authoriseBareAccount } from './invite.ts';
import type { InvitationRow } from './tables.ts';

const lapsed = (): ClientError =>
  forbidden('Whoever invited you cannot give this to you now. Ask for a new invitation.');

/** The same transaction, as the inviter stands now. A change to their system roles waits for it. */
async function asInviter(change: Change, userId: string): Promise<Change> {
  const transaction = pastTheFilters(change);
  const { services } = change.context;
  const active = await transaction.orm
    .select({ id: users.id })
    .from(users)
    .where(and(eq(users.id, userId), eq(users.status, 'ACTIVE')))
    .for('share');
  if (active.length === 0) throw lapsed();
  const statement = prepare(
    sql`select (${membershipsQuery(services.modules, sql.placeholder('userId'))}) as memberships`,
  );
  const { memberships } = only(
    await transaction.run<{ memberships: MembershipRow[] }>(statement, { userId }),
  );
  const viewer = new Viewer(services.modules, { userId }, memberships);
  const actingAs = viewer.holding('invitations.manage')[0]?.role.name ?? null;
  return new Change(transaction, { viewer, userId, services, actingAs });
}

/** What an invitation gives, if its inviter could still give all of it. The invitee is not told which check failed. */
export async function giftsOf(
  change: Change,
  invitation: InvitationRow,
  accountExists: boolean,
): Promise<Gift[]> {
  const { id, role, hasAttachment } = invitation;
  const inviter = await asInviter(change, invitation.invitedById);
  try {
    const gifts = role ? [authoriseRole(inviter, role, accountExists)] : [];
    if (!role && !hasAttachment) authoriseBareAccount(inviter);
    for (const attachment of hasAttachment ? attachments : []) {
      const gift = await attachment.authorise(inviter, id, accountExists);
      if (gift) gifts.push(gift);
    }
    return gifts;
  } catch (error) {
    throw error instanceof ClientError ? lapsed() : error;
  }
}
