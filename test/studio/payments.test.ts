import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { PaymentFilter } from '../generated/graphql.ts';
import { addUser } from '../support/accounts.ts';
import { type Ambit, startAmbit } from '../support/ambit.ts';
import type { Client } from '../support/client.ts';
import { graphql } from '../support/graphql.ts';
import {
  BookingState,
  book,
  CancelBooking,
  ExportPayments,
  hour,
  MarkPaymentReceived,
  offer,
  openHours,
  SetBillingOverride,
  SetInstructorCapability,
} from '../support/studio.ts';

const Report = graphql(`query PaymentsReport($filter: PaymentFilter) { paymentsReport(filter: $filter) {
  totals { currency count received outstanding comped refunded } byInstructor { instructor { name } received } payments { totalCount } } }`);
const Refund = graphql(
  `mutation MarkPaymentRefunded($id: ID!) { markPaymentRefunded(id: $id) { status refundDue } }`,
);

type Person = Awaited<ReturnType<typeof addUser>>;
let ambit: Ambit;
let owner: Person, ines: Person, tomas: Person, sami: Person;
let paid: Awaited<ReturnType<typeof book>>, comped: typeof paid;

beforeAll(async () => {
  ambit = await startAmbit();
  owner = await addUser(ambit, ['STUDIO_ADMIN']);
  ines = await addUser(ambit, ['INSTRUCTOR', 'STUDENT'], 'Ines');
  tomas = await addUser(ambit, ['INSTRUCTOR'], 'Tomas');
  sami = await addUser(ambit, ['STUDENT'], '=Sami');
  for (const { client } of [ines, tomas]) await openHours(client, 0, 10);
  const [piano, guitar] = [
    await offer(ines.client),
    await offer(tomas.client, { price: 3000, currency: 'usd' }),
  ];
  paid = await book(sami.client, piano, 0);
  await book(sami.client, piano, 1);
  await book(ines.client, guitar, 5);
  await owner.client.ok(SetBillingOverride, { input: { studentId: sami.id, method: 'COMP' } });
  comped = await book(sami.client, piano, 2);
  await owner.client.ok(MarkPaymentReceived, { id: paid.payment!.id });
});
afterAll(() => ambit.close());

const linkFor = async (client: Client, filter?: PaymentFilter) =>
  (await client.ok(ExportPayments, { filter })).exportPayments!.url;
const download = async (url: string) =>
  parse<Record<string, string>>(await (await fetch(url)).text(), { columns: true, bom: true });
const report = async (client: Client, filter?: PaymentFilter) =>
  (await client.ok(Report, { filter })).paymentsReport!;
const CAD = { currency: 'CAD', count: 3, received: 5000, outstanding: 5000, comped: 5000, refunded: 0 };

test('an e-transfer waits to be marked received, and a comp is settled at once', async () => {
  expect(paid.payment).toMatchObject({
    method: 'E_TRANSFER',
    status: 'PENDING',
    amount: 5000,
    currency: 'CAD',
  });
  expect((await sami.client.ok(BookingState, { id: paid.id })).booking!.payment!.status).toBe('SETTLED');
  expect(comped.payment).toMatchObject({ method: 'COMP', status: 'SETTLED' });
  expect(await owner.client.code(MarkPaymentReceived, { id: comped.payment!.id })).toBe('CONFLICT');
  expect(await owner.client.code(Refund, { id: comped.payment!.id })).toBe('CONFLICT');
});

test('the report sums by currency and instructor, within a period', async () => {
  expect(await report(owner.client)).toEqual({
    totals: [CAD, { currency: 'USD', count: 1, received: 0, outstanding: 3000, comped: 0, refunded: 0 }],
    byInstructor: [
      { instructor: { name: 'Ines' }, received: 5000 },
      { instructor: { name: 'Tomas' }, received: 0 },
    ],
    payments: { totalCount: 4 },
  });
  expect((await report(owner.client, { instructorId: ines.id, until: hour(0) })).totals).toEqual([CAD]);
  expect((await report(owner.client, { from: hour(0) })).totals).toEqual([]);
  expect((await report(owner.client, { settledUntil: hour(0) })).payments.totalCount).toBe(2);
});

test("an instructor's report and export hold their teaching, and not what they pay as a student", async () => {
  expect((await report(ines.client)).totals).toEqual([CAD]);
  expect((await report(ines.client, { instructorId: tomas.id })).totals).toEqual([]);
  const rows = await download(await linkFor(ines.client, { until: hour(0), refundDue: false }));
  expect(rows.map(({ status }) => status)).toEqual(['SETTLED', 'PENDING', 'SETTLED']);
  expect(rows[0]).toMatchObject({
    instructor: 'Ines',
    student: "'=Sami",
    student_email: sami.email,
    amount_minor_units: '5000',
    id: paid.payment!.id,
  });
  expect(await download(await linkFor(owner.client))).toHaveLength(4);
  expect(await ambit.sql`select from audit_entries where action = 'payments.exported'`).toHaveLength(2);
});

test('an export holds only what its reader may view when the link is used', async () => {
  const url = await linkFor(ines.client);
  await ambit.admin.ok(SetInstructorCapability, {
    input: { userId: ines.id, capability: 'VIEW_OWN_PAYMENTS', enabled: false },
  });
  expect(await download(url)).toEqual([]);
  expect((await ines.client.ok(BookingState, { id: paid.id })).booking!.payment).toBeNull();
  await ambit.admin.ok(SetInstructorCapability, {
    input: { userId: ines.id, capability: 'EXPORT_PAYMENTS', enabled: false },
  });
  expect((await fetch(url)).status).toBe(403);
});

test('cancelling a paid booking shows a refund as due, until it is recorded', async () => {
  await sami.client.ok(CancelBooking, { id: paid.id });
  expect((await sami.client.ok(BookingState, { id: paid.id })).booking!.payment).toMatchObject({
    status: 'SETTLED',
    refundDue: true,
  });
  expect((await owner.client.ok(Refund, { id: paid.payment!.id })).markPaymentRefunded).toEqual({
    status: 'REFUNDED',
    refundDue: false,
  });
  expect((await report(owner.client)).totals[0]).toEqual({ ...CAD, received: 0, refunded: 5000 });
});
