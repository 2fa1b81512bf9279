import { sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { defineQuery } from '../../access/reader.ts';
import { prepare } from '../../db/statement.ts';
import type { Change } from '../../graphql/change.ts';
import { globalId } from '../../graphql/ids.ts';
import { findInUse, findOpenCohort } from '../in-use.ts';
import { childResource } from '../organisation/policy.ts';
import { children } from '../organisation/tables.ts';
import { type AnswerInput, canonical, checkAnswers } from './answers.ts';
import { assessmentResource, instrumentVersionResource, roundResource } from './policy.ts';
import { assessmentResponses, assessments } from './tables.ts';

/** Telling a repeat from a different submission would let a caller test guesses at the answers, so it stops. */
const MOST_MISMATCHES = 3;

const id = sql.placeholder('id');
const answersJson = sql`${sql.placeholder('answers')}::text::jsonb`;

const store = prepare(sql`
  with stored as (insert into ${assessmentResponses} (assessment_id, answers) values (${id}, ${answersJson}))
  update ${assessments} set submitted_at = now() where id = ${id}`);

const countMismatch = prepare(sql`
  update ${assessmentResponses} set mismatches = mismatches + 1
  where assessment_id = ${id} and (answers <> ${answersJson} or mismatches >= ${sql.raw(String(MOST_MISMATCHES))})
  returning true`);

const rosterOf = defineQuery<{ id: string }>(
  (visible) => sql`select ${children.id} from ${visible(childResource)}
    where ${children.classroomId} = ${sql.placeholder('classroomId')} and ${children.archivedAt} is null`,
);

/** Stores a teacher's answers. It returns false if the assessment was already submitted with others. */
export async function submitAssessment(
  change: Change,
  assessmentId: string,
  answers: readonly AnswerInput[],
): Promise<boolean> {
  const path = 'input.assessmentId';
  const assessment = await change.lock(assessmentResource, assessmentId, 'assessment.submit', path);
  const { cohortId, classroomId } = assessment;
  const transaction = pastTheFilters(change);
  const values = { id: assessmentId, answers: JSON.stringify(canonical(answers)) };
  if (assessment.submittedAt) return (await transaction.run(countMismatch, values)).length === 0;

  const [, round] = await Promise.all([
    findOpenCohort(change, cohortId, path),
    findInUse(change, roundResource, assessment.roundId, path),
  ]);
  const { questions } = await change.read.find(instrumentVersionResource, round.instrumentVersionId, path);
  const roster = classroomId ? await change.read.query(rosterOf, { classroomId }) : undefined;
  checkAnswers(
    answers,
    questions,
    roster?.map((child) => child.id),
  );

  await transaction.run(store, values);
  await change.audit('programs', {
    action: 'assessment.submitted',
    subjects: [globalId(assessmentResource, assessmentId)],
    cohortId,
  });
  return true;
}
