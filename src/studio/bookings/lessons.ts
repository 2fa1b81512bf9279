import { and, eq, gt, inArray, isNull, ne, notExists, type SQL, sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { AuditEvent } from '../../audit/log.ts';
import type { Change } from '../../graphql/change.ts';
import { globalId } from '../../graphql/ids.ts';
import { releasePayments } from '../billing/ledger.ts';
import type { Span } from '../calendar/spans.ts';
import { bookingResource, lessonResource } from './policy.ts';
import { type BookingRow, bookings, lessons } from './tables.ts';

// Every write to a lesson is here. The caller has checked the right to it, and holds the instructor's calendar.

/** For a class, the times are its meetings. */
export async function insertLessons(
  change: Change,
  booking: BookingRow,
  times: readonly (Span & { readonly id?: string })[],
): Promise<void> {
  const { id: bookingId, offeringId, instructorId, studentId } = booking;
  await change.write.insert(lessons).values(
    times.map(({ id, startsAt, endsAt }) => ({
      bookingId,
      offeringId,
      instructorId,
      studentId,
      classMeetingId: id,
      startsAt,
      endsAt,
    })),
  );
}

function lessonEvents(action: string, changed: readonly { id: string; bookingId: string }[]): AuditEvent[] {
  return changed.map(({ id, bookingId }) => ({
    action,
    subjects: [globalId(lessonResource, id), globalId(bookingResource, bookingId)],
  }));
}

export async function confirmLessons(change: Change, which: SQL): Promise<void> {
  const confirmed = await change.write
    .update(lessons)
    .set({ status: 'CONFIRMED' })
    .where(and(which, eq(lessons.status, 'PENDING')))
    .returning();
  await change.audit('studio', lessonEvents('lesson.confirmed', confirmed));
}

const stands = ne(lessons.status, 'CANCELLED');
export const isToCome = gt(lessons.startsAt, sql`now()`);

/** Cancels lessons, and returns the ids of their bookings. */
export async function cancelLessons(change: Change, which: SQL): Promise<string[]> {
  const cancelled = await change.write
    .update(lessons)
    .set({ status: 'CANCELLED' })
    .where(and(which, stands))
    .returning();
  await change.audit('studio', lessonEvents('lesson.cancelled', cancelled));
  return [...new Set(cancelled.map(({ bookingId }) => bookingId))];
}

/**
 * Follows up cancellations. A booking with no lesson to come ends, which frees its seat, and one with no lesson at
 * all is no longer owed for. It returns the checkouts that should now be closed at Stripe.
 */
export async function windUpBookings(change: Change, ids: readonly string[]): Promise<string[]> {
  const { orm } = pastTheFilters(change);
  const withNoLesson = (...where: SQL[]): SQL | undefined =>
    and(
      inArray(bookings.id, ids),
      notExists(
        orm
          .select()
          .from(lessons)
          .where(and(eq(lessons.bookingId, bookings.id), stands, ...where)),
      ),
    );
  const ended = await change.write
    .update(bookings)
    .set({ cancelledAt: sql`now()` })
    .where(and(isNull(bookings.cancelledAt), withNoLesson(isToCome)))
    .returning();
  await change.audit(
    'studio',
    ended.map(({ id }) => ({ action: 'booking.cancelled', subjects: [globalId(bookingResource, id)] })),
  );
  const emptied = await orm.select({ id: bookings.id }).from(bookings).where(withNoLesson());
  return releasePayments(
    change,
    emptied.map(({ id }) => id),
  );
}
