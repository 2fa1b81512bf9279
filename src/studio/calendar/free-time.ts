import { sql } from 'drizzle-orm';
import { columnsOf } from '../../access/filter.ts';
import { defineQuery, type Reader } from '../../access/reader.ts';
import { type ClientError, conflict, type InputPath } from '../../graphql/errors.ts';
import type { OfferingRow } from '../offerings/tables.ts';
import { offeredTimeResource, reservedTimeResource } from './policy.ts';
import { inZone, lasting, MINUTE, occurrences, type Span, without } from './spans.ts';
import { type AvailabilityRow, availabilities, reservedTimes } from './tables.ts';

const [userId, from, until] = [
  sql.placeholder('userId'),
  sql`${sql.placeholder('startsAt')}::timestamptz`,
  sql`${sql.placeholder('endsAt')}::timestamptz`,
];

const offered = defineQuery<AvailabilityRow>(
  (visible) => sql`
    select ${columnsOf(offeredTimeResource)} from ${visible(offeredTimeResource)}
    where ${availabilities.instructorId} = ${userId}
      and (${availabilities.weekday} is not null or ${availabilities.endsAt} > ${from} and ${availabilities.startsAt} < ${until})
    order by ${availabilities.createdAt}`,
);

const reserved = defineQuery<Span>(
  (visible) => sql`
    select ${reservedTimes.startsAt} as "startsAt", ${reservedTimes.endsAt} as "endsAt" from ${visible(reservedTimeResource)}
    where ${reservedTimes.userId} = ${userId} and tstzrange(${reservedTimes.startsAt}, ${reservedTimes.endsAt}) && tstzrange(${from}, ${until})`,
);

export const availabilityIn = (
  read: Reader,
  instructorId: string,
  { startsAt, endsAt }: Span,
): Promise<AvailabilityRow[]> => read.query(offered, { userId: instructorId, startsAt, endsAt });

export const reservedIn = (read: Reader, personId: string, { startsAt, endsAt }: Span): Promise<Span[]> =>
  read.query(reserved, { userId: personId, startsAt, endsAt });

/** When, in a period, the instructor is available and not taken. */
export async function freeTime(read: Reader, instructorId: string, period: Span): Promise<Span[]> {
  const [available, taken] = await Promise.all([
    availabilityIn(read, instructorId, period),
    reservedIn(read, instructorId, period),
  ]);
  return without(
    available.flatMap((row) => occurrences(row, period)),
    taken,
  );
}

/** The first lessons to come that would start in a period, in steps from the start of each free stretch. */
export async function openSlots(
  read: Reader,
  offering: OfferingRow,
  period: Span,
  stepMinutes: number,
  most: number,
): Promise<Span[]> {
  const earliest = Math.max(period.startsAt.getTime(), Date.now());
  const step = stepMinutes * MINUTE;
  // A day to each side, so that the steps do not depend on where the period is cut.
  const around = {
    startsAt: lasting(period.startsAt, -24 * 60).endsAt,
    endsAt: lasting(period.endsAt, 24 * 60).endsAt,
  };
  const slots: Span[] = [];
  for (const free of await freeTime(read, offering.instructorId, around)) {
    const skipped = Math.max(0, Math.ceil((earliest - free.startsAt.getTime()) / step));
    for (let start = free.startsAt.getTime() + skipped * step; slots.length < most; start += step) {
      const slot = lasting(new Date(start), offering.minutes);
      if (slot.startsAt >= period.endsAt || slot.endsAt > free.endsAt) break;
      slots.push(slot);
    }
  }
  return slots;
}

/** From the first start to the last end, of spans that are in order. */
export function extentOf([first, ...rest]: readonly Span[]): Span {
  if (!first) throw new Error('There is no span to measure.');
  return { startsAt: first.startsAt, endsAt: (rest.at(-1) ?? first).endsAt };
}

/** Names the times that cannot be had, in the message and as `extensions.clashes`. */
export function clash(
  problem: string,
  spans: readonly Span[],
  timeZone: string,
  mend: string,
  path: InputPath,
): ClientError {
  const times = spans.map(({ startsAt }) =>
    inZone(startsAt, timeZone).toPlainDateTime().toString({ smallestUnit: 'minute' }).replace('T', ' at '),
  );
  const error = conflict(`${problem} on ${times.join(', ')} (${timeZone}). ${mend}`, path);
  error.extensions.clashes = spans.map(({ startsAt }) => startsAt.toISOString());
  return error;
}
