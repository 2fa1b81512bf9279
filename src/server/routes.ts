import type { Plugin } from 'graphql-yoga';
import type { ErrorCode } from '../graphql/errors.ts';
import { findRoute } from '../http/route.ts';
import { callOf, type NodeContext } from './call.ts';
import { maskError } from './mask-errors.ts';
import type { Runtime } from './runtime.ts';

const STATUSES = new Map<unknown, number>(
  Object.entries({
    UNAUTHENTICATED: 401,
    FORBIDDEN: 403,
    BAD_USER_INPUT: 400,
    CONFLICT: 409,
    RATE_LIMITED: 429,
    LIMIT_EXCEEDED: 413,
    UNAVAILABLE: 503,
  } satisfies Record<ErrorCode, number>),
);

function text(status: number, body: string): Response {
  return new Response(`${body}\n`, { status, headers: { 'content-type': 'text/plain; charset=utf-8' } });
}

/** Serves everything beside /graphql: the health checks, and the routes that features define. */
export function useRoutes(runtime: Runtime): Plugin<object, NodeContext> {
  const { services, pool } = runtime;

  async function respond(request: Request, url: URL, serverContext: NodeContext): Promise<Response> {
    if (url.pathname === '/healthz') return text(200, 'ok');
    if (url.pathname === '/readyz') {
      await pool.client`select 1`;
      return text(200, 'ready');
    }
    const route = findRoute(request.method, url.pathname);
    if (!route || !services.modules.has(route.module))
      return text(404, 'Nothing is here. The API is at /graphql.');
    const call = callOf(request, serverContext);
    return route.handle({
      request,
      url,
      services,
      openContext: (identity) => runtime.openContext({ ...call, identity }),
    });
  }

  return {
    onRequest({ request, url, serverContext, endResponse }) {
      if (url.pathname === '/graphql' || url.pathname === '/graphql/') return;
      return respond(request, url, serverContext).then(endResponse, (error: unknown) => {
        const { message, extensions } = maskError(error, services.log);
        endResponse(text(STATUSES.get(extensions.code) ?? 500, message));
      });
    },
  };
}
