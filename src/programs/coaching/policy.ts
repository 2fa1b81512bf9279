import { equals } from '../../access/condition.ts';
import { defineResource, scope } from '../../access/resource.ts';
import { enrollmentResource } from '../enrollments/policy.ts';
import { their } from '../roles.ts';
import { coachedObservations, coachingSessions } from './tables.ts';

enrollmentResource.extend({ actions: ['coaching.manage', 'coaching.mark_attendance'] });

export const coachingSessionResource = defineResource({
  name: 'CoachingSession',
  table: coachingSessions,
  view: 'coaching.view',
  actions: ['coaching.manage', 'coaching.mark_attendance'],
  scopes: { self: scope('this session is with them', equals(coachingSessions.mentorId, their.enrollment)) },
});

export const coachedObservationResource = defineResource({
  name: 'CoachedObservation',
  table: coachedObservations,
  view: 'coaching.manage',
});
