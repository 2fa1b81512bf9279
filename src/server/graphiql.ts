import { renderGraphiQL } from '@graphql-yoga/render-graphiql';
import type { YogaServerOptions } from 'graphql-yoga';

const WELCOME = `# Sign in, then put {"Authorization": "Bearer <accessToken>"} under Headers.
mutation {
  signIn(input: { email: "", password: "" }) {
    accessToken
  }
}
`;

/** GraphiQL with its scripts and styles inlined, so that the page asks no other host for anything. */
export const graphiqlOptions = {
  renderGraphiQL,
  graphiql: { title: 'Ambit', defaultQuery: WELCOME },
} satisfies YogaServerOptions<object, object>;
