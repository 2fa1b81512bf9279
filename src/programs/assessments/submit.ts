import { sql } from 'drizzle-orm';
import { columnsOf } from '../../access/filter.ts';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { defineQuery } from '../../access/reader.ts';
import { only } from '../../db/columns.ts';
import { prepare } from '../../db/statement.ts';
import type { Change } from '../../graphql/change.ts';
import { notFound } from '../../graphql/errors.ts';
import { globalId } from '../../graphql/ids.ts';
import { cohortResource } from '../cohorts/policy.ts';
import { cohorts } from '../cohorts/tables.ts';
import { sharingCohortLock } from '../enrollments/consequences.ts';
import { enrollmentResource } from '../enrollments/policy.ts';
import { enrollments } from '../enrollments/tables.ts';
import { assertNotArchived } from '../in-use.ts';
import { settleCompletion } from '../learning/completion.ts';
import { activityResource } from '../learning/policy.ts';
import { activities } from '../learning/tables.ts';
import { assertUnlocked, HAS_UNLOCK_RULES } from '../learning/unlocked.ts';
import { childResource } from '../organisation/policy.ts';
import { children } from '../organisation/tables.ts';
import { type AnswerInput, canonical, checkAnswers } from './answers.ts';
import { assessmentResource, instrumentVersionResource, roundResource } from './policy.ts';
import type { Question } from './questions.ts';
import {
  type AssessmentRow,
  assessmentResponses,
  assessmentRounds,
  assessments,
  instrumentVersions,
} from './tables.ts';

/** Telling a repeat from a different submission would let a caller test guesses at the answers, so it stops. */
const MOST_MISMATCHES = 3;

const id = sql.placeholder('id');
const answersJson = sql`${sql.placeholder('answers')}::text::jsonb`;

type Circumstances = {
  readonly pathwayId: string | null;
  readonly timeZone: string;
  readonly cohortArchivedAt: Date | null;
  readonly roundArchivedAt: Date | null;
  readonly questions: Question[];
  readonly mayBeLocked: boolean;
};

/** Everything that a submission is checked against, and every lock that it needs, in one statement. */
const lockForSubmitting = defineQuery<AssessmentRow & Circumstances>(
  (visible) => sql`
    select ${columnsOf(assessmentResource)}, ${enrollments.pathwayId} as "pathwayId", ${cohorts.timeZone} as "timeZone",
      ${cohorts.archivedAt} as "cohortArchivedAt", ${assessmentRounds.archivedAt} as "roundArchivedAt",
      ${instrumentVersions.questions}, ${sharingCohortLock(assessments.cohortId)},
      exists (select from ${visible(activityResource)}
        where ${activities.roundId} = ${assessments.roundId} and ${HAS_UNLOCK_RULES}) as "mayBeLocked"
    from ${visible(assessmentResource)}
    join ${visible(enrollmentResource)} on ${enrollments.id} = ${assessments.enrollmentId}
    join ${visible(cohortResource)} on ${cohorts.id} = ${assessments.cohortId}
    join ${visible(roundResource)} on ${assessmentRounds.id} = ${assessments.roundId}
    join ${visible(instrumentVersionResource)} on ${instrumentVersions.id} = ${assessmentRounds.instrumentVersionId}
    where ${assessments.id} = ${id}
    for no key update of enrollments, assessments`,
);

const store = prepare(sql`
  with stored as (insert into ${assessmentResponses} (assessment_id, answers) values (${id}, ${answersJson}))
  update ${assessments} set submitted_at = now() where id = ${id} returning submitted_at as "submittedAt"`);

const countMismatch = prepare(sql`
  update ${assessmentResponses} set mismatches = mismatches + 1
  where assessment_id = ${id} and (answers <> ${answersJson} or mismatches >= ${sql.raw(String(MOST_MISMATCHES))})
  returning true`);

const rosterOf = defineQuery<{ id: string }>(
  (visible) => sql`select ${children.id} from ${visible(childResource)}
    where ${children.classroomId} = ${sql.placeholder('classroomId')} and ${children.archivedAt} is null`,
);

/** Stores a teacher's answers. It returns null if the assessment was already submitted with others. */
export async function submitAssessment(
  change: Change,
  assessmentId: string,
  answers: readonly AnswerInput[],
): Promise<AssessmentRow | null> {
  const path = 'input.assessmentId';
  const [assessment] = await change.read.query(lockForSubmitting, { id: assessmentId });
  if (!assessment) throw notFound(assessmentResource.name, path);
  await change.require(assessmentResource, assessment, 'assessment.submit', path);
  const { cohortId, enrollmentId, roundId, classroomId, pathwayId, timeZone } = assessment;
  const transaction = pastTheFilters(change);
  const values = { id: assessmentId, answers: JSON.stringify(canonical(answers)) };
  if (assessment.submittedAt)
    return (await transaction.run(countMismatch, values)).length === 0 ? assessment : null;

  assertNotArchived(cohortResource, { archivedAt: assessment.cohortArchivedAt }, path);
  assertNotArchived(roundResource, { archivedAt: assessment.roundArchivedAt }, path);
  if (assessment.mayBeLocked) {
    await assertUnlocked(
      change,
      { id: enrollmentId, pathwayId, timeZone },
      (activity) => activity.roundId === roundId,
      path,
    );
  }
  const roster = classroomId ? await change.read.query(rosterOf, { classroomId }) : undefined;
  checkAnswers(
    answers,
    assessment.questions,
    roster?.map((child) => child.id),
  );

  const stored = only(await transaction.run<Pick<AssessmentRow, 'submittedAt'>>(store, values));
  await Promise.all([
    settleCompletion(transaction, { enrollmentIds: [enrollmentId] }),
    change.audit('programs', {
      action: 'assessment.submitted',
      subjects: [globalId(assessmentResource, assessmentId)],
      cohortId,
    }),
  ]);
  return { ...assessment, ...stored };
}
