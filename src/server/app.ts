import type { RequestListener } from 'node:http';
import { createYoga, type Plugin } from 'graphql-yoga';
import { callOf, type NodeContext } from './call.ts';
import { executeOperation } from './execute.ts';
import { graphiqlOptions } from './graphiql.ts';
import { maskError } from './mask-errors.ts';
import { useRoutes } from './routes.ts';
import type { Runtime } from './runtime.ts';
import { buildSchema } from './schema.ts';

/** The HTTP handler of an instance. */
export function createApp(runtime: Runtime): RequestListener {
  const { log } = runtime.services;
  const origins = runtime.settings.AMBIT_CORS_ORIGINS;
  return createYoga<NodeContext>({
    schema: buildSchema(runtime.services.modules),
    ...graphiqlOptions,
    // Yoga's own logger would print raw errors, which can quote bound values.
    logging: false,
    landingPage: false,
    healthCheckEndpoint: '/healthz',
    batching: { limit: 10 },
    maskedErrors: { maskError: (error) => maskError(error, log) },
    // Given a list, Yoga would answer an unlisted origin with "null", which sandboxed pages match.
    cors: (request) => {
      const origin = request.headers.get('origin');
      return origin !== null && origins.includes(origin) && { origin: [origin], credentials: false };
    },
    plugins: [useRoutes(runtime), useAmbitExecution(runtime), useResponseDefaults(runtime)],
  });
}

/** Each operation, also of a batch, gets its own viewer and caches. */
function useAmbitExecution(runtime: Runtime): Plugin<NodeContext, NodeContext> {
  return {
    onExecute({ args: { contextValue }, setExecuteFn }) {
      const call = callOf(contextValue.request, contextValue);
      setExecuteFn(async (args) => executeOperation(args, await runtime.openContext(call)));
    },
  };
}

function useResponseDefaults({ services }: Runtime): Plugin {
  return {
    onResponse({ request, response: { headers, status } }) {
      if (!headers.has('cache-control')) headers.set('cache-control', 'no-store');
      headers.set('x-content-type-options', 'nosniff');
      headers.set('referrer-policy', 'no-referrer');
      // The query string is left out: it can hold a token or an operation's variables.
      services.log.debug({ method: request.method, url: request.url.split('?', 1)[0], status }, 'request');
    },
  };
}
