import { randomUUID } from 'node:crypto';
import type { CohortRole, CreateParticipantInput, QuestionInput } from '../generated/graphql.ts';
import { uniqueEmail } from './accounts.ts';
import type { Ambit } from './ambit.ts';
import { graphql } from './graphql.ts';

export const CreateDistrict = graphql(
  `mutation CreateDistrict($input: CreateDistrictInput!) { createDistrict(input: $input) { id } }`,
);
export const CreateCenter = graphql(
  `mutation CreateCenter($input: CreateCenterInput!) { createCenter(input: $input) { id } }`,
);
export const CreateClassroom = graphql(
  `mutation CreateClassroom($input: CreateClassroomInput!) { createClassroom(input: $input) { id } }`,
);
export const CreateChild = graphql(
  `mutation CreateChild($input: CreateChildInput!) { createChild(input: $input) { id } }`,
);
export const CreateCohort = graphql(
  `mutation CreateCohort($input: CreateCohortInput!) { createCohort(input: $input) { id } }`,
);
export const UpdateCohortSettings = graphql(
  `mutation UpdateCohortSettings($input: UpdateCohortSettingsInput!) { updateCohortSettings(input: $input) { id } }`,
);
export const CreateTeam = graphql(
  `mutation CreateTeam($input: CreateTeamInput!) { createTeam(input: $input) { id } }`,
);
export const CreateParticipant = graphql(
  `mutation CreateParticipant($input: CreateParticipantInput!) { createParticipant(input: $input) { id user { id } } }`,
);
export const EnrollUser = graphql(
  `mutation EnrollUser($input: EnrollUserInput!) { enrollUser(input: $input) { id } }`,
);
export const SetEnrollmentRoles = graphql(
  `mutation SetEnrollmentRoles($input: SetEnrollmentRolesInput!) { setEnrollmentRoles(input: $input) { id } }`,
);
export const SetEnrollmentTeam = graphql(
  `mutation SetEnrollmentTeam($input: SetEnrollmentTeamInput!) { setEnrollmentTeam(input: $input) { id } }`,
);
export const CreateTeachingAssignment = graphql(
  `mutation CreateTeachingAssignment($input: CreateTeachingAssignmentInput!) { createTeachingAssignment(input: $input) { id } }`,
);
export const CreateInstrument = graphql(
  `mutation CreateInstrument($input: CreateInstrumentInput!) { createInstrument(input: $input) { id } }`,
);
export const CreateAssessmentRound = graphql(
  `mutation CreateAssessmentRound($input: CreateAssessmentRoundInput!) { createAssessmentRound(input: $input) { id } }`,
);
export const SubmitAssessment = graphql(
  `mutation SubmitAssessment($input: SubmitAssessmentInput!) { submitAssessment(input: $input) { id } }`,
);
export const DeactivateEnrollment = graphql(
  `mutation DeactivateEnrollment($id: ID!) { deactivateEnrollment(id: $id) { id } }`,
);
export const ArchiveCohort = graphql(`mutation ArchiveCohort($id: ID!) { archiveCohort(id: $id) { id } }`);

/** Builds parts of an organisation as its Admin. Each returns the new id, or a participant. */
export function programs(ambit: Ambit) {
  const { admin } = ambit;
  return {
    district: async (name = 'Sample district') =>
      (await admin.ok(CreateDistrict, { input: { name } })).createDistrict!.id,
    center: async (districtId?: string, name = 'Sample center') =>
      (await admin.ok(CreateCenter, { input: { name, districtId } })).createCenter!.id,
    classroom: async (centerId: string, name = 'Sample classroom') =>
      (await admin.ok(CreateClassroom, { input: { centerId, name } })).createClassroom!.id,
    child: async (classroomId: string, name = 'Sample child') =>
      (await admin.ok(CreateChild, { input: { classroomId, name } })).createChild!.id,
    cohort: async (centerIds: string[], code = randomUUID().slice(0, 8)) =>
      (
        await admin.ok(CreateCohort, {
          input: { code, name: `Cohort ${code}`, startsOn: '2026-09-01', centerIds },
        })
      ).createCohort!.id,
    team: async (cohortId: string, centerId: string, name = 'Sample team') =>
      (await admin.ok(CreateTeam, { input: { cohortId, centerId, name } })).createTeam!.id,
    assign: async (enrollmentId: string, classroomId: string) =>
      (await admin.ok(CreateTeachingAssignment, { input: { enrollmentId, classroomId } }))
        .createTeachingAssignment!.id,

    /** `id` is the enrollment's. */
    async participant(
      cohortId: string,
      roles: CohortRole[],
      { teamId, ...rest }: Partial<CreateParticipantInput> & { teamId?: string },
    ) {
      const input = {
        cohortId,
        roles,
        email: uniqueEmail(roles[0]),
        name: `Sample ${roles.join(' ')}`,
        ...rest,
      };
      const { id, user } = (await admin.ok(CreateParticipant, { input })).createParticipant!;
      if (teamId) await admin.ok(SetEnrollmentTeam, { input: { enrollmentId: id, teamId } });
      return { id, userId: user.id, email: input.email, client: await ambit.as(input.email) };
    },

    async round(
      cohortId: string,
      kind: 'SELF' | 'CHILDREN' = 'SELF',
      questions: QuestionInput[] = [{ key: 'note', prompt: 'How is it going?', type: 'TEXT' }],
    ) {
      const { createInstrument } = await admin.ok(CreateInstrument, {
        input: { name: 'Sample instrument', questions },
      });
      const input = { cohortId, instrumentId: createInstrument!.id, kind, title: 'Sample round' };
      return (await admin.ok(CreateAssessmentRound, { input })).createAssessmentRound!.id;
    },
  };
}
