// PostGraphile as it runs in production. It connects as a role that row-level security binds, so it never sets one.
import { createServer } from 'node:http';
import { importJWK, jwtVerify } from 'jose';
import { LRUCache } from 'lru-cache';
import { postgraphile } from 'postgraphile';
import { makePgService } from 'postgraphile/adaptors/pg';
import { grafserv } from 'postgraphile/grafserv/node';
import { PostGraphileAmberPreset } from 'postgraphile/presets/amber';

const key = await importJWK(JSON.parse(process.env.PUBLIC_KEY), 'ES256');
// Like Ambit, it remembers a verified signature, and asks the database whether the sign-in still stands.
const verified = new LRUCache({ max: 20_000 });

function contextOf({ sub, sid, exp }) {
  if (exp * 1000 <= Date.now()) throw new Error('The token has expired.');
  return { pgSettings: { 'jwt.claims.sub': sub, 'jwt.claims.sid': sid } };
}

async function verify(authorization) {
  const expected = { algorithms: ['ES256'], issuer: 'ambit', audience: 'ambit-api' };
  const { payload } = await jwtVerify(authorization.slice('Bearer '.length), key, expected);
  verified.set(authorization, payload);
  return payload;
}

const instance = postgraphile({
  extends: [PostGraphileAmberPreset],
  // It would hide orders and filters that have no index of their own.
  disablePlugins: ['PgIndexBehaviorsPlugin'],
  pgServices: [
    makePgService({
      connectionString: process.env.DATABASE_URL,
      schemas: ['public', 'peer'],
      pubsub: false,
      poolConfig: { max: 10, idleTimeoutMillis: 0 },
    }),
  ],
  grafserv: { graphiql: false, websockets: false, watch: false },
  grafast: {
    context({ node }) {
      const { authorization = '' } = node.req.headers;
      const claims = verified.get(authorization);
      return claims ? contextOf(claims) : verify(authorization).then(contextOf);
    },
  },
});

const server = createServer({ keepAliveTimeout: 75_000 });
await instance.createServ(grafserv).addTo(server);
await instance.getSchema();
server.listen(0, '127.0.0.1', () =>
  console.log(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}/graphql` })),
);
process.on('SIGTERM', () => process.exit());
