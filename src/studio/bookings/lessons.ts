import { and, eq, gt, isNull, ne, notExists, type SQL, sql } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { AuditEvent } from '../../audit/log.ts';
import type { Change } from '../../graphql/change.ts';
import { globalId } from '../../graphql/ids.ts';
import { repricePayment } from '../billing/ledger.ts';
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

export async function cancelLessons(change: Change, which: SQL): Promise<void> {
  const cancelled = await change.write
    .update(lessons)
    .set({ status: 'CANCELLED' })
    .where(and(which, stands))
    .returning();
  await change.audit('studio', lessonEvents('lesson.cancelled', cancelled));
}

/**
 * Follows up a cancellation. The payment follows the lessons that stand, and a booking with none to come ends, which
 * frees its seat. It returns the checkout that should now be closed at Stripe, if there is one.
 */
export async function windUpBooking(change: Change, id: string): Promise<string | null> {
  const toCome = pastTheFilters(change)
    .orm.select()
    .from(lessons)
    .where(and(eq(lessons.bookingId, id), stands, isToCome));
  const [ended] = await change.write
    .update(bookings)
    .set({ cancelledAt: sql`now()` })
    .where(and(eq(bookings.id, id), isNull(bookings.cancelledAt), notExists(toCome)))
    .returning();
  if (ended)
    await change.audit('studio', { action: 'booking.cancelled', subjects: [globalId(bookingResource, id)] });
  return repricePayment(change, id);
}
