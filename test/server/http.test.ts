import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { addUser } from '../support/accounts.ts';
import { type Ambit, startAmbit, startInstance } from '../support/ambit.ts';

const LISTED = 'https://app.example.org';

let ambit: Ambit;

beforeAll(async () => {
  ambit = await startAmbit();
});
afterAll(() => ambit.close());

async function withSecondInstance(
  environment: Record<string, string>,
  work: (second: Awaited<ReturnType<typeof startInstance>>) => Promise<void>,
) {
  const second = await startInstance({ DATABASE_URL: ambit.databaseUrl, ...environment });
  await work(second).finally(() => second.close());
}

test('a document with several operations runs the one that is named, every time', async () => {
  const query = 'query A { a: __typename } query B { b: __typename }';
  for (const operationName of ['A', 'B', 'B', 'A']) {
    const response = await fetch(`${ambit.url}/graphql?${new URLSearchParams({ query, operationName })}`);
    expect(await response.json()).toEqual({ data: { [operationName.toLowerCase()]: 'Query' } });
  }
});

test('no reply is cached', async () => {
  const response = await fetch(`${ambit.url}/graphql?query={viewer{user{name}}}`, {
    headers: ambit.admin.headers,
  });
  expect(await response.text()).toContain('Sample Admin');
  expect(response.headers.get('cache-control')).toBe('no-store');
});

describe('CORS', () => {
  async function allowedOrigins(url: string, origin: string) {
    const preflight = await fetch(`${url}/graphql`, {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'POST' },
    });
    const request = await fetch(`${url}/graphql?query={__typename}`, { headers: { origin } });
    expect(request.headers.get('access-control-allow-credentials')).toBeNull();
    return [preflight, request].map(({ headers }) => headers.get('access-control-allow-origin'));
  }

  test('is closed by default', async () => {
    expect(await allowedOrigins(ambit.url, LISTED)).toEqual([null, null]);
  });

  test('opens to the listed origins only', () =>
    withSecondInstance({ AMBIT_CORS_ORIGINS: `https://other.example.org, ${LISTED}/` }, async ({ url }) => {
      expect(await allowedOrigins(url, LISTED)).toEqual([LISTED, LISTED]);
      for (const origin of ['null', `${LISTED}.example.com`, 'http://app.example.org']) {
        expect(await allowedOrigins(url, origin)).toEqual([null, null]);
      }
    }));
});

test('the request rate is counted for each account, and spares the health checks', () =>
  withSecondInstance({ AMBIT_REQUESTS_PER_MINUTE: '3' }, async (limited) => {
    const [busy, calm] = [
      await limited.as((await addUser(ambit)).email),
      await limited.as((await addUser(ambit)).email),
    ];
    const codes = [];
    for (const _ of [1, 2, 3, 4]) codes.push(await busy.code('{ __typename }'));
    expect(codes).toEqual(['OK', 'OK', 'OK', 'RATE_LIMITED']);
    const refused = await fetch(`${limited.url}/graphql?query={__typename}`, { headers: busy.headers });
    expect(refused.status).toBe(429);
    expect(Number(refused.headers.get('retry-after'))).toBeGreaterThan(0);
    expect(await calm.code('{ __typename }')).toBe('OK');
    for (const _ of [1, 2, 3, 4]) expect((await fetch(`${limited.url}/healthz`)).status).toBe(200);
  }));

test('/readyz follows the database, and /healthz does not', () =>
  withSecondInstance({}, async ({ url, runtime }) => {
    const statuses = () =>
      Promise.all(['healthz', 'readyz'].map(async (path) => (await fetch(`${url}/${path}`)).status));
    expect(await statuses()).toEqual([200, 200]);
    await runtime.pool.close();
    expect(await statuses()).toEqual([200, 503]);
  }));
