import { and, equals, exists, is } from '../../access/condition.ts';
import { defineResource, scope } from '../../access/resource.ts';
import { viewerId } from '../../access/role.ts';
import { users } from '../../accounts/tables.ts';
import { bookings } from '../bookings/tables.ts';
import { instructs } from '../instructors/teaching.ts';
import '../matrix.ts';
import { classMeetings, intakeQuestions, offerings } from './tables.ts';

const published = scope(
  'this offering is published by an active instructor',
  and(is(offerings.published, true), exists(offerings.instructorId, users.id, instructs)),
);
const own = scope('they teach this offering', equals(offerings.instructorId, viewerId));

export const offeringResource = defineResource({
  name: 'Offering',
  table: offerings,
  view: 'browse_offerings',
  actions: ['manage_offerings', 'manage_questions'],
  scopes: {
    published,
    own,
    booked: scope(
      'they have booked this offering',
      exists(offerings.id, bookings.offeringId, equals(bookings.studentId, viewerId)),
    ),
  },
});

offeringResource.alsoAnswers(['book_lesson'], published);

/** Its students still see an offering that is withdrawn, and no longer its open slots. */
export const scheduledOfferingResource = defineResource({
  name: 'Offering',
  table: offerings,
  view: 'browse_offerings',
  scopes: { published, own },
});

export const classMeetingResource = defineResource({
  name: 'ClassMeeting',
  table: classMeetings,
  view: 'browse_offerings',
  actions: ['manage_offerings'],
  scopes: offeringResource.scopesThrough({
    column: classMeetings.offeringId,
    other: offerings.id,
    says: 'this meeting belongs to an offering',
  }),
});

export const intakeQuestionResource = defineResource({
  name: 'IntakeQuestion',
  table: intakeQuestions,
  view: 'browse_offerings',
  actions: ['manage_questions'],
  scopes: offeringResource.scopesThrough({
    column: intakeQuestions.offeringId,
    other: offerings.id,
    says: 'this question belongs to an offering',
  }),
});
