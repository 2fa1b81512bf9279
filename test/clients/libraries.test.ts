import { createHash } from 'node:crypto';
import { ApolloClient, CombinedGraphQLErrors, HttpLink, InMemoryCache } from '@apollo/client';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { Client, fetchExchange } from '@urql/core';
import { persistedExchange } from '@urql/exchange-persisted';
import { parse } from 'graphql';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { apolloClient } from '../../examples/apollo.ts';
import { Session } from '../../examples/session.ts';
import { urqlClient } from '../../examples/urql.ts';
import { addUser } from '../support/accounts.ts';
import { ADMIN, type Ambit, startAmbit, startInstance } from '../support/ambit.ts';
import { graphql } from '../support/graphql.ts';

const Coaches = graphql(`query LibraryCoaches($after: String) {
  users(first: 2, after: $after, filter: { role: COACH }, orderBy: NAME) {
    edges { cursor node { id name } }
    pageInfo { hasNextPage endCursor }
  }
}`);
const Me = graphql(`query LibraryMe { viewer { user { id email } } }`);
const Count = graphql(`query LibraryCount($first: Int) { users(first: $first) { totalCount } }`);
const Create = graphql(
  `mutation LibraryCreate($email: String!) { createUser(input: { email: $email, name: "Sample" }) { id } }`,
);
const Move = graphql(
  `mutation LibraryMove($id: ID!) { setUserEmail(input: { userId: $id, email: "moved@example.org" }) { id } }`,
);
const Leave = graphql(`mutation LibraryLeave { signOut }`);

const NAMES = ['A', 'B', 'C', 'D', 'E'].map((letter) => `Sample ${letter}`);
const sha256 = async (text: string) => createHash('sha256').update(text).digest('hex');
const documentOf = (operation: unknown) => parse(String(operation));
const isMutation = (operation: unknown) => String(operation).startsWith('mutation');

/** Each library behind the same three calls. */
const LIBRARIES = {
  'Apollo Client': (session: Session) => {
    const client = apolloClient(session);
    const query = documentOf(Coaches);
    const watched = client.watchQuery({ query });
    return {
      async send(operation: unknown, variables = {}) {
        const options = { variables, errorPolicy: 'all', fetchPolicy: 'no-cache' } as const;
        const { data, error } = await (isMutation(operation)
          ? client.mutate({ mutation: documentOf(operation), ...options })
          : client.query({ query: documentOf(operation), ...options }));
        return { data, codes: CombinedGraphQLErrors.is(error) ? error.errors.map(codeOf) : error };
      },
      async loadPage(after?: string) {
        await (after ? watched.fetchMore({ variables: { after } }) : client.query({ query }));
        return client.readQuery({ query }).users;
      },
      sendByHash(query: string) {
        const link = new PersistedQueryLink({ sha256 }).concat(new HttpLink({ uri: session.endpoint }));
        return new ApolloClient({ link, cache: new InMemoryCache() }).query({ query: parse(query) });
      },
    };
  },
  urql: (session: Session) => {
    const client = urqlClient(session);
    return {
      async send(operation: unknown, variables = {}) {
        const { data, error } = await (isMutation(operation)
          ? client.mutation(documentOf(operation), variables)
          : client.query(documentOf(operation), variables, { requestPolicy: 'network-only' }));
        return { data, codes: error?.networkError ?? error?.graphQLErrors.map(codeOf) };
      },
      async loadPage(after?: string) {
        return (await client.query(documentOf(Coaches), { after })).data.users;
      },
      sendByHash(query: string) {
        const exchanges = [persistedExchange({ generateHash: sha256 }), fetchExchange];
        return new Client({ url: session.endpoint, exchanges }).query(query, {}).toPromise();
      },
    };
  },
};

function codeOf({ extensions }: { extensions?: Record<string, unknown> }) {
  return extensions?.code;
}

let ambit: Ambit;
let coachId: string;
beforeAll(async () => {
  ambit = await startAmbit();
  for (const name of NAMES) coachId = (await addUser(ambit, ['COACH'], name)).id;
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});
afterAll(() => ambit.close());

describe.each(Object.entries(LIBRARIES))('%s', (name, connect) => {
  async function signedIn() {
    const session = new Session(`${ambit.url}/graphql`);
    await session.signIn(ADMIN.email, ADMIN.password);
    return { session, ...connect(session) };
  }

  test('its cache joins the pages of a connection', async () => {
    const { loadPage } = await signedIn();
    let list = await loadPage();
    const sizes = [list.edges.length];
    while (list.pageInfo.hasNextPage && sizes.length < 5) {
      list = await loadPage(list.pageInfo.endCursor);
      sizes.push(list.edges.length);
    }
    expect(sizes).toEqual([2, 4, 5]);
    expect(list.edges.map(({ node }) => node.name)).toEqual(NAMES);
  });

  test('it gives each error with its code, also when the status is not 200', async () => {
    const { send } = await signedIn();
    expect(await send(Move, { id: coachId })).toEqual({ data: { setUserEmail: null }, codes: ['FORBIDDEN'] });
    expect((await send(Create, { email: 'no email' })).codes).toEqual(['BAD_USER_INPUT']);
    expect((await send(Create, { email: ADMIN.email })).codes).toEqual(['CONFLICT']);
    expect((await send('query { noSuchField }')).codes).toEqual(['GRAPHQL_VALIDATION_FAILED']);
    expect((await send(Create, { email: 'x'.repeat(2 ** 20) })).codes).toEqual(['LIMIT_EXCEEDED']);
  });

  test('it gives the code of a request past the rate', async () => {
    const strict = await startInstance({ AMBIT_REQUESTS_PER_MINUTE: '1' });
    onTestFinished(() => strict.close());
    const { send } = connect(new Session(`${strict.url}/graphql`));
    const policies = 'query { signupPolicies { id } }';
    expect((await send(policies)).codes).toBeUndefined();
    expect((await send(policies)).codes).toEqual(['RATE_LIMITED']);
  });

  test('requests that meet an expired token share one refresh, and a mutation is made once', async () => {
    const { send } = await signedIn();
    const fetched = vi.spyOn(globalThis, 'fetch');
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 16 * 60_000 });
    const email = `${name.replace(' ', '-').toLowerCase()}@example.org`;
    const replies = await Promise.all([send(Me), send(Count, { first: 1 }), send(Create, { email })]);
    expect(replies.map(({ codes }) => codes)).toEqual([undefined, undefined, undefined]);
    expect(replies[0].data.viewer.user.email).toBe(ADMIN.email);
    expect(fetched.mock.calls.filter(([, init]) => /refreshTokens/.test(String(init?.body)))).toHaveLength(1);
  });

  test('once the sign-in has ended, it gives up and is a guest', async () => {
    const { send, session } = await signedIn();
    await send(Leave);
    expect((await send(Me)).codes).toEqual(['UNAUTHENTICATED']);
    expect(session.authorization).toBe('');
  });

  test('it registers an operation by its hash, and then sends the hash alone', async () => {
    const { sendByHash } = connect(new Session(`${ambit.url}/graphql`));
    const query = `query Hashed${name.replace(' ', '')} { signupPolicies { id } }`;
    const fetched = vi.spyOn(globalThis, 'fetch');
    for (const requests of [2, 3]) {
      expect((await sendByHash(query)).data).toMatchObject({ signupPolicies: [] });
      expect(fetched).toHaveBeenCalledTimes(requests);
    }
  });
});
