import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { TrashRecord } from '../contacts/operations.ts';
import { addKeeper, adminInArea, type Keeper } from '../contacts/support.ts';
import { type Ambit, startAmbit } from '../support/ambit.ts';
import type { Client } from '../support/client.ts';
import { ExplainAccess, OwnUserId, WhoCan } from './operations.ts';

let ambit: Ambit;
let inArea: Client;
let author: Keeper;
let friend: Keeper;
let objectId: string;

beforeAll(async () => {
  ambit = await startAmbit();
  inArea = await adminInArea(ambit);
  [author, friend] = [await addKeeper(ambit, 'Sample author'), await addKeeper(ambit, 'Sample friend')];
  objectId = await author.person();
  await author.give(objectId, friend);
});
afterAll(() => ambit.close());

const capability = 'RECORD_VIEW';
const missing = btoa(`Person:${randomUUID()}`);

test('an explanation names the share', async () => {
  for (const asker of [friend.client, inArea]) {
    const { explainAccess } = await asker.ok(ExplainAccess, { userId: friend.id, capability, objectId });
    expect(explainAccess).toMatchObject({
      summary: 'Allowed: this record is shared with them to view, and is not private',
      reasons: [{ kind: 'GRANTED', role: 'ACCOUNT', share: true }],
    });
  }
});

test('outside the admin area, an Admin learns nothing of a record', async () => {
  const adminId = (await ambit.admin.ok(OwnUserId)).viewer!.user.id;
  const replies = async (objectId: string) => [
    await ambit.admin.send(WhoCan, { capability, objectId }),
    await ambit.admin.send(ExplainAccess, { userId: friend.id, capability, objectId }),
    await ambit.admin.send(ExplainAccess, { userId: adminId, capability, objectId }),
  ];
  const refused = {
    errors: [{ message: expect.stringContaining('admin area'), extensions: { code: 'FORBIDDEN' } }],
  };
  expect(await replies(objectId)).toMatchObject([
    refused,
    refused,
    { data: { explainAccess: { allowed: false } } },
  ]);
  expect(await replies(missing)).toEqual(await replies(objectId));
});

test('from the admin area, whoCan lists everyone with access, and is audited', async () => {
  const { whoCan } = await inArea.ok(WhoCan, { capability, objectId });
  expect(whoCan!.nodes.map(({ name }) => name)).toEqual(['Sample Admin', 'Sample author', 'Sample friend']);
  expect(
    await ambit.sql`select module, subject_ids from audit_entries where action = 'access.holders_listed'`,
  ).toEqual([{ module: 'contacts', subject_ids: [objectId] }]);
});

test('nobody has access to a record in the trash', async () => {
  const id = await author.person();
  await author.client.ok(TrashRecord, { id });
  expect((await inArea.ok(WhoCan, { capability, objectId: id })).whoCan!.totalCount).toBe(0);
});
