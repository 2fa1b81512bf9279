import { sql } from 'drizzle-orm';
import type { Capability } from '../../access/matrix.ts';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Identified, Resource } from '../../access/resource.ts';
import { prepare } from '../../db/statement.ts';
import type { Change } from '../../graphql/change.ts';
import type { InputPath } from '../../graphql/errors.ts';

const lock = prepare(sql`
  select pg_advisory_xact_lock(hashtext('ambit calendar'), key)
  from (select hashtext(id) as key from unnest(${sql.placeholder('ids')}::text[]) id order by 1) keys`);

/**
 * Makes other changes to these people's calendars wait. Every change to a booking, a lesson or a payment takes
 * its instructor's before it writes. The constraints hold without it, but the loser of a race would wait for a
 * deadlock to be noticed, and could not be told which dates clash.
 */
export async function lockCalendars(change: Change, ...ids: string[]): Promise<void> {
  await pastTheFilters(change).run(lock, { ids });
}

/** A row on which the viewer holds the capability, as it is once its instructor's calendar is held. */
export async function takeWithCalendar<Row extends Identified & { readonly instructorId: string }>(
  change: Change,
  resource: Resource<Row>,
  id: string,
  capability: Capability,
  path: InputPath,
): Promise<Row> {
  await lockCalendars(change, (await change.find(resource, id, capability, path)).instructorId);
  return change.lock(resource, id, capability, path);
}
