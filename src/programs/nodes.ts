import { nodeType } from '../graphql/node.ts';
import {
  assessmentResource,
  instrumentResource,
  instrumentVersionResource,
  roundResource,
} from './assessments/policy.ts';
import { cohortResource } from './cohorts/policy.ts';
import { enrollmentResource, teachingAssignmentResource, teamResource } from './enrollments/policy.ts';
import { centerResource, childResource, classroomResource, districtResource } from './organisation/policy.ts';

// The types refer to one another, so they are named here and get their fields in each topic's folder.

export const District = nodeType(districtResource, 'A client district. It outlives cohorts.');
export const Center = nodeType(centerResource, 'A school or child-care center. It outlives cohorts.');
export const Classroom = nodeType(classroomResource, 'A classroom of a center.');
export const Child = nodeType(childResource, 'A child in a classroom.');
export const Cohort = nodeType(cohortResource, 'One run of a program, with a set of centers.');
export const Enrollment = nodeType(enrollmentResource, "One account's place in one cohort.");
export const Team = nodeType(teamResource, 'Teachers and their mentors, in one cohort and one center.');
export const TeachingAssignment = nodeType(teachingAssignmentResource, 'Joins an enrollment to a classroom.');
export const Instrument = nodeType(instrumentResource, 'A versioned list of questions.');
export const InstrumentVersion = nodeType(
  instrumentVersionResource,
  "One version of an instrument's questions. It never changes.",
);
export const AssessmentRound = nodeType(roundResource, 'Puts one version of an instrument to a cohort.');
export const Assessment = nodeType(
  assessmentResource,
  'What one teacher owes, or has submitted, in a round.',
);
