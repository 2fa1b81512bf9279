import { sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { prepare } from '../../db/statement.ts';
import type { Change } from '../../graphql/change.ts';
import { settleOwedAssessments } from '../assessments/owed.ts';

// A change to a cohort's plan and a change to one of its enrollments would each miss the
// other's uncommitted rows. The first takes the cohort's lock alone; the second shares it.

const shareCohortLocks = prepare(sql`
  select pg_advisory_xact_lock_shared(hashtextextended(cohort_id::text, 0))
  from (select distinct cohort_id from enrollments where id = any(${sql.placeholder('ids')}::uuid[]) order by 1) cohort`);

const takeCohortLock = prepare(
  sql`select pg_advisory_xact_lock(hashtextextended(${sql.placeholder('id')}, 0))`,
);

/** Brings what follows from these enrollments up to date. Call it after any change to them or their classrooms. */
export async function followEnrollments(change: Change, ids: readonly string[]): Promise<void> {
  const transaction = pastTheFilters(change);
  await transaction.run(shareCohortLocks, { ids });
  await settleOwedAssessments(transaction, { enrollmentIds: ids });
}

/** The same for every enrollment of a cohort. Call it after a change to what the cohort asks of them. */
export async function followCohort(change: Change, id: string): Promise<void> {
  const transaction = pastTheFilters(change);
  await transaction.run(takeCohortLock, { id });
  await settleOwedAssessments(transaction, { cohortId: id });
}
