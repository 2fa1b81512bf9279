import { eq } from 'drizzle-orm';
import { User } from '../../accounts/users/types.ts';
import { builder } from '../../graphql/builder.ts';
import { conflict } from '../../graphql/errors.ts';
import { globalId, idOf } from '../../graphql/ids.ts';
import { idMutation, inputMutation } from '../../graphql/mutation.ts';
import { requires } from '../../graphql/rule.ts';
import { takeWithCalendar } from '../calendar/lock.ts';
import { studentResource } from '../instructors/policy.ts';
import { Payment } from '../nodes.ts';
import { movePayment, settlePayment } from './ledger.ts';
import { assertOffered, billingOverrideOf } from './settings.ts';
import { billingOverrides } from './tables.ts';
import { BillingMethodEnum } from './types.ts';

const access = requires('manage_billing');

idMutation('markPaymentReceived', {
  type: Payment,
  description: 'Settles an e-transfer. Doing so again changes nothing.',
  access,
  change: async (change, id) => {
    const payment = await takeWithCalendar(change, Payment.resource, id, 'manage_billing', 'id');
    if (payment.method !== 'E_TRANSFER')
      throw conflict(
        'Only an e-transfer is marked received. Card and comp payments settle by themselves.',
        'id',
      );
    await settlePayment(change, payment);
    return id;
  },
});

idMutation('markPaymentRefunded', {
  type: Payment,
  description:
    'Records that a payment was paid back, in Stripe or by e-transfer. It moves no money, and cancels no lesson.',
  access,
  change: async (change, id) => {
    const payment = await takeWithCalendar(change, Payment.resource, id, 'manage_billing', 'id');
    if (payment.status === 'REFUNDED') return id;
    if (payment.status !== 'SETTLED' || payment.method === 'COMP')
      throw conflict('No money was taken for this payment, so there is none to pay back.', 'id');
    await movePayment(change, payment, 'payment.refunded', { status: 'REFUNDED', refundDue: false });
    return id;
  },
});

builder.objectField(User, 'billingOverride', (t) =>
  t.field({
    type: BillingMethodEnum,
    nullable: true,
    description: "How this student is billed, if not by the studio's default.",
    access,
    resolve: (user, _, { read }) => billingOverrideOf(read, user.id),
  }),
);

inputMutation('setBillingOverride', {
  type: User,
  description: "Chooses how one student's new bookings are paid.",
  access,
  input: (t) => ({
    studentId: t.id({ required: true, validate: idOf(User), description: 'The student.' }),
    method: t.field({ type: BillingMethodEnum, description: "Null, or left out, for the studio's default." }),
  }),
  change: async (change, { studentId, method = null }) => {
    await change.lock(studentResource, studentId, 'manage_billing', 'input.studentId');
    await assertOffered(change, method, 'input.method');
    const before = await billingOverrideOf(change.read, studentId);
    if (before === method) return studentId;
    await change.write.delete(billingOverrides).where(eq(billingOverrides.studentId, studentId));
    if (method) await change.write.insert(billingOverrides).values({ studentId, method });
    await change.audit('studio', {
      action: 'billing_override.changed',
      subjects: [globalId(User, studentId)],
      before: { method: before },
      after: { method },
    });
    return studentId;
  },
});
