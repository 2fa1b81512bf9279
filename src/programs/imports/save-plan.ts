import { inArray, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { users } from '../../accounts/tables.ts';
import { inBatches, insertMany, updateMany } from '../../db/bulk.ts';
import type { Database } from '../../db/database.ts';
import type { Change } from '../../graphql/change.ts';
import { settleOwedAssessments } from '../assessments/owed.ts';
import { centersChanged } from '../cohorts/centers.ts';
import { cohortCenters } from '../cohorts/tables.ts';
import { followEnrollments } from '../enrollments/consequences.ts';
import { enrollments, ledCenters, teachingAssignments, teams } from '../enrollments/tables.ts';
import { type Start, startOf } from '../learning/completion.ts';
import { centers, children, classrooms, districts } from '../organisation/tables.ts';
import type { Progress } from './pace.ts';
import type { Plan } from './planning/plan.ts';
import type { Enrollment } from './planning/roster.ts';

const ANALYZE_FROM_ROWS = 1000;

const PLACEMENT = ['roles', 'centerId', 'districtId', 'teamId'] as const;
const CHILD = ['classroomId', 'name', 'birthDate', 'localId'] as const;

/** Writes a plan with its audit entries, a batch at a time, and brings what follows from it up to date. */
export async function savePlan(change: Change, plan: Plan, progress?: Progress): Promise<void> {
  const transaction = pastTheFilters(change);
  const steps: (() => Promise<unknown>)[] = [];

  function each<Row>(rows: readonly Row[], write: (batch: Row[]) => Promise<unknown>): void {
    for (const batch of inBatches(rows)) steps.push(() => write(batch));
  }
  function insert<Table extends PgTable, Column extends keyof Table['$inferSelect'] & string>(
    table: Table,
    columns: readonly Column[],
    rows: readonly Pick<Table['$inferSelect'], Column>[],
  ): void {
    each(rows, (batch) => insertMany(transaction, table, columns, batch));
    // A plan made while the table was small would scan all of it for each later check of a foreign key.
    if (rows.length >= ANALYZE_FROM_ROWS) steps.push(() => transaction.orm.execute(sql`analyze ${table}`));
  }

  insert(districts, ['id', 'name'], plan.districts);
  insert(centers, ['id', 'name', 'code', 'districtId'], plan.centers);
  insert(cohortCenters, ['cohortId', 'centerId'], plan.cohortCenters);
  insert(classrooms, ['id', 'centerId', 'name'], plan.classrooms);
  insert(children, ['id', ...CHILD], plan.children);
  insert(teams, ['id', 'cohortId', 'centerId', 'name'], plan.teams);
  insert(users, ['id', 'email', 'name'], plan.accounts);
  insert(
    enrollments,
    ['id', 'cohortId', 'userId', 'pathwayId', 'completion', ...PLACEMENT],
    await withStarts(transaction, plan),
  );
  insert(teachingAssignments, ['id', 'enrollmentId', 'classroomId'], plan.assignments);
  each([...plan.changedChildren], (batch) => updateMany(transaction, children, CHILD, batch));
  each([...plan.changedEnrollments], (batch) => updateMany(transaction, enrollments, PLACEMENT, batch));
  each(plan.formerLeaderIds, (ids) =>
    change.write.delete(ledCenters).where(inArray(ledCenters.enrollmentId, ids)),
  );

  if (plan.cohortCenters.length > 0) {
    const { cohortId, cohortCenterIds } = plan.roster;
    const earlier = new Set(cohortCenterIds);
    for (const { centerId } of plan.cohortCenters) earlier.delete(centerId);
    plan.events.push(centersChanged(cohortId, earlier, cohortCenterIds));
  }
  each(plan.events, (events) => change.audit('programs', events));

  const touched = new Set([...plan.changedEnrollments].map(({ id }) => id));
  for (const { enrollmentId } of plan.assignments) touched.add(enrollmentId);
  // A new enrollment was written with its completion, and nobody else can see it yet. It lacks only its assessments.
  const enrollmentIds = plan.enrollments.map(({ id }) => id);
  for (const id of enrollmentIds) touched.delete(id);
  if (enrollmentIds.length > 0) steps.push(() => settleOwedAssessments(transaction, { enrollmentIds }));
  if (touched.size > 0) steps.push(() => followEnrollments(change, [...touched]));

  for (const [index, step] of steps.entries()) {
    await step();
    progress?.('Saving', index + 1, steps.length);
  }
}

async function withStarts(transaction: Database, plan: Plan): Promise<(Enrollment & Start)[]> {
  const starts = new Map<string, Start>();
  const started: (Enrollment & Start)[] = [];
  for (const enrollment of plan.enrollments) {
    const { cohortId, roles } = enrollment;
    const start = starts.get(roles.join()) ?? (await startOf(transaction, cohortId, roles));
    starts.set(roles.join(), start);
    started.push(Object.assign(enrollment, start));
  }
  return started;
}
