import { and, eq, gt, sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Database } from '../../db/database.ts';
import { prepare } from '../../db/statement.ts';
import type { Change } from '../../graphql/change.ts';
import { type ClientError, forbidden } from '../../graphql/errors.ts';
import { queueMail } from '../../mail/outbox.ts';
import { hashOf, newSecret } from '../secrets.ts';
import { users } from '../tables.ts';
import { DAY, HOUR, inSeconds } from '../time.ts';
import { confirmLetter, resetLetter, welcomeLetter } from './letters.ts';
import { PAGES } from './paths.ts';
import { type MailedLinkRow, mailedLinks } from './tables.ts';

const KINDS = {
  welcome: { purpose: 'SET_PASSWORD', page: PAGES.setPassword, seconds: 7 * DAY, letter: welcomeLetter },
  reset: { purpose: 'SET_PASSWORD', page: PAGES.setPassword, seconds: HOUR, letter: resetLetter },
  confirm: { purpose: 'CONFIRM_EMAIL', page: PAGES.confirmEmail, seconds: DAY, letter: confirmLetter },
} as const;

const ACCOUNTS_AT_ONCE = 5000;

interface Recipient {
  readonly userId: string;
  readonly email: string;
}

const insertLinks = prepare(sql`
  insert into ${mailedLinks} (token_hash, user_id, email, purpose, expires_at)
  select link.*, ${sql.placeholder('purpose')}, ${sql.placeholder('expiresAt')}::timestamptz
  from unnest(${sql.placeholder('hashes')}::text[], ${sql.placeholder('userIds')}::uuid[],
    ${sql.placeholder('emails')}::text[]) link`);

const activeAccounts = prepare(sql`
  select id as "userId", email from ${users}
  where id = any(${sql.placeholder('userIds')}::uuid[]) and status = 'ACTIVE'`);

export async function mailLinks(
  change: Change,
  kind: keyof typeof KINDS,
  recipients: readonly Recipient[],
): Promise<void> {
  const { purpose, page, seconds, letter } = KINDS[kind];
  const expiresAt = inSeconds(seconds);
  const links = recipients.map((recipient) => ({ ...recipient, token: newSecret() }));
  await pastTheFilters(change).run(insertLinks, {
    purpose,
    expiresAt,
    hashes: links.map(({ token }) => hashOf(token)),
    userIds: links.map(({ userId }) => userId),
    emails: links.map(({ email }) => email),
  });
  const base = `${change.context.services.publicUrl()}${page}?token=`;
  await queueMail(
    change,
    links.map(({ email, token }) => letter({ to: email, url: base + token, expiresAt })),
  );
}

/** Mails new accounts the link that sets their first password, in three statements for each 5,000. */
export async function mailSetPasswordLinks(change: Change, userIds: readonly string[]): Promise<void> {
  for (let start = 0; start < userIds.length; start += ACCOUNTS_AT_ONCE) {
    const some = { userIds: userIds.slice(start, start + ACCOUNTS_AT_ONCE) };
    await mailLinks(change, 'welcome', await pastTheFilters(change).run<Recipient>(activeAccounts, some));
  }
}

export const deadLink = (): ClientError =>
  forbidden('This link has expired, has been used or is not valid. Ask for a new one.');

/** Looks a link up without using it. A password link dies when its account's email changes. */
export async function findLink(
  { orm }: Database,
  purpose: MailedLinkRow['purpose'],
  token: string,
): Promise<MailedLinkRow | undefined> {
  const [found] = await orm
    .select({ link: mailedLinks })
    .from(mailedLinks)
    .innerJoin(users, and(eq(users.id, mailedLinks.userId), eq(users.status, 'ACTIVE')))
    .where(
      and(
        eq(mailedLinks.tokenHash, hashOf(token)),
        eq(mailedLinks.purpose, purpose),
        gt(mailedLinks.expiresAt, sql`now()`),
        purpose === 'SET_PASSWORD' ? eq(mailedLinks.email, users.email) : undefined,
      ),
    );
  return found?.link;
}

/** Uses a link up. Of two attempts at once, one is refused. */
export async function useLink(change: Change, { tokenHash }: MailedLinkRow): Promise<void> {
  const used = await change.write.delete(mailedLinks).where(eq(mailedLinks.tokenHash, tokenHash)).returning();
  if (used.length === 0) throw deadLink();
}

/** All of an account's links, or those for one purpose. */
export async function voidLinks(
  change: Change,
  userId: string,
  purpose?: MailedLinkRow['purpose'],
): Promise<void> {
  await change.write
    .delete(mailedLinks)
    .where(and(eq(mailedLinks.userId, userId), purpose && eq(mailedLinks.purpose, purpose)));
}
