import { ApolloClient, ApolloLink, CombinedGraphQLErrors, HttpLink, InMemoryCache } from '@apollo/client';
import { SetContextLink } from '@apollo/client/link/context';
import { ErrorLink } from '@apollo/client/link/error';
import { relayStylePagination } from '@apollo/client/utilities';
import { from, switchMap } from 'rxjs';
import type { Session } from './session.ts';

export function apolloClient(session: Session): ApolloClient {
  const refresh = new ErrorLink(({ error, operation, forward }) => {
    const errors = CombinedGraphQLErrors.is(error) ? error.errors : [];
    if (!errors.some(({ extensions }) => extensions?.code === 'UNAUTHENTICATED')) return undefined;
    const refused = operation.getContext().headers?.authorization;
    return from(session.refresh(refused)).pipe(switchMap(() => forward(operation)));
  });
  const authorize = new SetContextLink(({ headers }) => ({
    headers: { ...headers, authorization: session.authorization },
  }));
  return new ApolloClient({
    link: ApolloLink.from([refresh, authorize, new HttpLink({ uri: session.endpoint })]),
    cache: new InMemoryCache({
      typePolicies: { Query: { fields: { users: relayStylePagination(['filter', 'orderBy']) } } },
    }),
  });
}
