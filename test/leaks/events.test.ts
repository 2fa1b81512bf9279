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

/** For each subscription: its variables, and which rows are owed to whoever sees them, once all have changed. */
const streamsOf = ({ ids }: MarkedWorld) => ({
  progressChanged: {
    variables: { cohortId: ids.spring },
    covers: ({ type, label }) => type === 'Enrollment' && label.endsWith('.spring'),
  },
  recordChanged: {
    covers: ({ type, label }) =>
      ['Person', 'ContactTeam', 'ImportantDate'].includes(type) && label !== 'trashed',
  },
  lessonChanged: { covers: ({ type }) => type === 'Lesson' },
  accessChanged: { covers: () => false },
});

test('when every row changes, each viewer is sent those that they may see, and nothing else', async () => {
  const { ambit, ledger, clients } = world;
  const streams = streamsOf(world);
  expect(Object.keys(streams).sort()).toEqual(Object.keys(fieldsOf('Subscription')).sort());

  const open = await Promise.all(
    EVERYONE.flatMap((who, index) =>
      Object.entries(streams).map(async ([name, { variables, covers }]) => {
        const selection = select(getNamedType(fieldsOf('Subscription')[name].type), 1);
        const document = operation('Subscription', name, selection);
        const feed = await follow(clients[who], document, variables, TRANSPORTS[index % 2]);
        const owed = ledger.rows.filter((row) => covers(row) && row.seenBy.includes(who)).map(({ id }) => id);
        const sent = () => [...new Set(feed.replies.flatMap(({ data }) => data?.[name]?.id ?? []))].sort();
        return { who, name, feed, sent, owed: owed.sort() };
      }),
    ),
  );
  await ambit.sql.unsafe(`
    update enrollments set completion = coalesce(completion, 0) + 1;
    update contact_records set updated_at = now();
    update lessons set status = 'CONFIRMED';
    insert into user_roles (user_id, role) select id, 'CONTACTS_USER' from users where name = 'zq-member-name-qz'`);
  const patience = { timeout: 60_000 };
  for (const { who, name, sent, owed } of open)
    await expect.poll(sent, { ...patience, message: `${name} to ${who}` }).toEqual(owed);
  const { feed: access } = open.find(({ who, name }) => who === 'member' && name === 'accessChanged')!;
  expect((await access.next()).data.accessChanged.capabilities).toContain('RECORD_CREATE');

  // Once every stream has ended, nothing more can be on its way.
  await ambit.sql.unsafe('update sign_ins set ended_at = now(); update api_keys set revoked_at = now()');
  for (const { who, name, feed, sent, owed } of open) {
    await expect.poll(() => feed.isOver, patience).toBe(true);
    expect(sent(), `${name} to ${who}`).toEqual(owed);
    expect(ledger.leaksIn(JSON.stringify(feed.replies), who), `${name} to ${who}`).toEqual([]);
  }
  expect(world.leaksInLog()).toEqual([]);
});
