import { eq, type SQL, sql } from 'drizzle-orm';
import type { Identified } from '../../access/resource.ts';
import { builder } from '../../graphql/builder.ts';
import type { Change } from '../../graphql/change.ts';
import { conflict } from '../../graphql/errors.ts';
import { idOf } from '../../graphql/ids.ts';
import { idMutation } from '../../graphql/mutation.ts';
import type { NodeType } from '../../graphql/node.ts';
import { requires } from '../../graphql/rule.ts';
import { takeWithCalendar } from '../calendar/lock.ts';
import { Booking, Lesson } from '../nodes.ts';
import { closeCheckout } from '../stripe/checkout.ts';
import { cancelLessons, confirmLessons, isToCome, windUpBooking } from './lessons.ts';
import { lessons } from './tables.ts';
import { lessonLists } from './types.ts';

idMutation('confirmLesson', {
  type: Lesson,
  description: 'Confirms a pending lesson.',
  access: requires('confirm_lesson'),
  change: async (change, id) => {
    const lesson = await takeWithCalendar(change, Lesson.resource, id, 'confirm_lesson', 'id');
    if (lesson.status === 'CANCELLED')
      throw conflict('This lesson is cancelled. The student can book it again.', 'id');
    await confirmLessons(change, eq(lessons.id, id));
    return id;
  },
});

idMutation('confirmBooking', {
  type: Booking,
  description: 'Confirms each pending lesson of a booking.',
  access: requires('confirm_lesson'),
  change: async (change, id) => {
    const booking = await takeWithCalendar(change, Booking.resource, id, 'confirm_lesson', 'id');
    if (booking.cancelledAt) throw conflict('This booking is cancelled. The student can book again.', 'id');
    await confirmLessons(change, eq(lessons.bookingId, id));
    return id;
  },
});

/** Adds `cancelThing(id: ID!): Thing`. `choose` gives the booking, and which of its lessons go. */
function cancellation<Row extends Identified & { readonly instructorId: string }>(
  type: NodeType<Row>,
  description: string,
  choose: (change: Change, row: Row) => Promise<[bookingId: string, which: SQL]>,
): void {
  const reply: NodeType<Identified> = type;
  builder.mutationField(`cancel${type.name}`, (t) =>
    t.field({
      type: reply,
      nullable: true,
      description,
      access: requires('cancel_lesson'),
      args: { id: t.arg.id({ required: true, validate: idOf(type) }) },
      resolve: async (_, { id }, context) => {
        let checkoutId: string | null = null;
        await context.changeKeepingRoles(async (change) => {
          const [bookingId, which] = await choose(
            change,
            await takeWithCalendar(change, type.resource, id, 'cancel_lesson', 'id'),
          );
          await cancelLessons(change, which);
          checkoutId = await windUpBooking(change, bookingId);
          return id;
        });
        if (checkoutId) await closeCheckout(context, checkoutId);
        return context.read.load(reply.resource, id);
      },
    }),
  );
}

cancellation(
  Lesson,
  'Cancels one lesson, and frees its time. Once it has begun, its student no longer can.',
  async ({ read }, lesson) => {
    // Otherwise a student could take a lesson, and then cancel what they owe for it.
    if (
      lesson.startsAt <= new Date() &&
      lesson.status !== 'CANCELLED' &&
      !(await read.permit(Lesson.resource, 'confirm_lesson', lesson))
    )
      throw conflict('This lesson has begun. Ask its instructor to cancel it.', 'id');
    return [lesson.bookingId, eq(lessons.id, lesson.id)];
  },
);

cancellation(
  Booking,
  "Cancels a booking's lessons that have not begun, and frees its seat in a class.",
  async ({ read }, { id, kind, cancelledAt }) => {
    const toCome = await lessonLists.list.count(read, {
      filter: { bookingId: id, from: new Date(), upcoming: true },
    });
    // A class can gain meetings, so its seat can always be given up.
    if (toCome === 0 && !cancelledAt && kind !== 'CLASS')
      throw conflict(
        'Each lesson of this booking has begun. Its instructor can cancel one with cancelLesson.',
        'id',
      );
    return [id, sql`${eq(lessons.bookingId, id)} and ${isToCome}`];
  },
);
