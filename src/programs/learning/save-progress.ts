import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Change } from '../../graphql/change.ts';
import { settleCompletion } from './completion.ts';
import { activityProgress, type ProgressRow } from './tables.ts';

/** Records what an LMS or an override says, and follows it. The enrollment and its cohort's lock must be held. */
export async function saveProgress(
  change: Change,
  key: Pick<ProgressRow, 'enrollmentId' | 'activityId'>,
  set: Partial<Pick<ProgressRow, 'reported' | 'exempt' | 'datesLifted' | 'prerequisitesLifted'>>,
): Promise<void> {
  await change.write
    .insert(activityProgress)
    .values({ ...key, ...set })
    .onConflictDoUpdate({ target: [activityProgress.enrollmentId, activityProgress.activityId], set });
  await settleCompletion(pastTheFilters(change), { enrollmentIds: [key.enrollmentId] });
}
