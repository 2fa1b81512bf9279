import type { SQL } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Change } from '../../graphql/change.ts';
import { type UserRow, users } from '../tables.ts';

/** For a caller who has proved an account by a secret, and so cannot read it yet. Other changes to it wait. */
export async function lockAccount(change: Change, which: SQL): Promise<UserRow | undefined> {
  const [user] = await pastTheFilters(change).orm.select().from(users).where(which).for('no key update');
  return user;
}
