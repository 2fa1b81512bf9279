import { sql } from 'drizzle-orm';
import { Batches } from '../../access/batches.ts';
import { defineQuery } from '../../access/reader.ts';
import type { Context } from '../../graphql/context.ts';
import { globalId } from '../../graphql/ids.ts';
import { enrollmentResource } from '../enrollments/policy.ts';
import { assessmentResource, responseResource } from './policy.ts';
import type { Answer } from './questions.ts';
import { type AssessmentRow, assessmentResponses } from './tables.ts';

const answersOf = defineQuery<{ id: string; answers: Answer[] }>(
  (visible) => sql`select ${assessmentResponses.assessmentId} as id, ${assessmentResponses.answers}
    from ${visible(responseResource)} where ${assessmentResponses.assessmentId} = any(${sql.placeholder('ids')}::uuid[])`,
);

const batches = new Batches<Answer[] | null, AssessmentRow>();

/** The one reader of answers. It writes the audit entries first, so without them nothing is read. */
export function readResponses(context: Context, assessment: AssessmentRow): Promise<Answer[] | null> | null {
  if (!assessment.submittedAt) return null;
  return batches.load(context.read, '', assessment, async (wanted) => {
    const entries = wanted.map(({ id, enrollmentId, cohortId }) => ({
      action: 'assessment.responses_viewed',
      subjects: [globalId(assessmentResource, id), globalId(enrollmentResource, enrollmentId)],
      cohortId,
    }));
    await context.audit('programs', entries, 'assessment.view_responses');
    const ids = wanted.map(({ id }) => id);
    const found = new Map(
      (await context.read.query(answersOf, { ids })).map(({ id, answers }) => [id, answers]),
    );
    return ids.map((id) => found.get(id) ?? null);
  });
}
