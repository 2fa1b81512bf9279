import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { readSettings } from '../../src/server/settings.ts';
import { type Ambit, startAmbit, startInstance } from '../support/ambit.ts';

const METRICS_TOKEN = 'a-sample-metrics-token';

let ambit: Ambit;
let proxied: Awaited<ReturnType<typeof startInstance>>;
beforeAll(async () => {
  ambit = await startAmbit();
  proxied = await startInstance({
    DATABASE_URL: ambit.databaseUrl,
    AMBIT_TRUSTED_PROXIES: 'loopback, 10.0.0.0/8',
    AMBIT_METRICS_TOKEN: METRICS_TOKEN,
  });
});
afterAll(() => Promise.all([ambit.close(), proxied.close()]));

/** Sends a query by GET, and returns what was logged under the reply's request id. */
async function logged(instance, query, headers = {}) {
  const response = await fetch(`${instance.url}/graphql?${new URLSearchParams({ query })}`, { headers });
  const id = response.headers.get('x-request-id');
  const lines = () =>
    instance.logs.map((line) => JSON.parse(line)).filter(({ requestId }) => requestId === id);
  await expect.poll(() => lines().at(-1)?.msg).toBe('request');
  return lines();
}

test('each request has one line in the log, without its query string', async () => {
  const lines = await logged(ambit, 'query Who { user(id: "private-value") { id } }', ambit.admin.headers);
  expect(lines).toMatchObject([
    {
      method: 'GET',
      path: '/graphql',
      status: 200,
      operation: 'Who',
      userId: expect.any(String),
      code: expect.any(String),
    },
  ]);
  expect(ambit.logs.join()).not.toContain('private-value');
});

test("a caller's request id is kept if it is plain, and replaced if not", async () => {
  const idFor = async (id) => (await logged(ambit, '{ __typename }', { 'x-request-id': id }))[0].requestId;
  expect(await idFor('from-the-proxy.1')).toBe('from-the-proxy.1');
  for (const odd of ['a "b"', 'x'.repeat(500)]) expect(await idFor(odd)).toMatch(/^[0-9a-f-]{36}$/);
});

test('an unexpected error is logged once, under the id of its request', async () => {
  await ambit.sql`alter table instruments rename to missing`;
  onTestFinished(async () => void (await ambit.sql`alter table missing rename to instruments`));
  expect(await logged(ambit, '{ instruments { totalCount } }', ambit.admin.headers)).toMatchObject([
    { msg: 'unexpected error' },
    { msg: 'request', code: 'INTERNAL_SERVER_ERROR' },
  ]);
  expect(ambit.logs.filter((line) => line.includes('unexpected error'))).toHaveLength(1);
});

test.each([
  ['203.0.113.7', '203.0.113.7'],
  ['198.51.100.1, 203.0.113.7, 10.1.2.3', '203.0.113.7'],
  ['203.0.113.7:51234', '203.0.113.7'],
  ['2001:db8::1', '2001:db8::1'],
  ['nonsense', '127.0.0.1'],
])('X-Forwarded-For "%s" means %s, from a trusted proxy only', async (forwarded, address) => {
  const headers = { 'x-forwarded-for': forwarded };
  expect(await logged(proxied, '{ __typename }', headers)).toMatchObject([{ address }]);
  expect(await logged(ambit, '{ __typename }', headers)).toMatchObject([{ address: '127.0.0.1' }]);
});

test('signing in sees the forwarded address', async () => {
  await fetch(`${proxied.url}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'x-forwarded-for': '203.0.113.9' },
    body: JSON.stringify({
      query: 'mutation { signIn(input: { email: "nobody@example.org", password: "wrong" }) { __typename } }',
    }),
  });
  const entries =
    await ambit.sql`select after->>'address' as address from audit_entries where action = 'sign_in.failed'`;
  expect([...entries]).toEqual([{ address: '203.0.113.9' }]);
});

test('a proxy that is no address stops the start', () => {
  expect(() => readSettings({ AMBIT_TRUSTED_PROXIES: 'everyone' })).toThrow('AMBIT_TRUSTED_PROXIES must be');
});

test('metrics need their token, and hold nothing that a client chose', async () => {
  const scrape = (url, token) => fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${token}` } });
  expect((await scrape(ambit.url, METRICS_TOKEN)).status).toBe(404);
  expect((await scrape(proxied.url, ambit.admin.token)).status).toBe(401);

  await fetch(`${proxied.url}/chosen-path`);
  await logged(proxied, 'query chosenName { chosenField }');
  const text = await (await scrape(proxied.url, METRICS_TOKEN)).text();
  expect(text).toContain('ambit_http_request_duration_seconds_count{route="other",status="404"} 1');
  expect(text).toContain('ambit_errors_total{code="GRAPHQL_VALIDATION_FAILED"} 1');
  expect(text).toContain('ambit_errors_total{code="INTERNAL_SERVER_ERROR"} 0');
  expect(text).toMatch(/^ambit_database_connections\{state="idle"\} \d/m);
  expect(text).toContain('process_resident_memory_bytes');
  expect(text).not.toContain('chosen');
});
