import { Client, fetchExchange } from '@urql/core';
import { authExchange } from '@urql/exchange-auth';
import { cacheExchange } from '@urql/exchange-graphcache';
import { relayPagination } from '@urql/exchange-graphcache/extras';
import type { Session } from './session.ts';

export function urqlClient(session: Session): Client {
  const auth = authExchange(async ({ appendHeaders }) => ({
    addAuthToOperation: (operation) => appendHeaders(operation, { authorization: session.authorization }),
    didAuthError: ({ graphQLErrors }) =>
      graphQLErrors.some(({ extensions }) => extensions.code === 'UNAUTHENTICATED'),
    refreshAuth: () => session.refresh(),
  }));
  const cache = cacheExchange({
    keys: { Viewer: () => null },
    resolvers: { Query: { users: relayPagination() } },
  });
  return new Client({
    url: session.endpoint,
    // By default urql puts a query's variables in the URL, where proxies log them.
    preferGetMethod: false,
    exchanges: [cache, auth, fetchExchange],
  });
}
