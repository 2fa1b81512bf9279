import type { PgColumn } from 'drizzle-orm/pg-core';
import { equals } from '../../access/condition.ts';
import { defineResource, type Scopes, scope } from '../../access/resource.ts';
import { viewerId } from '../../access/role.ts';
import '../matrix.ts';
import { bookings, intakeAnswers, lessons } from './tables.ts';

/** The two sides of a booking, on a table that names both. */
export function partyScopes(table: Record<'instructorId' | 'studentId', PgColumn>, what: string): Scopes {
  return {
    own: scope(`they are the instructor of ${what}`, equals(table.instructorId, viewerId)),
    self: scope(`they are the student of ${what}`, equals(table.studentId, viewerId)),
  };
}

export const bookingResource = defineResource({
  name: 'Booking',
  table: bookings,
  view: ['view_all_lessons', 'view_own_lessons'],
  actions: ['confirm_lesson', 'cancel_lesson', 'view_intake_answers'],
  scopes: partyScopes(bookings, 'this booking'),
});

export const lessonResource = defineResource({
  name: 'Lesson',
  table: lessons,
  view: ['view_all_lessons', 'view_own_lessons'],
  actions: ['confirm_lesson', 'cancel_lesson'],
  scopes: partyScopes(lessons, 'this lesson'),
});

export const intakeAnswerResource = defineResource({
  name: 'IntakeAnswer',
  table: intakeAnswers,
  view: 'view_intake_answers',
  scopes: bookingResource.scopesThrough({
    column: intakeAnswers.bookingId,
    other: bookings.id,
    says: 'this answer belongs to a booking',
  }),
});
