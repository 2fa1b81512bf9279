import { and, equals, exists, isSet } from '../../access/condition.ts';
import { defineResource, scope } from '../../access/resource.ts';
import { enrollmentResource } from '../enrollments/policy.ts';
import { enrollments } from '../enrollments/tables.ts';
import { their } from '../roles.ts';
import { observationForms, observations } from './tables.ts';

enrollmentResource.extend({ actions: ['observation.submit'] });

export const observationFormResource = defineResource({
  name: 'ObservationForm',
  table: observationForms,
  view: 'cohort.view',
  actions: ['activity.manage'],
  scopes: {
    enrolled: scope('this form is in their cohort', equals(observationForms.cohortId, their.cohort)),
  },
});

const authored = equals(observations.mentorId, their.enrollment);

export const observationResource = defineResource({
  name: 'Observation',
  table: observations,
  view: 'observation.view',
  actions: ['observation.submit', 'observation.discard'],
  scopes: {
    authored: scope('they wrote this observation', authored),
    aboutThem: scope(
      'this observation is about them, and submitted',
      and(equals(observations.teacherId, their.enrollment), isSet(observations.submittedAt)),
    ),
    team: scope(
      'they wrote this observation, about a teacher in their team',
      and(authored, exists(observations.teacherId, enrollments.id, equals(enrollments.teamId, their.team))),
    ),
  },
});
