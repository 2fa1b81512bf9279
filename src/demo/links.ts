import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { renderGraphiQL } from '@graphql-yoga/render-graphiql';
import { loggable } from '../db/failures.ts';
import { StartupError } from '../db/startup-error.ts';
import type { Runtime } from '../server/runtime.ts';
import { PERSONAS } from './parts.ts';
import { tokenFor } from './sample.ts';

const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;
const LINK = /^\/demo\/([a-z-]+)(\/token)?(\?|$)/;

/**
 * Adds `/demo/<role>`, which is GraphiQL signed in as that role, and `/demo/<role>/token`.
 * They ask for no password, so they are no route of the real server.
 */
export function withDemoLinks(app: RequestListener, runtime: Runtime): RequestListener {
  return (request, response) => {
    // A web page can point its own name at 127.0.0.1, and would then count as the same origin.
    if (!LOOPBACK_HOST.test(request.headers.host ?? ''))
      return reply(response, 403, 'The demo answers only at 127.0.0.1 and localhost.');
    if (request.method !== 'GET' || !request.url?.startsWith('/demo/')) return app(request, response);
    serveLink(request, response, runtime).catch((error: unknown) => {
      if (error instanceof StartupError)
        return reply(response, 409, `${error.message} Start the demo with --reset.`);
      runtime.services.log.error({ error: loggable(error) }, 'unexpected error');
      reply(response, 500, 'The server failed. The cause is in its log.');
    });
  };
}

async function serveLink(
  request: IncomingMessage,
  response: ServerResponse,
  runtime: Runtime,
): Promise<void> {
  const [, slug, wantsToken] = LINK.exec(request.url ?? '') ?? [];
  const persona = PERSONAS.find((candidate) => candidate.slug === slug);
  if (!persona)
    return reply(response, 404, `The demo's roles are: ${PERSONAS.map((known) => known.slug).join(', ')}.`);
  const token = await tokenFor(runtime, persona.email);
  if (wantsToken) return reply(response, 200, token);
  const page = renderGraphiQL({
    title: `${persona.label} · Ambit demo`,
    endpoint: '/graphql',
    defaultQuery: persona.query,
    additionalHeaders: { Authorization: `Bearer ${token}` },
  });
  // GraphiQL would otherwise restore the query of the role that was opened before.
  reply(
    response,
    200,
    page.replace('</title>', '</title><script>localStorage.clear()</script>'),
    'text/html',
  );
}

function reply(response: ServerResponse, status: number, body: string, type = 'text/plain'): void {
  response
    .writeHead(status, {
      'content-type': `${type}; charset=utf-8`,
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'DENY',
    })
    .end(`${body}\n`);
}
