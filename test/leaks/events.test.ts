import { getNamedType } from 'graphql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { follow, TRANSPORTS } from '../support/subscriptions.ts';
import { fieldsOf, operation } from './requests.ts';
import { select } from './selections.ts';
import { type MarkedWorld, startMarkedWorld } from './world/index.ts';
import { EVERYONE } from './world/ledger.ts';

let world: MarkedWorld;
beforeAll(async () => {
  world = await startMarkedWorld();
});
afterAll(() => world?.close());

const STREAMS = ['accessChanged', 'lessonChanged', 'progressChanged', 'recordChanged'];

/** Puts every row of a table in anew. Only the insert fires triggers. */
const insertAgain = (table: string) => `set local session_replication_role = replica; delete from ${table};
  set local session_replication_role = origin; insert into ${table} table kept.${table}`;

const enrollments = ({ type, label }) => type === 'Enrollment' && label.endsWith('.spring');
const records = ({ type, label }) =>
  ['Person', 'ContactTeam', 'ImportantDate'].includes(type) && label !== 'trashed';
const lessons = ({ type }) => type === 'Lesson';
const assessed = (row) => enrollments(row) && `${row.label}.Assessment` in world.ids;
/** A record keeps its workspaces while it is private or shared. */
const inWorkspaces = (row) => records(row) && row.label !== 'readersOwn';

/** For each trigger that announces rows: a statement that fires it for all, and what is then owed to whoever sees it. */
// biome-ignore format: a table
const CHANGES = {
  enrollments_announce_update: ['update enrollments set completion = coalesce(completion, 0) + 1', 'progressChanged', enrollments],
  completion_changes_announce: [`insert into completion_changes (enrollment_id, activity_id, completion)
    select id, (select id from activities where cohort_id = e.cohort_id limit 1), 1 from enrollments e`, 'progressChanged', enrollments],
  activity_overrides_announce: [`insert into activity_overrides (cohort_id, enrollment_id, activity_id, kind, lifts_prerequisites, reason, applied_by_id)
    select cohort_id, id, (select id from activities where cohort_id = e.cohort_id limit 1), 'UNLOCK', false, 'Sample', user_id from enrollments e`, 'progressChanged', enrollments],
  assessments_announce: ['update assessments set submitted_at = now()', 'progressChanged', assessed],
  contact_records_announce_record_insert: [insertAgain('contact_records'), 'recordChanged', records],
  contact_records_announce_record_update: ['update contact_records set updated_at = now()', 'recordChanged', records],
  workspace_records_announce_record_insert: [insertAgain('workspace_records'), 'recordChanged', inWorkspaces],
  lessons_announce_lesson_insert: [insertAgain('lessons'), 'lessonChanged', lessons],
  lessons_announce_lesson_update: [`update lessons set status = 'CONFIRMED'`, 'lessonChanged', lessons],
  contact_records_announce_record_delete: ['delete from contact_records'],
  lessons_announce_lesson_delete: ['delete from lessons'],
};

/** The member gains a role, and the others lose shares. The outsider's shares never counted. */
const ACCESS_CHANGES_FOR = ['editor', 'holder', 'member', 'reader'];

test('every subscription is followed, and every trigger that announces rows is fired', async () => {
  expect(STREAMS).toEqual(Object.keys(fieldsOf('Subscription')).sort());
  const triggers = await world.ambit
    .sql`select tgname from pg_trigger where tgname ~ '_announce(?!_access_)'`;
  expect(Object.keys(CHANGES).sort()).toEqual(triggers.map(({ tgname }) => tgname).sort());
});

test('each viewer is sent the changed rows that they may see, and nothing else', async () => {
  const { ambit, ledger, clients, ids } = world;
  const open = await Promise.all(
    EVERYONE.flatMap((who, index) =>
      STREAMS.map(async (name) => {
        const selection = select(getNamedType(fieldsOf('Subscription')[name].type), 1);
        const document = operation('Subscription', name, selection);
        const variables = name === 'progressChanged' ? { cohortId: ids.spring } : {};
        const feed = await follow(clients[who], document, variables, TRANSPORTS[index % 2]);
        const sent = () => feed.replies.flatMap(({ data }) => (data ? (data[name]?.id ?? name) : [])).sort();
        return { who, name, feed, sent, owed: [] };
      }),
    ),
  );
  const patience = { timeout: 60_000, interval: 10 };
  const expectDelivered = async (cause: string) => {
    for (const { who, name, sent, owed } of open)
      await expect
        .poll(sent, { ...patience, message: `${name} to ${who}, after ${cause}` })
        .toEqual(owed.sort());
  };

  for (const [trigger, [statement, stream, covers]] of Object.entries(CHANGES)) {
    if (stream) expect(ledger.rows.filter(covers), trigger).not.toEqual([]);
    for (const { who, owed } of open.filter(({ name }) => name === stream))
      owed.push(...ledger.rows.filter((row) => covers(row) && row.seenBy.includes(who)).map(({ id }) => id));
    await ambit.sql.unsafe(statement);
    if (stream) await expectDelivered(trigger);
  }
  await ambit.sql`
    insert into user_roles (user_id, role) select id, 'CONTACTS_USER' from users where name = 'zq-member-name-qz'`;
  for (const { who, name, owed } of open)
    if (name === 'accessChanged' && ACCESS_CHANGES_FOR.includes(who)) owed.push(name);
  await expectDelivered('the deletions and the new role');

  // Once every stream has ended, nothing more can be on its way.
  await ambit.sql.unsafe('update sign_ins set ended_at = now(); update api_keys set revoked_at = now()');
  for (const { who, name, feed, sent, owed } of open) {
    await expect.poll(() => feed.isOver, patience).toBe(true);
    expect(sent(), `${name} to ${who}`).toEqual(owed);
    expect(ledger.leaksIn(JSON.stringify(feed.replies), who), `${name} to ${who}`).toEqual([]);
  }
  expect(world.leaksInLog()).toEqual([]);
});
