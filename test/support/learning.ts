import type { ActivityKind, CohortRole, CreateActivityInput } from '../generated/graphql.ts';
import type { Ambit } from './ambit.ts';
import type { Client } from './client.ts';
import { graphql } from './graphql.ts';

export const CreatePathway = graphql(
  `mutation CreatePathway($input: CreatePathwayInput!) { createPathway(input: $input) { id } }`,
);
export const UpdatePathway = graphql(
  `mutation UpdatePathway($input: UpdatePathwayInput!) { updatePathway(input: $input) { id } }`,
);
export const SetEnrollmentPathway = graphql(
  `mutation SetEnrollmentPathway($input: SetEnrollmentPathwayInput!) { setEnrollmentPathway(input: $input) { id } }`,
);
export const CreateActivity = graphql(
  `mutation CreateActivity($input: CreateActivityInput!) { createActivity(input: $input) { id } }`,
);
export const UpdateActivity = graphql(
  `mutation UpdateActivity($input: UpdateActivityInput!) { updateActivity(input: $input) { id } }`,
);
export const SetUnlockRules = graphql(
  `mutation SetUnlockRules($input: SetUnlockRulesInput!) { setUnlockRules(input: $input) { id } }`,
);
export const ExemptFromActivity = graphql(
  `mutation ExemptFromActivity($input: ExemptFromActivityInput!) { exemptFromActivity(input: $input) { id } }`,
);
export const UnlockActivity = graphql(
  `mutation UnlockActivity($input: UnlockActivityInput!) { unlockActivity(input: $input) { id } }`,
);
export const RevokeActivityOverride = graphql(
  `mutation RevokeActivityOverride($input: RevokeActivityOverrideInput!) { revokeActivityOverride(input: $input) { id } }`,
);
export const CreateObservationForm = graphql(
  `mutation CreateObservationForm($input: CreateObservationFormInput!) { createObservationForm(input: $input) { id } }`,
);
export const CreateObservation = graphql(
  `mutation CreateObservation($input: CreateObservationInput!) { createObservation(input: $input) { id } }`,
);
export const UpdateObservation = graphql(
  `mutation UpdateObservation($input: UpdateObservationInput!) { updateObservation(input: $input) { id } }`,
);
export const CreateCoachingSession = graphql(
  `mutation CreateCoachingSession($input: CreateCoachingSessionInput!) { createCoachingSession(input: $input) { id } }`,
);
export const UpdateCoachingSession = graphql(
  `mutation UpdateCoachingSession($input: UpdateCoachingSessionInput!) { updateCoachingSession(input: $input) { id } }`,
);
export const MarkCoachingAttendance = graphql(
  `mutation MarkCoachingAttendance($input: MarkCoachingAttendanceInput!) { markCoachingAttendance(input: $input) { id } }`,
);
export const ArchivePathway = graphql(`mutation ArchivePathway($id: ID!) { archivePathway(id: $id) { id } }`);
export const RestorePathway = graphql(`mutation RestorePathway($id: ID!) { restorePathway(id: $id) { id } }`);
export const ArchiveActivity = graphql(
  `mutation ArchiveActivity($id: ID!) { archiveActivity(id: $id) { id } }`,
);
export const RestoreActivity = graphql(
  `mutation RestoreActivity($id: ID!) { restoreActivity(id: $id) { id } }`,
);
export const ArchiveObservationForm = graphql(
  `mutation ArchiveObservationForm($id: ID!) { archiveObservationForm(id: $id) { id } }`,
);
export const SubmitObservation = graphql(
  `mutation SubmitObservation($id: ID!) { submitObservation(id: $id) { id } }`,
);
export const ArchiveCoachingSession = graphql(
  `mutation ArchiveCoachingSession($id: ID!) { archiveCoachingSession(id: $id) { id } }`,
);
export const RestoreCoachingSession = graphql(
  `mutation RestoreCoachingSession($id: ID!) { restoreCoachingSession(id: $id) { id } }`,
);
export const DeleteObservation = graphql(
  `mutation DeleteObservation($id: ID!) { deleteObservation(id: $id) }`,
);
export const ReportProgress = graphql(
  `mutation ReportProgress($input: ReportProgressInput!) { reportProgress(input: $input) { enrollmentId activityId completion } }`,
);
export const EnrollmentProgress = graphql(`
  query EnrollmentProgress($id: ID!) {
    enrollment(id: $id) {
      completion
      pathway { id }
      progress {
        activity { id }
        completion
        exempt
        completedAt
        lock { until reasons { kind message waitingFor { id } } }
      }
      completionHistory(orderBy: OLDEST, first: 100) { nodes { activity { id } completion } }
    }
  }
`);

/** Builds pathways and records progress, as the Admin unless a client is given. */
export function learning({ admin }: Ambit) {
  return {
    pathway: async (cohortId: string, defaultFor: CohortRole[] = [], name = 'Sample pathway') =>
      (await admin.ok(CreatePathway, { input: { cohortId, name, defaultFor } })).createPathway!.id,
    activity: async (
      pathwayId: string,
      title: string,
      details: Partial<CreateActivityInput> = {},
      kind: ActivityKind = 'EXTERNAL_COURSE',
    ) =>
      (await admin.ok(CreateActivity, { input: { pathwayId, title, kind, ...details } })).createActivity!.id,
    report: (enrollmentId: string, activityId: string, completion: number) =>
      admin.ok(ReportProgress, { input: { enrollmentId, activityId, completion } }),
    exempt: async (enrollmentId: string, activityId: string) =>
      (await admin.ok(ExemptFromActivity, { input: { enrollmentId, activityId, reason: 'Done elsewhere.' } }))
        .exemptFromActivity!.id,
    observe: async (mentor: Client, teacherId: string, submit = true, notes = 'Calm and clear.') =>
      (await mentor.ok(CreateObservation, { input: { teacherId, observedOn: '2026-10-05', notes, submit } }))
        .createObservation!.id,
    session: async (mentorId: string) =>
      (await admin.ok(CreateCoachingSession, { input: { mentorId, startsAt: '2026-10-06T14:00:00Z' } }))
        .createCoachingSession!.id,
    progress: async (id: string, viewer = admin) => (await viewer.ok(EnrollmentProgress, { id })).enrollment!,
  };
}
