import { eq } from 'drizzle-orm';
import { pgTable, uuid } from 'drizzle-orm/pg-core';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Change } from '../../graphql/change.ts';

/** The active accounts that instruct, by the role or by being an Admin. It is a view, which conditions name as a table. */
export const activeInstructors = pgTable('active_instructors', { userId: uuid().notNull() });

export async function isActiveInstructor(change: Change, userId: string): Promise<boolean> {
  return (
    (await pastTheFilters(change).orm.$count(activeInstructors, eq(activeInstructors.userId, userId))) > 0
  );
}
