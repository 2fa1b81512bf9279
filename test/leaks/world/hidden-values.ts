import { ADMINS, type Ledger, STAFF, STUDIO_ADMINS } from './ledger.ts';

const OFFICE = [...STUDIO_ADMINS, 'fullKey'];

/**
 * Numbers, dates and choices cannot be markers. These statements change those that a viewer may not read and that
 * outlast the deletion of their hidden rows.
 */
export function hiddenValuesOf(ledger: Ledger, who: string): string[] {
  const own = ledger.rowsOf(['User']).find(({ label }) => label === who);
  const others = own ? `id <> '${own.uuid}'` : 'true';
  const seesOthers = ledger.rowsOf(['User']).some((user) => user !== own && user.seenBy.includes(who));
  // biome-ignore format: a table
  const updates = [
    // Who may read it, and how it changes. The accounts also change places in time.
    [seesOthers ? ADMINS : [who], `update users set created_at = timestamptz '2001-01-01' + (now() - created_at), mailbox_unproven = not mailbox_unproven where ${others}`],
    [STAFF, `update assessment_responses set answers = replace(answers::text, '"value": 2', '"value": 5')::jsonb, mismatches = mismatches + 1 where answers @> '[{"value": 2}]'`],
    [[...STAFF, 'fullKey'], `update activity_progress set reported = 99, completion = 99, completed_at = now() where enrollment_id not in (select id from enrollments)`],
    [[...OFFICE, 'ann'], `update billing_overrides set method = 'COMP'`],
    // A student with no override is told the default as their own method.
    [[...OFFICE, 'bob'], `update studio_settings set default_billing_method = 'COMP'`],
  ];
  return updates.filter(([readers]) => !readers.includes(who)).map(([, statement]) => statement);
}
