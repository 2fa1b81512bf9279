// Signs in, prints every account that the user sees, a page at a time, and signs out.
import { graphql } from './generated/gql.ts';
import type { AccountsPageQuery } from './generated/graphql.ts';
import { AmbitError, Session } from './session.ts';

const AccountsPage = graphql(`
  query AccountsPage($after: String) {
    users(first: 20, after: $after, orderBy: NAME) {
      nodes { name roles }
      pageInfo { hasNextPage endCursor }
    }
  }
`);
const SignOut = graphql(`mutation SignOut { signOut }`);

const { ENDPOINT = 'http://127.0.0.1:4000/graphql', EMAIL = '', PASSWORD = '' } = process.env;
const session = new Session(ENDPOINT);

try {
  await session.signIn(EMAIL, PASSWORD);
  let after: string | null = null;
  do {
    const { users }: AccountsPageQuery = await session.request(AccountsPage, { after });
    for (const { name, roles } of users?.nodes ?? [])
      console.log(`${name}: ${roles?.join(', ') || 'no role'}`);
    after = users?.pageInfo.hasNextPage ? users.pageInfo.endCursor : null;
  } while (after);
  await session.request(SignOut, {});
} catch (error) {
  if (!(error instanceof AmbitError)) throw error;
  console.error(`${error.code}: ${error.message}`);
  process.exitCode = 1;
}
