import { and, eq, inArray } from 'drizzle-orm';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import { difference } from '../../audit/log.ts';
import { only } from '../../db/columns.ts';
import type { Change } from '../../graphql/change.ts';
import { globalId } from '../../graphql/ids.ts';
import { bookingResource } from '../bookings/policy.ts';
import type { BookingRow } from '../bookings/tables.ts';
import { lasting } from '../calendar/spans.ts';
import { paymentResource } from './policy.ts';
import { type PaymentRow, payments } from './tables.ts';

// Every change of a payment's status is here. The caller has checked the right to it, and holds the instructor's calendar.

/** Stripe takes no less than 30, counted from when its reply is made. */
const CHECKOUT_MINUTES = 35;

type Charge = Pick<PaymentRow, 'method' | 'amount' | 'currency'>;

export async function openPayment(change: Change, booking: BookingRow, charge: Charge): Promise<PaymentRow> {
  const { id: bookingId, offeringId, instructorId, studentId } = booking;
  const method = charge.amount === 0 ? 'COMP' : charge.method;
  const now = new Date();
  const opened = await change.write
    .insert(payments)
    .values({
      bookingId,
      offeringId,
      instructorId,
      studentId,
      ...charge,
      method,
      status: method === 'COMP' ? 'SETTLED' : 'PENDING',
      settledAt: method === 'COMP' ? now : null,
      checkoutExpiresAt: method === 'CARD' ? lasting(now, CHECKOUT_MINUTES).endsAt : null,
    })
    .returning();
  return only(opened);
}

export async function movePayment(
  change: Change,
  payment: PaymentRow,
  action: string,
  patch: Partial<Pick<PaymentRow, 'status' | 'settledAt' | 'refundDue'>>,
): Promise<void> {
  await change.write.update(payments).set(patch).where(eq(payments.id, payment.id));
  const subjects = [globalId(paymentResource, payment.id), globalId(bookingResource, payment.bookingId)];
  await change.audit('studio', { action, subjects, ...difference(payment, patch) });
}

/** Records that the money has come, once. If it came after the booking was given up, it is to be paid back. */
export async function settlePayment(change: Change, payment: PaymentRow): Promise<void> {
  if (payment.status === 'SETTLED' || payment.status === 'REFUNDED') return;
  await movePayment(change, payment, 'payment.settled', {
    status: 'SETTLED',
    settledAt: new Date(),
    refundDue: payment.status !== 'PENDING',
  });
}

/** For bookings whose lessons are all cancelled. It returns the checkouts that were still open. */
export async function releasePayments(change: Change, bookingIds: readonly string[]): Promise<string[]> {
  const live = await pastTheFilters(change)
    .orm.select()
    .from(payments)
    .where(
      and(
        inArray(payments.bookingId, bookingIds),
        inArray(payments.status, ['PENDING', 'SETTLED']),
        eq(payments.refundDue, false),
      ),
    );
  for (const payment of live) {
    if (payment.status === 'SETTLED' && payment.method !== 'COMP')
      await movePayment(change, payment, 'payment.refund_due', { refundDue: true });
    else await movePayment(change, payment, 'payment.cancelled', { status: 'CANCELLED', settledAt: null });
  }
  return live.flatMap(({ status, checkoutId }) => (status === 'PENDING' && checkoutId ? [checkoutId] : []));
}
